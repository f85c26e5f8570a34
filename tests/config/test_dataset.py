"""The keys that every dataset has: the planners' rules."""

import json
from pathlib import Path

import pytest

import framework
from framework import FrameworkError

RIVERSIDE = Path(__file__).parents[2] / "examples" / "riverside"


def riverside(**settings):
    return framework.load(
        "custom", **{"path": RIVERSIDE, "routes": 3, "min_stops": 2, "max_stops": 6} | settings
    )


def test_terminals_and_centroids_are_the_users_ids():
    assert riverside().city.terminals == {0, 3, 5, 7, 8, 9}
    city = riverside(terminals=[1, "10"], centroids=[10]).city
    assert (city.terminals, city.centroids) == ({0, 9}, {9})
    assert riverside(terminals="all").city.terminals is None


def test_cover_and_budget():
    problem = framework.load("mandl", cover="demand", max_route_time=80)
    assert (problem.required, problem.rules.max_route_time) == (set(range(14)), 80)


@pytest.mark.parametrize("fixed", [2, [2], [2, 2], [[9, 3, 5, 6]], "kept.txt"])
def test_start_and_fixed(tmp_path, monkeypatch, fixed):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kept.txt").write_text("9-3-5-6")
    problem = riverside(start="routes.txt", fixed=fixed)
    assert problem.city.ids(problem.start) == ((1, 2, 3, 4), (9, 3, 5, 6), (6, 7, 10, 8))
    assert problem.rules.fixed == (problem.start[1],)
    assert problem.feasible(problem.start)


def test_the_recorded_settings_load_the_problem_from_anywhere(tmp_path, monkeypatch):
    monkeypatch.chdir(RIVERSIDE.parent)
    problem = riverside(path="riverside", links=Path("links.csv"), start="riverside/routes.txt", fixed=[1])
    recorded = json.loads(json.dumps(problem._dataset))
    monkeypatch.chdir(tmp_path)
    again = framework.load(recorded.pop("name"), **recorded)
    assert (again.fingerprint, again.start) == (problem.fingerprint, problem.start)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"routes": None, "max_stops": None}, "Give dataset.routes, dataset.max_stops"),
        ({"routes": 2001}, "1 to 2,000"),
        ({"terminals": [1, 11]}, "dataset.terminals names stops that riverside does not have: 11"),
        ({"fixed": [1]}, "dataset.start, which is not set"),
        ({"start": "routes.txt", "fixed": [0]}, "routes 1 to 3"),
        ({"start": "nowhere.txt"}, "Cannot read .*nowhere.txt"),
        ({"oneway": "drop"}, "Did you mean 'one_way'"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(FrameworkError, match=message):
        riverside(**settings)
