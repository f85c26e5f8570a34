"""A small town with awkward stop names, and results to report."""

from dataclasses import replace

import numpy as np
import pytest

import framework
from framework import City, LinePlan, Penalty, Problem, Rules, Service
from framework.model.network import Network
from framework.report.page import write_report
from framework.variants import presentation_of
from framework_plugins.evaluators import reference

NAMES = ("<script>window.ran = true</script>", "=1+1", '</script><b id="loose">', "محطة", "Вокзал & $a^$")


@pytest.fixture(scope="session")
def town():
    """Five stops in a row, 1 to 4 minutes apart, with a short cut of 2 minutes between the ends."""
    times = np.full((5, 5), np.inf)
    for a, b, minutes in [(0, 1, 1), (1, 2, 2), (2, 3, 3), (3, 4, 4), (0, 4, 2)]:
        times[a, b] = times[b, a] = minutes
    demand = np.zeros((5, 5))
    demand[0, 4], demand[4, 0], demand[1, 2], demand[3, 1] = 10, 30, 6, 1
    coordinates = np.array([(10, 60), (10.02, 60), (10.02, 60.01), (10.01, 60.015), (10, 60.01)])
    return Problem(City("<i>town", NAMES, times, demand, coordinates, geographic=True), Rules(2, 2, 4))


@pytest.fixture(scope="session")
def town_result(town):
    return framework.evaluate(town, town.city.ids([(0, 1, 2), (1, 2, 3, 4)]), evaluator="reference")


@pytest.fixture(scope="session")
def searched(mandl):
    return framework.optimise(mandl, "ma", penalty="standard", stop={"generations": 5})


@pytest.fixture(scope="session")
def traded(mandl, searched):
    """A result with a front of three networks, the second its knee, and with today's network."""

    def network(text):
        routes = [[int(stop) for stop in route.split("-")] for route in text.split()]
        result = framework.evaluate(mandl, routes, penalty="standard")
        return Network(result.routes, result.metrics, result.violations)

    front = (
        network("10-11-13 1-2-3-6-8-15-7-10 5-4-2 14-13 12-11 9-15"),
        network("1-2-3-6-8-10-11-13 5-4-6-8-15-7 12-4-6-15-9 13-14-10"),
        network("1-2-3-6-8-10-11-12 2-5-4-6-8-10-13-11 9-15-7-10-8-6-4-12 4-2-3-6-15-7-10-14"),
    )
    before = network("1-2-3-6-8-10-11-13-14 5-4-12 9-15-7-10 4-6")
    return replace(searched, routes=front[1].routes, metrics=front[1].metrics, front=front, before=before)


@pytest.fixture
def write(tmp_path):
    """Writes a result's report, with the trips of the built-in model, and gives its path."""

    def written(problem, result, command="python -m framework"):
        evaluator = reference(problem, Penalty(**result.settings["penalty"]), result.settings["assignment"])
        write_report(problem, presentation_of(result), tmp_path, command, evaluator.trips)
        return tmp_path / "report.html"

    return written


@pytest.fixture(scope="session")
def served(town):
    """A problem with a service and today's line plan, and the result of another plan."""
    today = LinePlan([(0, 1, 2), (2, 3, 4)], [10, 10])
    problem = replace(town, start=today, service=Service(10, wait_weight=2, capacity=2))
    plan = LinePlan(town.city.ids([(0, 4), (1, 2, 3)]), [5, 20])
    return problem, framework.evaluate(problem, plan, evaluator="reference")
