"""Keeps Python's cycle collector from costing a short run a fifth of its time."""

from __future__ import annotations

import atexit
import gc
import io
from contextlib import suppress

_YOUNG_OBJECTS = 700_000  # More than the imports make, all of which last.
_FILES = (io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom)


def collect_seldom() -> None:
    """For a process that does nothing but run the command line."""
    gc.set_threshold(_YOUNG_OBJECTS, 10, 10)
    atexit.register(_skip_last_collection)  # Registered first, so it runs after all other handlers.


def _skip_last_collection() -> None:
    for file in [each for each in gc.get_objects() if type(each) in _FILES]:  # A plugin may leave one open.
        with suppress(OSError, ValueError):
            file.flush()
    gc.freeze()
