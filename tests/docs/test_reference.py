"""The reference and the architecture page, held against the product."""

import inspect
import re
from dataclasses import fields
from pathlib import Path

import pytest
import yaml

import framework
from framework import testing
from framework.config.compose import composed
from framework.config.settings import Bundle
from framework.extension.hooks import EventHooks, PluginHooks
from framework.extension.operator import ARGUMENTS
from framework.extension.parameters import declared

ROOT = Path(__file__).parents[2]


def table(heading, page="reference"):
    """The first table under a heading: the other cells of its row, for each name in a first cell."""
    section = (ROOT / f"docs/{page}.md").read_text().split(f"# {heading}\n")[1].split("\n#")[0]
    rows = [
        [cell.strip() for cell in line.split("|")[1:-1]] for line in section.split("\n") if line[:1] == "|"
    ]
    return {name: cells for first, *cells in rows[2:] for name in code(first)}


def code(cell):
    return re.findall("`(.*?)`", cell)


def public(names):
    return {name for name in names if not name.startswith("_")}


def spelt(name, member):
    """A member as the tables write it: a function with the names of its arguments."""
    if not inspect.isroutine(member):
        return name
    bare = [
        p.replace(annotation=p.empty, default=p.empty) for p in inspect.signature(member).parameters.values()
    ]
    return f"{name}({', '.join(str(p) for p in bare if p.name != 'self')})"


def test_operator_kinds():
    documented = {kind: "".join(code(cells[0])) for kind, cells in table("Operator kinds").items()}
    assert documented == {kind: ", ".join(arguments) for kind, arguments in ARGUMENTS.items()}


def test_hooks():
    specs = {**vars(PluginHooks), **vars(EventHooks)}
    assert set(table("Hooks")) == {spelt(name, specs[name]) for name in public(specs)}


@pytest.mark.parametrize(
    ("heading", "cls"),
    [
        ("Context", framework.Context),
        ("Problem", framework.Problem),
        ("Incremental evaluator", framework.IncrementalEvaluator),
    ],
)
def test_members(heading, cls):
    names = public([*dir(cls), *cls.__annotations__])
    members = {name: vars(cls).get(name) for name in names}
    assert set(table(heading)) == {spelt(n, m) if inspect.isfunction(m) else n for n, m in members.items()}


@pytest.mark.parametrize(("heading", "module"), [("Python API", framework), ("Testing", testing)])
def test_public_names(heading, module):
    assert set(table(heading)) == {spelt(name, getattr(module, name)) for name in module.__all__}


def test_what_observers_see():
    assert set(code(table("Python API")["State"][0])) == {f.name for f in fields(framework.State)} - {
        "engine"
    }


def defaults(heading):
    return {
        key: yaml.safe_load(cells[0].strip("`")) if cells[0] else ... for key, cells in table(heading).items()
    }


def test_config_keys_and_their_defaults():
    config = composed({})
    config |= {f"stop.{key}": value for key, value in config.pop("stop").items()}
    for choice in yaml.safe_load((ROOT / "conf/config.yaml").read_text())["defaults"]:
        if isinstance(choice, dict):
            config |= {group: name for group, name in choice.items() if "hydra" not in group}
    del config["launcher"]  # A sweep fills it in.
    assert defaults("Config keys") == config


def test_bundle_keys_and_their_defaults():
    plain = str | int | float | None
    declarations = declared(Bundle).items()
    assert defaults("Bundle keys") == {k: v if isinstance(v, plain) else ... for k, (_, v) in declarations}


def test_the_architecture_names_every_subpackage():
    folders = {f"framework/{file.parent.name}/" for file in ROOT.glob("framework/*/__init__.py")}
    assert set(table("Where things are", "architecture")) == folders | {"plugins/", "conf/", "data/"}
