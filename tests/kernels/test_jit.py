"""The kernel cache: used again, never stale, and never the cause of a failure."""

import os
import subprocess
import sys

CALLEE = "from framework.kernels import step\n\n@step\ndef inner():\n    return {}\n"
CALLER = """
import logging, sys
from callee import inner
from framework.kernels import kernel

@kernel
def outer():
    return inner()

logging.basicConfig(stream=sys.stdout, level=logging.INFO)
print(outer())
"""

# A clock that ticks for each module of Numba that is imported, and each cache file that is opened.
TICKING = """
import sys, types
from framework import clock as compiling

ticks = []

def tick(event, arguments):
    if event == "import" and "numba" in arguments[0] or event == "open" and ".nb" in str(arguments[0]):
        ticks.append(compiling.clock.now())

compiling.time = types.SimpleNamespace(perf_counter=lambda: len(ticks))
sys.addaudithook(tick)
import caller
print(len(ticks), compiling.clock.now())
"""


def run(folder, cache):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run(
        [sys.executable, "caller.py"], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return "Compiling" in done.stdout, int(done.stdout.split()[-1])


def test_the_cache_follows_a_callee_in_another_file_and_survives_damage(tmp_path):
    source, cache = tmp_path / "source", tmp_path / "cache"
    source.mkdir()
    (source / "caller.py").write_text(CALLER)
    (source / "callee.py").write_text(CALLEE.format(1))
    assert run(source, cache) == (True, 1)
    assert run(source, cache) == (False, 1)
    (source / "callee.py").write_text(CALLEE.format(2))
    assert run(source, cache) == (True, 2)
    for file in cache.rglob("*.nbc"):
        file.write_bytes(b"damaged")
    assert run(source, cache) == (True, 2)
    # Nothing was written beside the code, so it may as well be read-only.
    assert sorted(file.name for file in source.iterdir()) == ["callee.py", "caller.py"]


def test_the_search_clock_stands_while_numba_starts_and_loads_kernels(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    run(tmp_path, tmp_path / "cache")
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    output = subprocess.check_output(
        [sys.executable, "-c", TICKING], cwd=tmp_path, env=environment, text=True
    )
    passed, charged = map(float, output.split()[-2:])
    assert passed > 100
    assert charged == 0
