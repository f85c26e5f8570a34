"""Keeps track of the time spent compiling, without importing Numba."""

from __future__ import annotations

import logging
import time

_log = logging.getLogger("framework")


class CompileClock:
    """Numba compiles under one lock, so a depth and a start time describe all threads."""

    def __init__(self) -> None:
        self._depth = 0
        self._span: tuple[float, float | None] = (0.0, None)  # Seconds so far; start of the open interval.

    def enter(self) -> None:
        if self._span == (0.0, None):
            _log.info("Compiling for this machine, which takes some seconds. Later runs use the cache.")
        if self._depth == 0:
            self._span = self._span[0], time.monotonic()
        self._depth += 1

    def leave(self) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._span = self.seconds(), None

    def seconds(self) -> float:
        done, started = self._span
        return done if started is None else done + time.monotonic() - started


clock = CompileClock()
compile_seconds = clock.seconds
