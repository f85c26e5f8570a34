"""The stored best route sets keep every rule, and score what the project says that they do."""

import json
from importlib.resources import files

import pytest

import framework
from framework.readers.route_files import read_route_sets
from framework.testing import make_context

BEST = files("framework_data") / "best"
INDEX = json.loads((BEST / "index.json").read_text())


def test_every_file_is_in_the_index():
    assert {file.name for file in BEST.iterdir()} == {"index.json", "services", *INDEX}


@pytest.mark.parametrize("name", INDEX)
def test_the_reference_evaluator_confirms_a_best_route_set(name, request):
    entry = INDEX[name]
    if entry["dataset"] != "mandl":
        request.getfixturevalue("shared")
    problem = framework.load(entry["dataset"], routes=entry["routes"], max_route_time=entry["max_route_time"])
    ((_, routes),) = read_route_sets(BEST / name, problem.city)
    metrics = make_context(problem, penalty="standard", evaluator="reference").evaluate(routes).metrics
    assert problem.violations(routes) == []
    assert metrics.att == pytest.approx(entry["att"], abs=1e-6)
    assert metrics.route_time == entry["route_time"]
