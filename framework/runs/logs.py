"""Sends the log to the terminal, and keeps it for the run folder."""

from __future__ import annotations

import logging
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from framework.errors import FrameworkError
from framework.files import write_atomically

_log = logging.getLogger("framework")

# Their notes on their own work would bury those of the user's code.
_LIBRARIES = ("numba", "matplotlib", "fontTools", "PIL", "charset_normalizer", "asyncio", "filelock")
_LAUNCHERS = ("hydra._internal", "hydra.core", "hydra.plugins", "hydra_plugins", "submitit", "optuna")


class _RunLog(logging.Handler):
    def __init__(self, least_shown: int) -> None:
        super().__init__()
        self.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))
        self.lines: list[str] = []
        self._least_shown = least_shown

    def emit(self, record: logging.LogRecord) -> None:
        try:
            self.lines.append(self.format(record))
        except (TypeError, ValueError):  # A plugin's message does not fit its arguments.
            return self.handleError(record)
        if record.levelno >= self._least_shown and not getattr(record, "unseen", False):
            warning = "Warning: " if record.levelno >= logging.WARNING else ""
            # Looked up each time, since a progress bar replaces the stream. A closed one must not end a run.
            with suppress(OSError):
                print(f"{warning}{record.getMessage()}", file=sys.stderr, flush=True)


@contextmanager
def logging_to_terminal(
    verbose: bool | str | Sequence[str] = False,
    least_shown: int = logging.DEBUG,
    hydra_settings: Mapping[str, Any] | None = None,
) -> Iterator[None]:
    """Show what the framework and plugins log. `verbose` is Hydra's: all loggers, or those named.

    If `hydra_settings` has a root logger, Hydra's handlers show it instead.
    """
    by_hydra = hydra_settings is not None and hydra_settings.get("root") is not None
    handler = _RunLog(sys.maxsize if by_hydra else least_shown)
    named = _logger_names(verbose)
    levels = dict.fromkeys(_LIBRARIES if by_hydra else _LIBRARIES + _LAUNCHERS, logging.WARNING)
    levels |= {"": logging.DEBUG if verbose is True else logging.INFO, **dict.fromkeys(named, logging.DEBUG)}
    with _loggers_restored([*levels, _log.name]):
        for name, level in levels.items():
            logging.getLogger(name).setLevel(level)
        _log.handlers, _log.propagate = [*_log.handlers, handler], by_hydra
        if not by_hydra and not _log.level:
            _log.setLevel(levels[""])
        logging.lastResort = handler  # Not the root's handler, so that a plugin can still set up its own.
        yield


def _logger_names(verbose: object) -> list[str]:
    names = [] if isinstance(verbose, bool) else [verbose] if isinstance(verbose, str) else verbose
    if not isinstance(names, Sequence) or not all(isinstance(name, str) for name in names):
        raise FrameworkError(f"hydra.verbose cannot be {verbose}. Give true, false or loggers' names.")
    return list(names)


@contextmanager
def _loggers_restored(names: Sequence[str]) -> Iterator[None]:
    """One process may run many jobs, each with logging of its own."""
    known = (found for found in logging.root.manager.loggerDict.values() if isinstance(found, logging.Logger))
    enabled, last_resort = [found for found in known if not found.disabled], logging.lastResort
    former = [(one, one.level, one.propagate, list(one.handlers)) for one in map(logging.getLogger, names)]
    try:
        yield
    finally:
        logging.lastResort = last_resort
        for logger in enabled:
            logger.disabled = False
        for logger, level, propagate, handlers in former:
            for added in set(logger.handlers) - set(handlers):
                added.close()
            logger.setLevel(level)
            logger.propagate, logger.handlers = propagate, handlers


def save_log(folder: Path) -> None:
    """Add what has been logged since the last call to the folder's `run.log`."""
    file = folder / "run.log"
    for handler in _log.handlers:
        if isinstance(handler, _RunLog) and handler.lines:
            lines, handler.lines = handler.lines, []
            with suppress(FrameworkError, OSError):
                earlier = file.read_text(encoding="utf-8", errors="replace") if file.exists() else ""
                write_atomically(file, earlier + "".join(f"{line}\n" for line in lines))
