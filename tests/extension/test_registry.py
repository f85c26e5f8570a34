"""Operators from files and from notebooks."""

import hashlib

import pytest

import framework
from framework import FrameworkError
from framework.extension.registry import Registry

FLIP = """\
import framework

@framework.operator("mutation")
def flip(routes, context, *, place: int = 0):
    return [*routes[:place], routes[place][::-1], *routes[place + 1:]]
"""


@pytest.fixture
def plugin(tmp_path):
    def write(code, name="mine.py"):
        (tmp_path / name).write_text(code)
        return str(tmp_path / name)

    return write


def run(problem, mutation, **settings):
    return framework.optimise(problem, "ga", {"algo.mutation": mutation}, stop={"generations": 2}, **settings)


def record(result):
    return next(used for used in result.plugins if used["kind"] == "mutation")


def test_the_result_records_the_file_its_digest_and_the_parameters(mandl, plugin):
    file = plugin(FLIP)
    result = run(mandl, {"name": "flip", "place": 2}, plugins=[file])
    digest = hashlib.sha256(FLIP.encode()).hexdigest()
    assert record(result) == {"kind": "mutation", "name": "flip", "source": file, "sha256": digest}
    assert result.settings["algo"]["mutation"] == {"name": "flip", "place": 2}
    assert result.operators["mutation"]["calls"] > 0


def test_a_file_counts_only_in_the_run_that_names_it(mandl, plugin, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run(mandl, "flip", plugins=[plugin(FLIP)])
    with pytest.raises(FrameworkError, match=r"Unknown mutation 'flip'.*plugins=\[FILE.py\]"):
        run(mandl, "flip")


def test_an_edited_file_is_read_again(plugin):
    for default in (1, 2):
        found = Registry([plugin(FLIP.replace("= 0", f"= {default}"))]).find("mutation", "flip")
        assert found.parameters["place"].default == default


def test_a_notebook_cell_that_runs_again_replaces_its_operator(mandl):
    notebook = {"__name__": "__main__"}
    for default in (1, 2):
        cell = FLIP.replace("= 0", f"= {default}") + "framework.register(flip)"
        exec("from __future__ import annotations\n" + cell, notebook)
        result = run(mandl, "flip")
        assert result.settings["algo"]["mutation"]["place"] == default
    assert record(result)["source"] == "registered"


def test_a_registered_operator_is_recorded_by_the_digest_of_its_code(mandl):
    @framework.register
    @framework.operator("mutation", "mine")
    def first(routes, context):
        return routes

    before = record(run(mandl, "mine"))["sha256"]

    @framework.register
    @framework.operator("mutation", "mine")
    def second(routes, context):
        return routes[::-1]

    assert len({before, record(run(mandl, "mine"))["sha256"], None}) == 3


def test_an_operator_given_in_place_of_its_name_is_explained(mandl):
    with pytest.raises(FrameworkError, match=r"Call framework\.register on it"):
        run(mandl, lambda routes, context: routes)
    with pytest.raises(FrameworkError, match="is no operator"):
        framework.register(len)


@pytest.mark.parametrize(
    ("name", "message"),
    [("k_shortest_paths", "Did you mean 'k_shortest_path'"), ("hcls", "'hcls' is of kind meme")],
)
def test_an_unknown_name_gets_the_nearest(mandl, name, message):
    with pytest.raises(FrameworkError, match=message):
        run(mandl, name)


def test_two_operators_with_one_name_stop_only_the_runs_that_use_it(mandl, plugin):
    files = [plugin(FLIP, "a.py"), plugin(FLIP, "b.py")]
    with pytest.raises(FrameworkError, match=r"Two plugins have the mutation 'flip': .*a\.py.* and .*b\.py"):
        run(mandl, "flip", plugins=files)
    assert run(mandl, "k_shortest_path", plugins=files).feasible


def test_a_file_cannot_shadow_a_built_in(mandl, plugin):
    with pytest.raises(FrameworkError, match=r"transit-framework.* and .*mine\.py"):
        run(mandl, "k_shortest_path", plugins=[plugin(FLIP.replace("flip", "k_shortest_path"))])


def test_one_operator_that_arrives_twice_is_no_clash(plugin):
    file = plugin(FLIP + "from framework_plugins.selection import best\nalias = framework.register(flip)")
    registry = Registry([file, file])
    assert registry.find("mutation", "flip").source == file
    assert registry.clashes() == []


@pytest.mark.parametrize("marker", ["", "@framework.hookimpl\n"])
def test_the_hook_chooses_what_a_module_offers(plugin, marker):
    code = FLIP + FLIP.replace("flip", "hidden") + marker + "def framework_operators():\n    return [flip]"
    file = plugin(code)
    assert [known.name for known in Registry([file]).operators if known.source == file] == ["flip"]


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("x = 1", "has no operator"),
        ("def f(:\n", r"SyntaxError: .*mine\.py, line 1"),
        ("\nimport no_such_library", r"No module named 'no_such_library' \(.*mine\.py, line 2\)"),
        ("raise SystemExit(3)", "SystemExit: 3"),
        (FLIP.replace("mutation", "mutate"), r"Did you mean 'mutation'.*line 3"),
        (FLIP.replace("int", "'Count'"), "The type of the parameter 'place' cannot be read"),
        (FLIP + "@framework.hookimpl\ndef operators(): pass", "unknown hook 'operators'"),
        (FLIP + "def framework_operator(): pass", "Did you mean 'framework_operators'"),
        (FLIP + "@framework.hookimpl\ndef on_finish(): pass", "Events go to the methods of a class"),
        (FLIP + "def framework_operators(): return [len]", "is no operator"),
        (FLIP + "def framework_operators(): return 1 / 0", r"ZeroDivisionError.*line 6"),
    ],
)
def test_a_faulty_file_is_named_each_time(plugin, code, message):
    file = plugin(code)
    for _ in range(2):
        with pytest.raises(FrameworkError, match=message) as raised:
            Registry([file])
        assert file in str(raised.value)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(FrameworkError, match=r"Cannot read the plugin file .*gone\.py"):
        Registry([str(tmp_path / "gone.py")])
