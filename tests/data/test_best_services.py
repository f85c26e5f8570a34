"""The stored best services keep every rule, and score what the project says that they do."""

import json
from importlib.resources import files

import pytest

import framework
from framework.readers.route_files import read_route_sets

BEST = files("framework_data") / "best" / "services"
INDEX = json.loads((BEST / "index.json").read_text())


def test_every_file_is_in_the_index():
    assert {file.name for file in BEST.iterdir()} == {"index.json", *INDEX}


@pytest.mark.parametrize("name", INDEX)
def test_a_best_service_keeps_the_rules_and_its_score(name, request):
    entry = INDEX[name]
    if entry["dataset"] != "mandl":
        request.getfixturevalue("shared")
    problem = framework.load(entry["dataset"])
    ((_, plan),) = read_route_sets(BEST / name, problem.city)
    plan = framework.LinePlan(problem.city.ids(plan), plan.headways)
    result = framework.evaluate(problem, plan, **entry["settings"])
    assert result.violations == ()
    assert (result.metrics.att, result.service["buses"]) == pytest.approx(
        (entry["att"], entry["buses"]), abs=1e-6
    )
