"""What may import what, and what goes into the wheel."""

import ast
import tomllib
from fnmatch import fnmatch
from functools import cache
from pathlib import Path

import framework
from framework import kernels

ROOT = Path(__file__).parents[1]
SETUPTOOLS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]


@cache
def nodes(*folders):
    files = [file for folder in folders for file in sorted((ROOT / folder).rglob("*.py"))]
    assert files
    trees = {str(file.relative_to(ROOT)): ast.parse(file.read_text(encoding="utf-8")) for file in files}
    return [(place, node) for place, tree in trees.items() for node in ast.walk(tree)]


def named(node):
    """The dotted names that a node imports, or reaches as `framework.NAME`."""
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    if isinstance(node, ast.ImportFrom) and not node.level:
        return [f"{node.module}.{alias.name}" for alias in node.names]
    if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) == "framework":
        return [f"framework.{node.attr}"]
    return []


def test_the_framework_never_imports_the_plugins():
    found = [
        place
        for place, node in nodes("framework")
        for name in (*named(node), str(node.value) if isinstance(node, ast.Constant) else "")
        if name.startswith(("plugins.", "framework_plugins")) and " " not in name
    ]
    assert found == []


def test_plugins_import_only_the_public_api_and_each_other_relatively():
    public = {*framework.__all__, "kernels"}
    found = []
    for place, node in nodes("plugins", "examples/tabu_plugin/src"):
        for top, *rest in (name.split(".") for name in named(node)):
            if top in ("plugins", "framework_plugins") or (top == "framework" and {*rest[:1]} - public):
                found.append((place, top, *rest))
            if [top, *rest[:1]] == ["framework", "kernels"] and {*rest[1:2]} - {*kernels.__all__}:
                found.append((place, top, *rest))
    assert found == []


def test_plugins_touch_no_private_attribute_but_their_own():
    walked = nodes("plugins", "examples/tabu_plugin/src")
    attributes = [(place, node) for place, node in walked if isinstance(node, ast.Attribute)]
    own = {"_replace", "_asdict", "_fields", "_make"}  # Public, on named tuples.
    own |= {node.attr for _, node in attributes if getattr(node.value, "id", None) == "self"}
    own |= {node.name for _, node in walked if isinstance(node, ast.FunctionDef)}
    private = [(place, node.attr) for place, node in attributes if node.attr[0] == "_" != node.attr[-1]]
    assert [(place, name) for place, name in private if name not in own] == []


def test_every_public_name_exists():
    assert [name for name in framework.__all__ if not hasattr(framework, name)] == []


def shipped_files():
    for package, folder in SETUPTOOLS["package-dir"].items():
        for file in (ROOT / folder).rglob("*"):
            if file.is_file() and "__pycache__" not in file.parts and not file.name.startswith("."):
                yield package, file.relative_to(ROOT / folder)


def test_every_subpackage_is_listed():
    found = {".".join([top, *file.parent.parts]) for top, file in shipped_files() if file.suffix == ".py"}
    assert found - set(SETUPTOOLS["packages"]) == set()


def test_every_other_file_is_package_data():
    patterns = [
        f"{package.replace('.', '/')}/{pattern.replace('**/', '')}"
        for package, listed in SETUPTOOLS["package-data"].items()
        for pattern in listed
    ]
    paths = [f"{top}/{file.as_posix()}" for top, file in shipped_files() if file.suffix not in (".py", ".md")]
    assert [path for path in paths if not any(fnmatch(path, pattern) for pattern in patterns)] == []
