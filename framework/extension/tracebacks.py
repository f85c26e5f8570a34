"""Says in one line what went wrong in a plugin, and where."""

from __future__ import annotations

import os
import traceback
from pathlib import Path

import pluggy

from framework.errors import FrameworkError

_MACHINERY = (f"{Path(__file__).parents[1]}{os.sep}", f"{Path(pluggy.__file__).parent}{os.sep}", "<frozen")


def describe(error: BaseException) -> str:
    """An exception with the file and line of the plugin's code that it came from."""
    text = str(error) if isinstance(error, FrameworkError) else f"{type(error).__name__}: {error}"
    if isinstance(error, SyntaxError):
        return f"{type(error).__name__}: {error.msg} ({error.filename}, line {error.lineno})"
    frames = [
        (frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not frame.f_code.co_filename.startswith(_MACHINERY)
        and not frame.f_globals.get("__name__", "").startswith("importlib")
    ]
    if not frames:
        return text
    # The first frame outside the framework is the plugin's; deeper ones in its file are nearer the fault.
    file, line = [frame for frame in frames if frame[0] == frames[0][0]][-1]
    return f"{text.removesuffix(': ')} ({file}, line {line})"
