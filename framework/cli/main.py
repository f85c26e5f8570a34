"""The entry point: reads the flags, and turns errors into messages and exit statuses."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Sequence

from framework.cli.exit_status import interrupted_status
from framework.cli.flags import read_flags
from framework.cli.usage import USAGE
from framework.errors import FrameworkError


def main(arguments: Sequence[str]) -> int:
    """Run a command line. The status is 0, 1 after an error, or 128 plus the signal that ended it."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(
                errors="backslashreplace"
            )  # A stop's name may not fit the terminal's code page.
    try:
        _run(arguments)
        sys.stdout.flush()
    except FrameworkError as error:
        if os.environ.get("HYDRA_FULL_ERROR") == "1":
            raise
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt as interrupt:
        return interrupted_status(interrupt)
    except BrokenPipeError:  # As after `| head`. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return 0


def _run(arguments: Sequence[str]) -> None:
    flags = read_flags(arguments)
    if flags.help and not (flags.config_dir or any("hydra" in word for word in flags.overrides)):
        print(USAGE, end="")  # Only a config can have another text, and composing one takes a second.
    elif flags.version:
        from importlib.metadata import version

        print(version("transit-framework"))
    elif flags.shell_completion:
        from framework.cli.completion import shell_completion

        shell_completion(flags.overrides)
    else:
        from framework.cli.dispatch import dispatch

        dispatch(flags, arguments)
