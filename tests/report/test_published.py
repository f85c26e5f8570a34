import csv
from dataclasses import replace
from importlib.resources import files

import pytest

import framework
from framework.report import published


def shipped(name):
    return list(csv.DictReader(files("framework_data").joinpath(name).read_text("utf-8").splitlines()))


def records(problem, result):
    figures = published.comparison(problem, result)
    return figures.same_penalty + figures.standard_penalty


def test_every_fingerprint_is_that_of_its_benchmark(shared):
    rows = shipped("published_problems.csv")
    for row in rows:
        assert framework.load(row["dataset"], routes=int(row["routes"])).fingerprint == row["fingerprint"]
    assert {(r["dataset"], r["routes"]) for r in rows} == {
        (r["dataset"], r["routes"]) for r in shipped("published.csv")
    }


def test_figures_agree_with_their_authors_scores(shared):
    with (shared / "published" / "scores.csv").open() as file:
        theirs = {row["dataset"]: row for row in csv.DictReader(file) if "nsga2 passenger" in row["title"]}
    ours = {row["dataset"]: row for row in shipped("published.csv") if "NSGA-II" in row["remark"]}
    assert ours.keys() == theirs.keys()
    for dataset, row in ours.items():
        for name in framework.Metrics._fields:
            assert float(row[name]) == pytest.approx(float(theirs[dataset][name]), abs=0.005)


@pytest.mark.parametrize(("routes", "att"), [(4, 10.48), (6, 10.18), (7, 10.10), (8, 10.08)])
def test_figures_follow_the_number_of_routes(searched, routes, att):
    assert records(framework.load("mandl", routes=routes), searched)[0].metrics.att == att


def test_a_benchmark_is_known_by_its_content(mandl, searched):
    assert records(replace(mandl, city=replace(mandl.city, name="mine")), searched)
    assert not records(replace(mandl, city=replace(mandl.city, demand=2 * mandl.city.demand)), searched)
    assert not records(replace(mandl, city=replace(mandl.city, terminals=frozenset({0, 8}))), searched)


@pytest.mark.parametrize(
    "rule",
    [{"routes": 5}, {"max_stops": 9}, {"max_route_time": 200}, {"cover": "demand"}, {"max_minutes": 60}],
)
def test_other_rules_have_no_published_figures(searched, rule):
    assert not records(framework.load("mandl", **rule), searched)


@pytest.mark.parametrize(
    "setting",
    [{"assignment": "fewest_transfers"}, {"constraints": {"mine": {}}}],
)
def test_other_models_and_constraints_have_no_published_figures(mandl, searched, setting):
    assert not records(mandl, replace(searched, settings=searched.settings | setting))


def test_an_evaluator_of_ones_own_has_no_published_figures(mandl, searched):
    own = [used | {"source": "mine.py"} if used["kind"] == "evaluator" else used for used in searched.plugins]
    assert records(mandl, searched)
    assert not records(mandl, replace(searched, plugins=tuple(own)))


def test_a_service_has_no_published_figures(mandl, searched):
    assert not records(replace(mandl, service=framework.Service(40)), searched)


def test_each_figure_stands_under_its_own_penalty(shared, searched):
    def atts(p1, p2):
        result = replace(searched, settings=searched.settings | {"penalty": {"p1": p1, "p2": p2}})
        figures = published.comparison(framework.load("mumford3"), result)
        return [
            [row.metrics.att for row in rows][:2] for rows in (figures.same_penalty, figures.standard_penalty)
        ]

    assert atts(5, 17) == [[27.51, 28.24], [28.03, 27.60]]
    assert atts(5, 10) == [[27.51, 28.03], []]
    assert atts(30, 40) == [[], [27.51, 28.03]]


def test_published_fronts_are_read_where_they_are_at_hand(shared, searched, tmp_path, monkeypatch, caplog):
    problem = framework.load("mumford1")
    counts = {source: len(points) for source, points in published.front_points(problem, searched).items()}
    assert counts == {"Ahmed 2019": 2, "Husselmann 2024": 694, "John 2016": 11}
    other = replace(searched, settings={**searched.settings, "penalty": {"p1": 5, "p2": 17}})
    assert published.front_points(problem, other) == {}

    monkeypatch.setenv("FRAMEWORK_DATA", str(tmp_path / "instances"))
    assert published.front_points(problem, searched) == {}
    (path := tmp_path / "published" / "fronts.csv").parent.mkdir()
    path.write_text("dataset,att,route_time,source\nmumford1,22,900,A\nmumford2,25,2000,B\n")
    assert published.front_points(problem, searched) == {"A": [(900, 22)]}
    assert not caplog.text
    path.write_text("dataset,att,route_time,source\nmumford1,22,900,A\nmumford1,22\n")
    assert published.front_points(problem, searched) == {}
    assert str(path) in caplog.text
