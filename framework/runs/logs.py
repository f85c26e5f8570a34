"""Sends the framework's log to the terminal, and keeps it for the run folder."""

from __future__ import annotations

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from framework.errors import FrameworkError
from framework.files import write_atomically

_log = logging.getLogger("framework")


class _Transcript(logging.Handler):
    def __init__(self, least_shown: int) -> None:
        super().__init__()
        self.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))
        self.lines: list[str] = []
        self._least_shown = least_shown

    def emit(self, record: logging.LogRecord) -> None:
        self.lines.append(self.format(record))
        if record.levelno >= self._least_shown and not getattr(record, "unseen", False):
            warning = "Warning: " if record.levelno >= logging.WARNING else ""
            # Looked up each time, since a progress bar replaces the stream. A closed one must not end a run.
            with suppress(OSError):
                print(f"{warning}{record.getMessage()}", file=sys.stderr, flush=True)


@contextmanager
def logging_to_terminal(verbose: bool = False, least_shown: int = logging.DEBUG) -> Iterator[None]:
    handler, former = _Transcript(least_shown), (_log.level, _log.propagate)
    _log.addHandler(handler)
    _log.setLevel(logging.DEBUG if verbose else logging.INFO)
    _log.propagate = False
    try:
        yield
    finally:
        _log.removeHandler(handler)
        _log.setLevel(former[0])
        _log.propagate = former[1]


def save_log(folder: Path) -> None:
    """Add what has been logged since the last call to the folder's `run.log`."""
    file = folder / "run.log"
    for handler in _log.handlers:
        if isinstance(handler, _Transcript) and handler.lines:
            lines, handler.lines = handler.lines, []
            with suppress(FrameworkError, OSError):
                earlier = file.read_text(encoding="utf-8", errors="replace") if file.exists() else ""
                write_atomically(file, earlier + "".join(f"{line}\n" for line in lines))
