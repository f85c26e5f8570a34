"""Runs a whole command in a new process, and measures it. Needs Linux or macOS."""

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


def run(folder: Path, *arguments: str, kernel_cache: Path | None = None) -> Command:
    started = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-m", "framework", *arguments, f"hydra.run.dir={folder}"],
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
    return Command(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6, output)
