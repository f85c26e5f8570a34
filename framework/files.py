"""Writes files so that a reader finds the old content or the new, never a part."""

from __future__ import annotations

import csv
import errno
import io
import math
import os
import time
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from framework.errors import FrameworkError

PARTIAL = ".partial"  # The ending of a file that is still being written.


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace the file in one step, making its folder if need be. Text is UTF-8."""
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    partial = _partial_in(path.parent)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())  # Or a power cut could leave the new name on an empty file.
        _replace(partial, path)
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def _replace(partial: Path, path: Path) -> None:
    """Windows refuses while another program has the file open, which a virus scanner does for a moment."""
    for pause in (0.02, 0.1, 0.2):
        with suppress(PermissionError):
            partial.replace(path)
            return
        time.sleep(pause)
    partial.replace(path)


def unwritable(path: Path, error: OSError) -> FrameworkError:
    """Why a path cannot be written, and the cure."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return FrameworkError(f"Cannot write {path}: the disk is full. Free some space.")
    if isinstance(error, FileExistsError | NotADirectoryError):
        return FrameworkError(f"Cannot write {path}: a file stands where a folder is needed. Choose another.")
    if isinstance(error, PermissionError) and os.path.isfile(path) and _takes_new_files(path.parent):  # noqa: PTH113
        return FrameworkError(
            f"Cannot write {path}: it is open in another program, such as a spreadsheet, or is read-only. "
            "Close it there and try again."
        )
    return FrameworkError(f"Cannot write {path}: {error.strerror}. Choose a folder that you can write to.")


def _takes_new_files(folder: Path) -> bool:
    probe = _partial_in(folder)
    with suppress(OSError):
        probe.touch()
        probe.unlink()
        return True
    return False


def _partial_in(folder: Path) -> Path:
    return folder / f".{uuid.uuid4().hex}{PARTIAL}"


def csv_text(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    """A table. None and NaN are empty, and text that a spreadsheet would run gets a leading apostrophe."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else float(value)
    if value is None or isinstance(value, int):
        return value
    text = str(value)
    formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if formula and not _is_number(value) else text


def _is_number(value: object) -> bool:
    return hasattr(value, "__float__")
