"""`task=plugins`: lists every operator and bundle."""

from __future__ import annotations

import json
import shutil
import textwrap
from collections.abc import Sequence

from framework.config.choice import as_mapping
from framework.config.compose import composed, options, plugin_folders
from framework.config.overrides import flattened
from framework.config.settings import SLOTS
from framework.errors import FrameworkError
from framework.extension.operator import ARGUMENTS, Operator
from framework.extension.parameters import REQUIRED, Parameter, plain, type_text
from framework.extension.registry import Registry, built_in_source


def list_plugins(files: Sequence[str]) -> None:
    """Print what is installed and what these plugin files add, then whatever cannot be used and why."""
    registry = Registry(files)
    faults = [*registry.failures, *registry.clashes()]
    print("bundle")
    for name in options("algo"):
        try:
            print(_bundle(name))
        except FrameworkError as error:
            faults.append(str(error))
    for kind in ARGUMENTS:
        entries = [_operator(known) for known in sorted(registry.of_kind(kind), key=lambda o: o.name)]
        print(f"\n{kind}", *(entries or ["  (none)"]), sep="\n")
    print(
        f"\nconfig groups\n  dataset={','.join(options('dataset'))}\n  penalty={','.join(options('penalty'))}"
    )
    if faults:
        print("\nnot usable", *(f"  {fault}" for fault in faults), sep="\n")


def _bundle(name: str) -> str:
    algo = composed({"algo": name})["algo"]
    homes = (
        package for package, folder in plugin_folders().items() if (folder / f"algo/{name}.yaml").is_file()
    )
    slots = [f"{slot}={_slot_name(algo.get(slot))}" for slot in SLOTS]
    numbers = {key: value for key, value in algo.items() if key not in (*SLOTS, "name", "description")}
    details = [", ".join(slots), ", ".join(f"{key}={_as_typed(value)}" for key, value in flattened(numbers))]
    return _entry(name, next(homes, built_in_source()), algo.get("description", ""), details)


def _slot_name(slot: object) -> str:
    name = as_mapping(slot).get("name")
    return f"[{','.join(name)}]" if isinstance(name, list) else str(name or "none")


def _operator(known: Operator) -> str:
    parameters = [_parameter(name, parameter) for name, parameter in known.parameters.items()]
    return _entry(known.name, known.source, known.description, parameters)


def _parameter(name: str, parameter: Parameter) -> str:
    default = "REQUIRED" if parameter.default is REQUIRED else _as_typed(parameter.default)
    return f"{name}={default}  ({type_text(parameter.annotation)})"


def _as_typed(value: object) -> str:
    """A value as one would give it on the command line."""
    try:
        return value if isinstance(value, str) and value else json.dumps(value, default=plain)
    except TypeError:
        return repr(value)


def _entry(name: str, source: str, description: str, details: list[str]) -> str:
    width, indent = max(shutil.get_terminal_size((110, 0)).columns, 40), " " * 6
    lines = [
        textwrap.fill(text, width, initial_indent=indent, subsequent_indent=indent, break_long_words=False)
        for text in (description, *details)
        if text
    ]
    return "\n".join([f"  {name}  ({source})", *lines])
