"""Seeds Python's and NumPy's global generators for a while, since DEAP's operators draw from them.

A process has one of each, so runs on several of its threads take turns with them.
"""

from __future__ import annotations

import random
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

# The lock for a run that is set up now. A run within another's algorithm must not wait for that algorithm.
_PROCESS_LOCK = threading.RLock()
_lock_for_new_runs = ContextVar("lock_for_new_runs", default=_PROCESS_LOCK)


class GlobalRandom:
    """One run's access to the global generators."""

    def __init__(self) -> None:
        self._lock = _lock_for_new_runs.get()

    @contextmanager
    def seeded(self, seed: int) -> Iterator[None]:
        """Both generators are left as they were."""
        with self._lock:
            saved, saved_numpy = random.getstate(), np.random.get_state()
            random.seed(seed)
            np.random.seed(seed % 2**32)
            try:
                yield
            finally:
                random.setstate(saved)
                np.random.set_state(saved_numpy)

    @contextmanager
    def seeded_for_all_threads(self, seed: int) -> Iterator[None]:
        """For a whole generation, within which the run's worker threads take turns among themselves."""
        with self.seeded(seed):
            outer, self._lock = self._lock, threading.RLock()
            token = _lock_for_new_runs.set(self._lock)
            try:
                yield
            finally:
                _lock_for_new_runs.reset(token)
                self._lock = outer


def seeded_globally(context: Any) -> AbstractContextManager[None]:
    """For an operator's call into DEAP: the generators are seeded from `context.rng`."""
    own: GlobalRandom = getattr(context, "_global_random", None) or GlobalRandom()
    return own.seeded(context.rng.getrandbits(64))
