"""Completes keys and values with Tab. Hydra's own scripts serve only programs that are started as a file."""

from __future__ import annotations

import os
import shlex
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, get_args

from hydra._internal.hydra import Hydra
from hydra.plugins.completion_plugin import CompletionPlugin
from hydra.types import RunMode

from framework.cli.flags import flag_parser
from framework.cli.showing import settings_tree
from framework.config.arguments import normalised
from framework.config.dataset import SHARED_KEYS
from framework.config.job_config import job_environment, job_tree, unresolved
from framework.config.loader import Loader
from framework.config.overrides import plugin_files, value_at
from framework.config.settings import DEFAULT_SLOTS, OPERATOR_KINDS
from framework.errors import FrameworkError
from framework.extension.parameters import declared
from framework.extension.registry import Registry
from framework.model.scoring import Assignment
from framework.model.service import Service
from framework.runs.job import TASKS, Job

_INSTALL = """\
_framework_former=${_framework_former-$(complete -p python 2>/dev/null)}
_framework_complete() {
    local line=${COMP_LINE:0:$COMP_POINT} former=${_framework_former#*-F }
    if [[ $line != *" -m framework "* ]]; then
        [[ $former != "$_framework_former" ]] && "${former%% *}" "$@"
        return
    fi
    local IFS=$' \\n'
    COMPREPLY=($(COMP_LINE=$line "${line%% *}" -m framework -sc query=bash 2>/dev/null))
    if [[ $COMP_WORDBREAKS == *=* && ${line##* } == *=* ]]; then
        COMPREPLY=("${COMPREPLY[@]#*=}")
    fi
}
complete -o nospace -o default -F _framework_complete python python3"""
_UNINSTALL = """\
complete -r python python3
eval "$_framework_former"
unset -f _framework_complete
unset _framework_former"""
_SCRIPTS = {
    "install=bash": _INSTALL,
    "install=zsh": f"autoload -U +X bashcompinit && bashcompinit\n{_INSTALL}",
    "install=fish": """\
function _framework_complete
    env COMP_LINE=(commandline -cp) (commandline -opc)[1] -m framework -sc query=fish 2>/dev/null;
end;
complete -c python -c python3 -n 'string match -q "* -m framework *" -- (commandline -cp)' \
-f -a '(_framework_complete)'""",
    "uninstall=bash": _UNINSTALL,
    "uninstall=zsh": _UNINSTALL,
    "uninstall=fish": "function _framework_complete; end",
}
_SEPARATORS = {"query=bash": " ", "query=zsh": " ", "query=fish": "\n"}
_CHOICES = {"task": TASKS, "assignment": get_args(Assignment), "report": ("true", "false")}


def shell_completion(words: list[str]) -> None:
    request = " ".join(words)
    if request in _SEPARATORS:
        print(*completions(os.environ.get("COMP_LINE", "")), sep=_SEPARATORS[request])
    elif request in _SCRIPTS:
        print(_SCRIPTS[request])
    else:
        raise FrameworkError("--shell-completion takes install=SHELL or uninstall=SHELL: bash, zsh or fish.")


def completions(line: str) -> list[str]:
    """What the last word of a command line can become. A line with a mistake has no completions."""
    start, _, word = line.rpartition(" ")
    if word.startswith("-"):
        return sorted(flag for flag in flag_parser()._option_string_actions if flag.startswith(word))
    with suppress(FrameworkError, ValueError):
        words = shlex.split(start)
        first = words.index("framework") + 1 if "framework" in words else len(words)
        flags = flag_parser().parse_intermixed_args(words[first:])
        loader, overrides = Loader(flags.config_dir), [normalised(word) for word in flags.overrides]
        loader.follow_searchpath(flags.config_name, overrides)
        tree, typed = _tree(loader, flags.config_name, overrides), word.lstrip("+~")
        found = _values(loader, tree, typed) if "=" in typed else _keys(loader, tree, typed)
        return sorted({word.removesuffix(typed) + text for text in found if text.startswith(typed)})
    return []


def _tree(loader: Loader, config_name: str, overrides: list[str]) -> dict[str, Any]:
    """The settings so far, with the keys that a config shows only once they are used."""
    config = loader.load_configuration(config_name, overrides, RunMode.MULTIRUN)
    tree = job_tree(config, resolve=False)
    with suppress(FrameworkError), job_environment(config):
        tree |= settings_tree(Job.of(job_tree(config)))
    for key, unused in (
        ("algo", [*DEFAULT_SLOTS]),
        ("dataset", [*SHARED_KEYS]),
        ("service", [*declared(Service)]),
    ):
        tree[key] = dict.fromkeys(unused) | (tree.get(key) or {})
    return tree | {"hydra": unresolved(config.hydra)}


def _keys(loader: Loader, tree: dict[str, Any], typed: str) -> Iterable[str]:
    section = typed[: typed.rfind(".") + 1]
    below = value_at(tree, section)
    for name, value in below.items() if isinstance(below, dict) else ():
        if isinstance(value, dict) and value:
            yield f"{section}{name}."
        if not isinstance(value, dict) or f"{section}{name}" in OPERATOR_KINDS:
            yield f"{section}{name}="
    groups = Hydra("framework", loader).list_all_config_groups()
    yield from (f"{group}=" for group in groups if group not in ("hydra", "launcher") and group[0] != "_")


def _values(loader: Loader, tree: dict[str, Any], typed: str) -> Iterable[str]:
    key, _, value = typed.partition("=")
    last = value[max(value.rfind(","), value.rfind("[")) + 1 :]  # A sweep or a list goes on with a name.
    names = [*_CHOICES.get(key, ()), *loader.options(key)]
    if key in OPERATOR_KINDS:
        names += [known.name for known in Registry(plugin_files(tree)).of_kind(OPERATOR_KINDS[key])]
    if last.startswith((".", "/")) or Path(last).parent.name:
        names = CompletionPlugin.complete_files(last)
    elif not names and isinstance(now := value_at(tree, key), int | float):
        names = [str(now).lower()]
    return [typed.removesuffix(last) + name for name in names]
