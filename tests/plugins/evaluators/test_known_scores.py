"""Both evaluators against scores that other people's programs gave."""

import csv

import pytest

import framework
from framework.readers.route_files import read_route_sets
from framework_plugins import evaluators

MANDL_1980 = "1-2-3-6-8-10-11-13 5-4-6-8-15-7 12-4-6-15-9 13-14-10"
MUMFORD_2013 = "10-11-13 1-2-3-6-8-15-7-10 5-4-2 14-13 12-11 9-15"
NIKOLIC_2013 = "1-2-3-6-8-10-11-12 2-5-4-6-8-10-13-11 9-15-7-10-8-6-4-12 4-2-3-6-15-7-10-14"


@pytest.mark.parametrize("evaluator", ["compiled", "reference"])
@pytest.mark.parametrize(
    ("routes", "assignment", "shares", "route_time", "atts"),
    [
        (MANDL_1980, "fastest", (69.9422, 29.9294, 0.1285, 0), 82, (12.9017, 12.9107, 20.4226, 15.9075)),
        (
            MUMFORD_2013,
            "fastest",
            (70.9056, 25.4978, 2.9544, 0.6423),
            63,
            (13.4804, 13.7771, 20.966, 16.3899),
        ),
        (NIKOLIC_2013, "fastest", (88.7604, 10.1477, 1.0918, 0), 146, (10.79, 10.8343, 13.0231, 11.7771)),
        (
            NIKOLIC_2013,
            "fewest_transfers",
            (91.9075, 8.0925, 0, 0),
            146,
            (11.0308, 11.0308, 13.0539, 11.8401),
        ),
    ],
)
def test_mandl_route_sets_from_the_literature(mandl, evaluator, routes, assignment, shares, route_time, atts):
    stops = [route.split("-") for route in routes.split()]
    result = framework.evaluate(mandl, stops, evaluator=evaluator, assignment=assignment, penalty="standard")
    assert tuple(result.metrics) == pytest.approx((atts[0], *shares, route_time), abs=5e-5)
    names = ("standard", "scenario1", "scenario2", "scenario3")
    assert result.att_by_penalty == pytest.approx(dict(zip(names, atts, strict=True)), abs=5e-5)


@pytest.mark.parametrize("evaluator", ["compiled", "reference"])
@pytest.mark.parametrize("dataset", ["mumford0", "mumford1", "mumford3"])
def test_published_mumford_scores(shared, dataset, evaluator):
    problem = framework.load(dataset)
    evaluate = getattr(evaluators, evaluator)(problem, framework.Penalty.named("standard"), "fastest")
    sets = dict(read_route_sets(shared / "published" / f"{dataset}_route_sets.txt", problem.city))
    rows = csv.DictReader((shared / "published" / "scores.csv").read_text().splitlines())
    rows = [row for row in rows if row["dataset"] == dataset]
    assert len(rows) == 4
    # The reference takes seconds for each set of a large network.
    for row in rows[-1:] if evaluator == "reference" and dataset != "mumford0" else rows:
        published = [float(row[name]) for name in framework.Metrics._fields]
        assert list(evaluate(sets[row["title"]])) == pytest.approx(published, abs=5e-5)
