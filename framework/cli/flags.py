"""The flags of the command line. They are Hydra's, whose own parser fails on Python 3.14."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from framework.errors import FrameworkError

_TOPICS = ["all", "config", "defaults", "defaults-tree", "plugins", "searchpath"]
_ACTIONS = ("run", "cfg", "info", "shell_completion", "hydra_help")
_REFUSED = {
    "config_path": "The built-in configs stay in place. Add yours with --config-dir and --config-name.",
    "experimental_rerun": "The command in a run's result.json repeats it, and resume= carries it on.",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise FrameworkError(
            f"{message[0].upper()}{message[1:]}. Settings are written KEY=VALUE: see --help."
        )


def read_flags(arguments: Sequence[str]) -> argparse.Namespace:
    flags = flag_parser().parse_intermixed_args(arguments)
    given = {name: f"--{name.replace('_', '-')}" for name, value in vars(flags).items() if value}
    for name in given.keys() & _REFUSED:
        raise FrameworkError(f"{given[name]} is not supported. {_REFUSED[name]}")
    actions = [given[name] for name in _ACTIONS if name in given]
    if len(actions := actions + ["--multirun"] * (flags.run and flags.multirun)) > 1:
        raise FrameworkError(f"{' and '.join(actions)} exclude each other. Give one of them.")
    if flags.package and not flags.cfg:
        raise FrameworkError("--package chooses a part of what --cfg shows. Add --cfg job.")
    if flags.resolve and not (flags.cfg or flags.help):
        raise FrameworkError("--resolve fills in the references of what --cfg shows. Add --cfg all.")
    return flags


def flag_parser() -> argparse.ArgumentParser:
    parser = _Parser(add_help=False, allow_abbrev=False)
    add = parser.add_argument
    add("overrides", nargs="*", help="Settings, as KEY=VALUE")
    add("--help", "-h", action="store_true", help="Show the framework's help")
    add("--hydra-help", action="store_true", help="Show Hydra's help")
    add("--version", action="store_true", help="Show the framework's version")
    add("--run", "-r", action="store_true", help="Run one job, which is the default")
    add("--multirun", "-m", action="store_true", help="Run every combination of the values")
    add("--cfg", "-c", choices=["job", "hydra", "all"], help="Show the config [job|hydra|all]")
    add("--package", "-p", help="With --cfg: show only this part of it")
    add("--resolve", action="store_true", help="With --cfg: also fill in the references in Hydra's part")
    add("--config-dir", "-cd", type=lambda text: Path(text).expanduser(), help="Add a folder of configs")
    add("--config-name", "-cn", default="config", help="Start from this main config")
    add("--info", "-i", nargs="?", const="all", choices=_TOPICS, help=f"Show Hydra's [{'|'.join(_TOPICS)}]")
    add(
        "--shell-completion",
        "-sc",
        action="store_true",
        help='Complete with Tab in bash, zsh or fish: eval "$(python -m framework -sc install=bash)"',
    )
    add("--config-path", "-cp", help=f"Not supported. {_REFUSED['config_path']}")
    add("--experimental-rerun", help=f"Not supported. {_REFUSED['experimental_rerun']}")
    return parser
