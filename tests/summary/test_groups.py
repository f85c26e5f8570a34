"""What is pooled, what is compared, and what groups are called."""

import pytest

from framework.model.network import Network


def groups(found):
    return {row["group"]: int(row["runs"]) for row in found["summary"] if row["measure"] == "fitness"}


@pytest.mark.parametrize(
    ("sweep", "labels"),
    [
        ([{"algo": "ma"}, {"algo": "ga"}, {"algo": "hcls"}], ["ga", "hcls", "ma"]),
        ([{"algo.population": 100}, {"algo.population": 20}], ["ma population=20", "ma population=100"]),
        ([{}, {"algo.selection": "best"}], ["ma selection=best", "ma selection=tournament"]),
        ([{}, {"algo.meme": None}], ["ma meme=hcls", "ma meme=null"]),
        (
            [{}, {"algo.selection.size": 3}, {"algo": "ga"}],
            ["ga", "ma selection.size=2", "ma selection.size=3"],
        ),
        ([{}, {"algo": "ga", "stop.generations": 5}], ["ga stop.generations=5", "ma"]),
        ([{}, {"evaluator": "reference"}], ["ma evaluator=compiled", "ma evaluator=reference"]),
        ([{"stop.seconds": 5, "workers": n} for n in (1, 2)], ["ma workers=1", "ma workers=2"]),
    ],
)
def test_groups_follow_the_settings_that_varied(add, sheets, sweep, labels):
    for settings in sweep:
        add([1, 2], settings)
    found = sheets()
    assert list(groups(found).items()) == [(label, 2) for label in labels]
    assert len(found["tests"]) == len(labels) * (len(labels) - 1) // 2


def test_a_setting_that_varied_has_a_column(add, sheets):
    add([1], {"algo.population": 30})
    add([1])
    rows = sheets()["runs"]
    assert [row["algo.population"] for row in rows] == ["30", "20"]
    assert "algo.elite" not in rows[0]


@pytest.mark.parametrize(
    ("column", "other", "names"),
    [
        ("penalty", {"penalty": "standard"}, {"scenario1", "standard"}),
        ("penalty", {"penalty.p2": 17.5}, {"scenario1", "5/17.5"}),
        ("assignment", {"assignment": "fewest_transfers"}, {"fastest", "fewest_transfers"}),
        ("objective", {"objective": "passenger"}, {"paper", "passenger"}),
        ("objective", {"objective.w1": 0.9}, {"paper w1=0.4", "paper w1=0.9"}),
    ],
)
def test_figures_with_another_meaning_are_neither_pooled_nor_tested(add, sheets, column, other, names):
    add([1, 2])
    add([3, 4], other, first=2)
    found = sheets()
    assert {(row[column], row["runs"]) for row in found["summary"]} == {(name, "2") for name in names}
    assert found["tests"] == []


@pytest.mark.parametrize(("dataset", "mark"), [({"routes": 4}, "mandl routes="), ({}, "mandl #")])
def test_problems_of_one_name_are_told_apart(add, sheets, real_result, dataset, mark):
    add([1, 2])
    add([3, 4], dataset=dataset, problem={**real_result.problem, "fingerprint": "another"})
    found = sheets()
    names = {row["problem"] for row in found["summary"]}
    assert [name.startswith(mark) for name in names] == [True, True]
    assert (groups(found), found["tests"]) == ({"ma": 2}, [])


def test_the_same_seed_and_settings_count_once(add, sheets):
    add([1], status="interrupted")
    add([1, 2], {"workers": 1})
    add([1, 2, 6], {"workers": 2})
    found = sheets()
    statuses = ["interrupted", "finished", "finished", "duplicate", "duplicate", "finished"]
    assert [row["status"] for row in found["runs"]] == statuses
    assert "run1" in found["runs"][3]["note"]
    assert (groups(found), found["summary"][0]["mean"]) == ({"ma": 3}, "3.0")


@pytest.mark.parametrize(("kind", "tests"), [("mutation", 1), ("objective", 0)])
def test_an_edited_plugin_is_another_one(add, sheets, real_result, kind, tests):
    for code, path, first in [("old", "a.py", 0), ("old", "moved.py", 2), ("new", "a.py", 0)]:
        own = {"sha256": code, "source": path}
        add([1, 2], first=first, plugins=[p | own if p["kind"] == kind else p for p in real_result.plugins])
    found = sheets()
    rows = [row for row in found["summary"] if row["measure"] == "fitness"]
    assert sorted(row["runs"] for row in rows) == ["2", "4"]
    assert len({(row["objective"], row["group"]) for row in rows}) == 2
    assert len(found["tests"]) == tests


def test_runs_from_a_start_network_are_a_group_of_their_own(add, sheets, real_result):
    add([1, 2])
    add([1, 2], before=Network(real_result.routes, real_result.metrics))
    assert list(groups(sheets()).values()) == [2, 2]
