"""The datasets have their published figures, and rules that can be met."""

import numpy as np
import pytest

import framework


def figures(problem):
    city, rules = problem.city, problem.rules
    sizes = city.size, city.links, round(city.trips, 4), round(city.bound, 4)
    return *sizes, rules.routes, rules.min_stops, rules.max_stops


def first_network(problem):
    return framework.optimise(
        problem,
        evaluator="reference",
        stop={"generations": 0},
        overrides={"algo.population": 1, "algo.elite": 1},
    )


@pytest.mark.parametrize("name", ["mandl", "mandl2"])
def test_mandl(name):
    problem = framework.load(name)
    assert figures(problem) == (15, 21, 15570, 10.0058, 6, 2, 8)
    assert problem.city.name == name
    assert first_network(problem).feasible


@pytest.mark.usefixtures("shared")
@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("mumford0", (30, 90, 342160, 13.0121, 12, 2, 15)),
        ("mumford1", (70, 210, 1926170, 19.2695, 15, 10, 30)),
        ("mumford2", (110, 385, 4847900, 22.1689, 56, 10, 22)),
        ("mumford3", (127, 425, 6394950, 24.7453, 60, 12, 25)),
        ("rivera", (84, 143, 836.3634, 14.1113, 12, 5, 25)),
    ],
)
def test_benchmarks(name, published):
    problem = framework.load(name)
    assert figures(problem) == published
    assert (problem.city.terminals, problem.city.geographic) == (None, name == "rivera")


@pytest.mark.usefixtures("shared")
def test_rivera_with_terminals():
    problem = framework.load("rivera2")
    assert len(problem.city.terminals) == 12
    assert problem.city.coordinates[0].tolist() == [-55.60165, -30.875393]
    assert first_network(problem).feasible


@pytest.mark.parametrize(("stops", "routes"), [(127, 60), (1270, 600)])
def test_synthetic_cities_have_mumfords_proportions(stops, routes):
    problem = framework.load("synthetic", stops=stops)
    rules = problem.rules
    assert (problem.city.links, rules.routes, rules.min_stops, rules.max_stops) == (
        425 * stops // 127,
        routes,
        12,
        25,
    )


def test_synthetic_cities_follow_their_seed():
    first, again, other = (framework.load("synthetic", stops=30, seed=seed, routes=9) for seed in (1, 1, 2))
    assert first.fingerprint == again.fingerprint != other.fingerprint
    assert first.rules.routes == 9
    np.testing.assert_array_equal(first.city.demand, first.city.demand.T)


@pytest.mark.parametrize("stops", [2, 3, 4, 5, 6, 7, 9, 16, 40])
def test_the_rules_of_small_synthetic_cities_can_be_met(stops):
    assert first_network(framework.load("synthetic", stops=stops)).feasible


@pytest.mark.parametrize("stops", [20, 45, 400])
def test_synthetic_streets_are_chains_between_junctions_with_a_few_zones(stops):
    problem = framework.load("synthetic", kind="streets", stops=stops, seed=stops)
    city, links = problem.city, [len(row) for row in problem.city.neighbours]
    assert city.size == stops
    assert links.count(2) >= 0.4 * stops
    assert problem.required == city.centroids
    assert {links[zone] for zone in city.centroids} == {1}
    assert first_network(problem).feasible


def test_synthetic_streets_need_room():
    with pytest.raises(framework.FrameworkError, match=r"dataset\.stops of 20 or more, not 9"):
        framework.load("synthetic", kind="streets", stops=9)
