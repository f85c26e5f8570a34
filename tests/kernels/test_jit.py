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
