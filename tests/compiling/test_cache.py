"""The kernel cache: used again, never stale, and never the cause of a failure."""

import importlib
import os
import subprocess
import sys

import numpy as np
import pytest

HEADER = "import collections, enum, numba, numba.extending, numpy as np\nfrom framework import kernels\n"
# What `parts.py` holds, with the number that changes, and how a kernel in another file reaches it.
WAYS = {
    "an imported step": ("@kernels.step\ndef part(): return {}", "part()"),
    "a step as an attribute": ("@kernels.step\ndef part(): return {}", "parts.part()"),
    "a shared step": ("@kernels.shared_step\ndef part(): return {}", "part()"),
    "a plain njit function": ("@numba.njit\ndef part(): return {}", "part()"),
    "a jitable function": ("@numba.extending.register_jitable\ndef part(): return {}", "part()"),
    "an overload": ("def part(): pass\nnumba.extending.overload(part)(lambda: lambda: {})", "part()"),
    "an intrinsic": (
        "@numba.extending.intrinsic\n"
        "def part(_): return numba.int64(), lambda context, *_: context.get_constant(numba.int64, {})",
        "part()",
    ),
    "a ufunc": ("@numba.vectorize\ndef part(x): return {}", "part(0)"),
    "an imported constant": ("part = {}", "part"),
    "a constant as an attribute": ("part = {}", "parts.part"),
    "a constant of a helper": ("N = {}\npart = numba.njit(lambda: N)", "part()"),
    "an array": ("part = np.array([0, {}])", "part[1]"),
    "an enum": ("class part(enum.IntEnum): A = {}", "part.A.value"),
    "a closure": ("part = (lambda n: kernels.step(lambda: n))({})", "part()"),
    "a default": ("N = {}\n@kernels.step\ndef part(n=N): return n", "part()"),
    "the fields of a class": (
        "part = collections.namedtuple('part', ['', 'a b', 'b a'][{}])",
        "part(1, 2).a",
    ),
}


@pytest.fixture
def started(tmp_path, monkeypatch):
    """Imports `parts.py` and `caller.py` anew, as a new process would, and gives the caller's kernel."""
    (source := tmp_path / "source").mkdir()
    monkeypatch.syspath_prepend(source)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def start(parts, expression, arguments=""):
        (source / "parts.py").write_text(HEADER + parts)
        kernel = f"@kernels.kernel\ndef outer({arguments}): return {expression}\n"
        (source / "caller.py").write_text(f"{HEADER}import parts\nfrom parts import part\n{kernel}")
        forget()
        return importlib.import_module("caller").outer

    def forget():
        importlib.invalidate_caches()
        for name in ("parts", "caller"):
            sys.modules.pop(name, None)

    yield start
    forget()


def outcome(kernel, *arguments):
    """Its answer, and whether it had to be compiled."""
    return kernel(*arguments), bool(kernel.stats.cache_misses)


@pytest.mark.parametrize("way", WAYS)
def test_a_change_in_another_file_is_compiled_and_nothing_else_is(started, way):
    parts, expression = WAYS[way]
    runs = [outcome(started(parts.format(number), expression)) for number in (1, 2, 2, 1)]
    assert runs == [(1, True), (2, True), (2, False), (1, False)]


def test_the_order_of_an_arguments_fields_counts(started):
    for fields, expected in (("a b", 1), ("b a", 2)):
        kernel = started(f"part = collections.namedtuple('part', '{fields}')", "x.a", "x")
        assert kernel(sys.modules["parts"].part(1, 2)) == expected


def test_a_step_that_was_compiled_with_an_older_value_does_not_spoil_the_cache(started):
    """As in a notebook, where a cell changes a constant that a step has frozen already."""
    parts = "N = {}\n@kernels.step\ndef part(): return N"
    kernel = started(parts.format(1), "part() + x", "x")
    assert kernel(0) == 1
    sys.modules["parts"].N = 2
    assert kernel(0.0) == 1
    assert started(parts.format(2), "part() + x", "x")(0.0) == 2


@pytest.mark.parametrize("damage", [lambda _: b"", lambda old: old[:-9], lambda old: old[:999] + old[998:-1]])
def test_a_damaged_entry_costs_one_compilation(started, tmp_path, damage):
    started("part = 1", "part")()
    (entry,) = (tmp_path / "cache").glob("*.nbc")
    entry.write_bytes(damage(entry.read_bytes()))
    assert [outcome(started("part = 1", "part")) for _ in range(2)] == [(1, True), (1, False)]
    assert sorted(file.name for file in (tmp_path / "source").iterdir()) == ["caller.py", "parts.py"]


def test_an_entry_under_anothers_name_is_not_taken(started, tmp_path):
    kernel = started("part = 1", "x[0] + part", "x")
    arrays = np.array([3], np.int8), np.array([0.5])
    assert [kernel(array) for array in arrays] == [4, 1.5]
    one, other = (tmp_path / "cache").glob("*.nbc")
    other.write_bytes(one.read_bytes())
    kernel = started("part = 1", "x[0] + part", "x")
    assert [kernel(array) for array in arrays] == [4, 1.5]


def test_without_a_cache_folder_it_falls_back_beside_the_code_and_is_not_stale_there(started, tmp_path):
    (tmp_path / "cache").write_text("A file is in the way.")
    runs = [outcome(started(f"part = {number}", "part")) for number in (1, 2, 2)]
    assert runs == [(1, True), (2, True), (2, False)]


def test_with_nowhere_to_write_it_warns_and_runs(started, tmp_path, caplog):
    for folder in ("cache", "source/__pycache__"):
        (tmp_path / folder).write_text("A file is in the way.")
    assert outcome(started("part = 1", "part")) == (1, True)
    assert "every run compiles. Set NUMBA_CACHE_DIR" in caplog.text


def test_of_jobs_that_start_together_one_compiles(started, tmp_path):
    started("@kernels.shared_step\ndef part(): return 7", "part()")
    code = "from caller import outer; print(outer(), len(outer.stats.cache_misses))"
    options = {"cwd": tmp_path / "source", "env": os.environ, "stdout": subprocess.PIPE, "text": True}
    jobs = [subprocess.Popen([sys.executable, "-c", code], **options) for _ in range(2)]
    assert sorted(job.communicate()[0] for job in jobs) == ["7 0\n", "7 1\n"]
