"""The entry point: reads the flags, and turns errors into messages and exit statuses."""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from framework.cli.exit_status import interrupted_status
from framework.cli.usage import USAGE
from framework.errors import FrameworkError


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise FrameworkError(
            f"{message[0].upper()}{message[1:]}. Settings are written KEY=VALUE: see --help."
        )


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
    flags = _parser().parse_intermixed_args(arguments)
    if flags.help:
        print(USAGE, end="")
    elif flags.version:
        from importlib.metadata import version

        print(version("transit-framework"))
    else:
        from framework.cli.dispatch import dispatch

        dispatch(flags, arguments)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(add_help=False, allow_abbrev=False)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("-h", "--help", action="store_true")
    parser.add_argument("--version", action="store_true")
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("-c", "--cfg", choices=["job", "hydra", "all"])
    parser.add_argument("--resolve", action="store_true")
    parser.add_argument("-cd", "--config-dir", type=lambda text: Path(text).expanduser())
    parser.add_argument("-cn", "--config-name", default="config")
    topics = ["all", "config", "defaults", "defaults-tree", "plugins", "searchpath"]
    parser.add_argument("-i", "--info", nargs="?", const="all", choices=topics)
    return parser
