"""With a Numba whose internals have changed, kernels give the same answers after one warning."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import framework
from framework.compiling.fallback import is_plain
from framework.kernels import kernel

WARNING = "does not work with the framework's kernel cache"

PROGRAM = """
import sys, time, numba, numpy as np
from framework.clock import clock
from framework.kernels import deferred_kernel, kernel, load, minimum, shared_step, smallest, step

@step
def first(table):
    return table[0, 0]

@shared_step
def least(table):
    return smallest(minimum(load(table, 0, 0), 7))

@kernel
def bump(table):
    table[0, 0] += 1
    return first(table) + least(table)

table, began = np.full((1, 16), 10), (clock.now(), time.perf_counter())
if "njit" in sys.argv:
    assert numba.njit(lambda table: first(table) + least(table))(table) == 17
assert [bump(table), deferred_kernel(bump.py_func)(table), first(table)] == [18, 19, 12]
print((clock.now() - began[0]) / (time.perf_counter() - began[1]))
"""

# Text to replace throughout a copy of Numba, which so stays in working order. The warning names the cause.
CHANGES = {
    "a class that we import": ("JITCodeLibrary", "MachineCodeLibrary"),
    "a method that we override": ("_optimize_final_module", "_optimize_whole_module"),
    "an attribute that the digest reads": ("_overload_func", "_overloading"),
    "a method that compiling calls": ("get_field_position", "position_of_field"),
    "an argument of a method that we override": ("argidx", "argument_index"),
    "a method that saving calls": ("_reduce", "_shrink"),
    "an option": ("no_cfunc_wrapper", "omit_cfunc_wrapper"),
    "a symbol in the machine code": ("NumbaEnv", "NumbaCtx"),
}


@pytest.fixture(scope="module")
def sources():
    home = Path(numba.__file__).parent
    files = [file for file in home.rglob("*.py") if not {"tests", "cuda"} & {*file.relative_to(home).parts}]
    return {file.relative_to(home): file.read_text(encoding="utf-8") for file in files}


@pytest.fixture
def change(tmp_path, sources):
    """Puts a changed Numba in the folder that programs run in."""

    def copy(old, new):
        copied = tmp_path / "numba"
        shutil.copytree(
            Path(numba.__file__).parent, copied, copy_function=os.symlink, ignore=lambda *_: ["tests"]
        )
        word = re.compile(rf"\b{re.escape(old)}\b")
        changed = {file: word.sub(new, text) for file, text in sources.items() if old in text}
        assert changed
        for file, text in changed.items():
            (copied / file).unlink()
            (copied / file).write_text(text, encoding="utf-8")

    return copy


def run(folder, *arguments):
    """The output, and the lines that warn."""
    (folder / "program.py").write_text(PROGRAM)
    variables = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    ended = subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=variables, capture_output=True, text=True
    )
    assert ended.returncode == 0, ended.stderr
    return ended.stdout, [line for line in ended.stderr.splitlines() if WARNING in line]


@pytest.mark.parametrize("what", CHANGES)
def test_a_changed_internal_costs_one_warning_and_no_search_time(tmp_path, change, what):
    change(*CHANGES[what])
    share_on_the_clock, (warning,) = run(tmp_path, "program.py")
    assert any(name in warning for name in CHANGES[what])
    assert float(share_on_the_clock) < 0.5
    assert not list(tmp_path.glob("cache/*.nbc"))


def test_so_does_one_that_only_loading_needs(tmp_path, change):
    assert run(tmp_path, "program.py")[1] == []
    change("def _rebuild(cls, target_context", "def _rebuild(cls, new, target_context")
    (warning,) = run(tmp_path, "program.py")[1]
    assert "_rebuild" in warning


def test_a_users_own_njit_function_can_still_call_steps(tmp_path, change):
    change(*CHANGES["a method that compiling calls"])
    assert len(run(tmp_path, "program.py", "njit")[1]) == 1


def test_a_whole_run_finds_the_same_routes(tmp_path, change):
    code = "import framework as f; print(f.optimise(f.load(), 'ma', stop={'generations': 2}).routes)"
    change(*CHANGES["a method that compiling calls"])
    usual = framework.optimise(framework.load(), "ma", stop={"generations": 2}).routes
    routes, warnings = run(tmp_path, "-c", code)
    assert (routes, len(warnings)) == (f"{usual}\n", 1)


def misspelt(counts):
    return counts.shap


def allocating(counts):
    return np.zeros(3)


def with_an_import(counts):
    import math

    return math.pi


def raising(counts):
    counts[0] += 1
    raise ValueError("no buses today")


@pytest.mark.parametrize(
    ("function", "words", "runs"),
    [
        (misspelt, "shap", 0),
        (allocating, "zeros", 0),
        (with_an_import, "IMPORT", 0),
        (raising, "buses", 1),
    ],
)
def test_a_users_error_is_reported_as_itself(function, words, runs):
    counts = np.zeros(1)
    with pytest.raises(Exception, match=words) as raised:
        kernel(function)(counts)
    assert (counts[0], is_plain()) == (runs, False)
    assert "framework/compiling" not in str(raised.value)
