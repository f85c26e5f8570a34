"""Runs the command line, in this process or in one of its own, and compares what runs leave behind."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import framework
from framework.cli.main import main
from framework.runs import job

BUNDLES = sorted(file.stem for file in (Path(__file__).parents[1] / "conf" / "algo").glob("*.yaml"))

# An observer and a mutation that misbehave on demand. `pause` waits while the file `gate` exists.
TROUBLE = """
import ctypes, os, pathlib, time
import framework

@framework.operator("observer")
def pause(state, *, at: int = 1, gate: str = ""):
    while state.generation == at and os.path.exists(gate):
        pathlib.Path(f"{gate}.{os.getpid()}").touch()
        time.sleep(0.02)

@framework.operator("mutation")
def trouble(routes, context, *, how: str = "none", gate: str = ""):
    if context.generation == 2 and how == "raise":
        raise ValueError("no buses today")
    if context.generation == 2 and how == "crash":
        ctypes.string_at(0)
    if context.generation == 2 and how == "stuck":
        pathlib.Path(f"{gate}.{os.getpid()}").touch()
        mutex = ctypes.create_string_buffer(128)
        for _ in range(2):  # The second call never returns, and no signal ends it.
            ctypes.CDLL(None).pthread_mutex_lock(mutex)
    return routes
"""


def command(*words):
    """The exit status of a command line, run in this process."""
    job._problem.cache_clear()
    return main([str(word) for word in words])


@contextmanager
def started(*words, **options):
    """A command line in a process group of its own, which does not outlive the test."""
    process = subprocess.Popen(
        [sys.executable, "-m", "framework", *map(str, words)],
        **{"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, **options},
        start_new_session=True,
    )
    with process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, 9)


def wait_for(condition, process=None):
    deadline = time.monotonic() + 240  # Against a hang only: the first run on a machine compiles.
    while not (found := condition()):
        assert process is None or process.poll() is None or condition(), process.communicate()[0]
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found


def paused(gate):
    """The ids of the processes that have reached the gate."""
    return [int(file.suffix[1:]) for file in gate.parent.glob(f"{gate.name}.*")]


def stored(folder, name="result.json"):
    return json.loads((Path(folder) / name).read_text(encoding="utf-8"))


def timeless(result):
    """A result, or that in a folder, less what the clock and the number of workers decide."""
    result = result if isinstance(result, framework.Result) else framework.read_result(result)
    return replace(
        result,
        search_seconds=0,
        settings=result.settings | {"workers": None},
        history=tuple(row | {"seconds": 0} for row in result.history),
        operators={slot: tally | {"seconds": 0} for slot, tally in result.operators.items()},
    )
