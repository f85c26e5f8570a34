"""What may import what, and what goes into the wheel."""

import ast
import re
import tomllib
from collections import Counter
from fnmatch import fnmatch
from functools import cache
from pathlib import Path

import networkx as nx

import framework
from framework import kernels
from framework.extension.registry import Registry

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


# Each layer imports only from those before it. Packages of one layer do not import each other.
LAYERS = [
    ["errors", "clock"],
    ["files"],
    ["model", "compiling"],
    ["kernels", "extension"],
    ["readers"],
    ["config"],
    ["search"],
    ["report"],
    ["service"],
    ["feeds"],
    ["variants", "custom"],
    ["runs", "testing"],
    ["summary"],
    ["api"],
    ["sweeps", "study"],
    ["cli"],
    ["__main__", "__init__"],
]


def module_name(place):
    return ".".join(Path(place).with_suffix("").parts).removesuffix(".__init__")


def imports():
    """Every (module, imported module) of the framework, also within functions and for types alone."""
    modules = {module_name(place) for place, _ in nodes("framework")}
    assert not [place for place, node in nodes("framework") if getattr(node, "level", 0)]
    return {
        (module_name(place), name if name in modules else name.rpartition(".")[0])
        for place, node in nodes("framework")
        for name in named(node)
        if name.startswith("framework.")
    }


def test_each_package_imports_only_from_lower_layers():
    layer = {package: place for place, packages in enumerate(LAYERS) for package in packages}
    packages = {tuple(f"{module}.__init__".split(".")[1] for module in pair) for pair in imports()}
    assert [(user, used) for user, used in packages if user != used and layer[used] >= layer[user]] == []


def test_no_modules_import_each_other_in_a_circle():
    assert list(nx.simple_cycles(nx.DiGraph(imports()))) == []


def test_each_class_name_has_one_meaning():
    classes = [node.name for _, node in nodes("framework", "plugins") if isinstance(node, ast.ClassDef)]
    assert [name for name, count in Counter(classes).items() if count > 1 and name[0] != "_"] == []


def test_the_framework_never_imports_the_plugins():
    found = [
        place
        for place, node in nodes("framework")
        for name in (*named(node), str(node.value) if isinstance(node, ast.Constant) else "")
        if name.startswith(("plugins.", "framework_plugins")) and " " not in name
    ]
    assert found == []


def plugin_imports():
    """Every (module, imported module) within plugins/, also within functions."""
    modules = {module_name(place) for place, _ in nodes("plugins")}
    for place, node in nodes("plugins"):
        if isinstance(node, ast.ImportFrom) and node.level:
            package = ".".join([*Path(place).parts[: -node.level], *filter(None, [node.module])])
            for name in (f"{package}.{alias.name}" for alias in node.names):
                yield module_name(place), name if name in modules else package


def test_no_plugins_import_each_other_in_a_circle():
    packages = {tuple(module.split(".")[1] for module in pair) for pair in plugin_imports()}
    assert ("service", "annealing") in packages
    assert list(nx.simple_cycles(nx.DiGraph(pair for pair in packages if pair[0] != pair[1]))) == []
    assert list(nx.simple_cycles(nx.DiGraph(plugin_imports()))) == []


# The private parts of the framework that a built-in plugin may import. The paper's use none.
PRIVATE_PARTS = {
    "plugins/evaluators": ("framework.compiling",),
    "plugins/annealing": ("framework.compiling",),
    "plugins/service": ("framework.compiling", "framework.model.line_plan", "framework.model.service"),
    "plugins/redesign": ("framework.compiling", "framework.feeds", "framework.model.service"),
    "plugins/readers": ("framework.readers",),
    "plugins/selection.py": ("framework.search.global_random",),
}


def test_plugins_import_only_the_public_api_their_private_parts_and_each_other_relatively():
    public = {"framework", "framework.kernels", *(f"framework.{name}" for name in framework.__all__)}
    public |= {f"framework.kernels.{name}" for name in kernels.__all__}
    found = [
        (place, name)
        for place, node in nodes("plugins", "examples/tabu_plugin/src")
        for name in named(node)
        if name.startswith(("plugins", "framework")) and name not in public
        if not name.startswith(PRIVATE_PARTS.get("/".join(Path(place).parts[:2]), ()))
    ]
    assert found == []


def test_the_framework_knows_no_operator_by_name():
    """But for the study and the conformance check, which are users, and what reads older results."""
    names = {known.name for known in Registry().operators if known.built_in} | {"gtfs"}
    names -= {"best", "worst", "random", "table", "matrix", "mandl"}  # Also plain words, and a default city.
    found = {
        (place, node.value)
        for place, node in nodes("framework")
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and node.value in names
        if not place.startswith(tuple(f"framework/{part}" for part in ("study", "testing", "summary")))
    }
    assert found == {
        ("framework/__init__.py", "operator"),  # The decorator.
        ("framework/feeds/dataset.py", "gtfs"),  # The plugin itself.
        ("framework/feeds/gtfs/reading.py", "gtfs"),  # A name that files have.
        ("framework/search/deap_selections.py", "roulette"),  # Advice in an error.
        ("framework/search/deap_selections.py", "universal"),
    }


def test_the_papers_path_meets_no_feed():
    files = [
        file
        for part in ("framework/model", "framework/search", "plugins/paper")
        for file in (ROOT / part).glob("*.py")
    ]
    assert [file.name for file in files if re.search(r"(?i)\bfeeds?\b|gtfs", file.read_text("utf-8"))] == []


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
