"""Runs a whole command in a new process, and measures it. Needs Linux or macOS.

To measure the release beside this checkout, install it in an environment of its own:

    git worktree add ../release 029f9c2
    python -m venv ../release/.venv && ../release/.venv/bin/pip install -e ../release

Then give `../release/.venv/bin/python` to the benchmark, which passes it on as `python`.
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple


class Command(NamedTuple):
    seconds: float
    megabytes: float  # Peak resident memory. A child's starts from its parent's, so keep the parent small.
    output: str
    cpu_seconds: float


def run(
    folder: Path, *arguments: str, kernel_cache: Path | None = None, python: str = sys.executable
) -> Command:
    started = time.perf_counter()
    with subprocess.Popen(
        # Without -P, the checkout in the working folder would hide the one that `python` has installed.
        [python, "-P", "-m", "framework", *arguments, f"hydra.run.dir={folder}"],
        env={**os.environ, "NUMBA_CACHE_DIR": str(kernel_cache)} if kernel_cache else None,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as process:
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    if status:
        sys.exit(f"python -m framework {' '.join(arguments)} failed:\n{output}")
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return Command(seconds, megabytes, output, usage.ru_utime + usage.ru_stime)
