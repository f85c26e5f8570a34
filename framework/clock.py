"""A clock for the search, which stands still while Numba is imported, loads kernels or compiles them."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

_log = logging.getLogger("framework")


class SearchClock:
    """Only a process's first run pays for kernels, so charging them would make a sweep's first job unfair."""

    def __init__(self) -> None:
        self._lock, self._depth = threading.Lock(), 0
        self._state: tuple[float, float | None] = (
            0.0,
            None,
        )  # Seconds left out; the reading, while it stands.

    def now(self) -> float:
        left_out, standing = self._state
        return time.perf_counter() - left_out if standing is None else standing

    def stop(self) -> None:
        with self._lock:
            self._depth += 1
            self._state = self._state[0], self.now()

    def go_on(self) -> None:
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                self._state = time.perf_counter() - self.now(), None

    @contextmanager
    def stopped(self) -> Iterator[None]:
        self.stop()
        try:
            yield
        finally:
            self.go_on()


clock = SearchClock()


@cache
def announce() -> None:
    _log.info(
        "Compiling for this machine and kind of city, which takes some seconds. Later runs use the cache."
    )
