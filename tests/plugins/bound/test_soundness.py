"""No bound is false: against full enumeration, and against every stored network."""

import json
from importlib.resources import files
from itertools import islice

import pytest
from small_cities import held_against_enumeration

import framework
from framework_plugins.bound import route_prices, tuning
from framework_plugins.bound.checker import proved_att

INDEX = json.loads((files("framework_data") / "best/index.json").read_text())


def test_no_route_set_of_a_small_city_beats_the_bound():
    rows = [held_against_enumeration(seed, most_sets=300, rounds=3) for seed in range(30)]
    # A bound that stayed at the shortest paths would be sound too.
    assert sum(prices > roads + 0.01 for roads, prices, _, _ in rows) >= 10
    assert sum(roads + 0.01 < optimum < proved + 1e-6 for roads, _, proved, optimum in rows) >= 10


@pytest.mark.parametrize("name", [name for name in INDEX if name.startswith(("mandl", "mumford0_12_p"))])
def test_no_stored_network_beats_the_bound(name, request, monkeypatch):
    """benchmarks/bound.py does the larger cities."""
    entry = INDEX[name]
    if entry["dataset"] != "mandl":
        request.getfixturevalue("shared")
    monkeypatch.setattr(tuning, "MOST_PATHS", 0)
    problem = framework.load(entry["dataset"], routes=entry["routes"], max_route_time=entry["max_route_time"])
    proofs = route_prices(problem, framework.Penalty(5, 10), 100, lambda: 60.0)
    *_, (att, _, certificate) = islice(proofs, 300 if entry["dataset"] == "mandl" else 100)
    assert problem.city.bound + 0.02 < att <= proved_att(certificate) <= entry["att"]


@pytest.mark.usefixtures("shared")
def test_the_bound_rises_where_few_pairs_have_most_of_the_demand():
    problem = framework.load("rivera")
    proofs = islice(route_prices(problem, framework.Penalty(3, 6), 100, lambda: 60.0), 800)
    assert any(att > problem.city.bound + 0.01 for att, _, _ in proofs)


def test_less_memory_gives_a_weaker_bound_and_says_so(caplog, monkeypatch):
    monkeypatch.setattr(tuning, "MOST_PATHS", 0)
    monkeypatch.setattr(tuning, "POOL_ROUTES", (20, 1_000))
    problem, penalty = framework.load("mandl", routes=2, max_stops=9), framework.Penalty(30, 40)
    bounds = []
    for megabytes in (100, 0.2, 0.05):
        caplog.clear()
        *_, (att, _, certificate) = islice(route_prices(problem, penalty, megabytes, lambda: 60.0), 300)
        assert att <= proved_att(certificate)
        assert ("is weaker" in caplog.text) == (megabytes < 100)
        bounds.append(att)
    assert bounds[0] > bounds[1] > bounds[2] == pytest.approx(problem.city.bound)
