import json
import math
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import framework
from framework.model.network import Network
from framework.report import charts, packing, page
from framework.report.axes import Axis
from framework.variants import presentation_of
from framework_plugins.evaluators import reference


@pytest.fixture
def report(write):
    def written(problem, result):
        html = write(problem, result, "python -m framework seed=<7>").read_text("utf-8")
        markup = html[html.index("<body>") : html.index("<script")]
        assert not re.search(r"\b(nan|inf|None)\b", markup)
        return " ".join(re.sub(r"<[^>]*>", " ", markup).split())

    return written


def test_the_page_holds_the_runs_figures(report, mandl, traded):
    text = report(mandl, traded)
    assert "This network 12.90 69.94 29.93 0.13 0.00 82 " in text
    assert "28.9% above the shortest-path bound, 10.01" in text
    assert "Ahmed et al. 2019 1 for passengers 10.18" in text
    assert f"Change {12.9017 - traded.before.metrics.att:+.2f}".replace("-", "\N{MINUS SIGN}") in text
    assert "Route 1 has 9 stops, outside 2 to 8" in text
    assert f"hcls meme {traded.operators['meme']['calls']} " in text
    assert "python -m framework seed=&lt;7&gt;" in text


def test_a_run_at_the_papers_settings_stands_beside_the_paper_and_the_records(report, mandl, searched):
    result = framework.evaluate(mandl, searched.routes)
    text = report(mandl, result)
    assert "The memetic algorithm paper 1 best run 11.22 98.97 1.03 " in text
    standard = f"under that penalty {result.att_by_penalty['standard']:.2f} "
    assert re.search(f"{standard}.* Ahmed et al. 2019 2 for passengers 10.18", text)
    assert "The search" not in text


def test_the_page_says_why_it_shows_no_published_figures(report, mandl, searched):
    text = report(mandl, framework.evaluate(mandl, searched.routes, assignment="fewest_transfers"))
    assert "hold for assignment=fastest" in text
    assert "Ahmed" not in text


def test_sentences_stand_apart(report, mandl, searched, traded):
    for result in (searched, traded, replace(searched, status="failed", stopped_by="It broke.")):
        assert not re.search(r"[a-z]{2}\.[A-Z]", report(mandl, result))


@pytest.mark.parametrize("fare", [None, 1000])
def test_the_trips_are_those_of_the_runs_evaluator(mandl, tmp_path, fare):
    @framework.operator("evaluator")
    def dearer(problem, penalty, assignment):
        inner = reference(problem, penalty, assignment)

        def evaluate(routes):
            return inner(routes)._replace(att=inner(routes).att + 1000)

        if fare:
            evaluate.trips = lambda routes: replace(inner.trips(routes), cost=inner.trips(routes).cost + fare)
        return evaluate

    framework.register(dearer)
    framework.optimise(mandl, evaluator="dearer", stop={"evaluations": 3}, folder=tmp_path)
    html = (tmp_path / "report.html").read_text("utf-8")
    assert ("gives no trips" in html, 'id="pairs"' in html) == (not fare, bool(fare))
    assert bool(re.search(r"<td>1,0\d\d\.\d</td>", html)) == bool(fare)
    assert "Ahmed" not in html


def test_an_evaluator_that_fails_costs_only_the_passengers(mandl, searched, tmp_path):
    def broken(routes):
        raise framework.OperatorError("The evaluator 'mine' failed: no trips today.")

    page.write_report(mandl, presentation_of(searched), tmp_path, "", broken)
    assert "no trips today" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.filterwarnings("error")
def test_nobody_changes_at_a_centroid_in_the_report(report, town):
    """Stops 2 and 4 are zones, so 3 is cut off by road too, and has no coordinates to be placed by."""
    demand = np.zeros((5, 5))
    demand[1, 4] = 5
    city = replace(
        town.city, stops=tuple("abcde"), demand=demand, centroids=frozenset({2, 4}), coordinates=None
    )
    problem = framework.Problem(replace(city, geographic=False), framework.Rules(2, 2, 4, cover="demand"))
    assert "no way" in report(problem, framework.evaluate(problem, [[*"bc"], [*"cde"]]))
    text = report(problem, framework.evaluate(problem, [[*"bae"], [*"ab"]]))
    assert "0.0% above the shortest-path bound, 3.00" in text
    assert "zone centroids" in text


def test_a_front_of_any_two_objectives_names_them(report, mandl, traded):
    points = (
        Network(p.routes, p.metrics, objectives=(-min(2 * n, 3), n / 2)) for n, p in enumerate(traded.front)
    )
    settings = traded.settings | {"objective": {"name": ["comfort", "noise"]}}
    result = replace(traded, front=tuple(points), objectives=("comfort", "noise"), settings=settings)
    (chart,) = charts.trade_offs(mandl, result)
    assert (chart.x_label, chart.y_label) == ("noise", "comfort")
    assert {one.name: one.points for one in chart.series} == {
        "This run": [(0, 0), (0.5, -2), (1, -3)],
        "Knee": [(0.5, -2)],
    }
    assert re.search(r"objective=\[comfort,noise\].* noise comfort ", report(mandl, result))


@pytest.mark.parametrize(
    ("routes", "says"),
    [
        ([[1, 2, 3], [10, 11]], "some trips cannot be made"),
        ([[1, 2, 3], [3, 14, 13]], "a route leaves the links"),
        ([[1, 1, 2]], "a route leaves the links"),
        ([[1, 2, 3, 2, 4], [5]], "revisits stop 2"),
        ([[5]], "no way"),
        ([], "There are 0 routes"),
    ],
)
def test_infeasible_route_sets_are_reported(report, mandl, routes, says):
    text = report(mandl, framework.evaluate(mandl, routes, evaluator="reference"))
    assert "Infeasible" in text
    assert says in text


@pytest.mark.parametrize("generations", [0, 1, 2, 50_000])
def test_any_history_makes_a_small_page(report, tmp_path, mandl, searched, generations):
    rows = ({**searched.history[0], "generation": n, "mean": math.inf} for n in range(generations))
    assert ("Fitness (objective=paper)" in report(mandl, replace(searched, history=tuple(rows)))) == (
        generations > 1
    )
    assert (tmp_path / "report.html").stat().st_size < 100_000


def test_an_interrupted_run_says_so_and_is_quick_in_a_large_city(report, mandl, searched, monkeypatch):
    interrupted = replace(searched, status="interrupted", stopped_by="interrupt")
    assert re.search("The search was interrupted.*worst-served", report(mandl, interrupted))
    monkeypatch.setattr(page, "_HURRIED_WORK", 10)
    assert "worst-served" in report(mandl, searched)
    text = report(mandl, interrupted)
    assert "had to end quickly" in text
    assert "worst-served" not in text


def test_in_a_very_large_city_only_scoring_follows_the_trips(report, mandl, searched, monkeypatch):
    monkeypatch.setattr(page, "_LARGE_WORK", 10)
    assert "task=evaluate on routes.txt gives them" in report(mandl, searched)
    assert "worst-served" in report(mandl, replace(searched, status="evaluated"))


def test_a_failed_run_gives_its_cause(report, mandl, searched):
    failed = replace(searched, status="failed", stopped_by="The meme broke.", att_by_penalty={})
    assert "The meme broke." in report(mandl, failed)


def test_a_front_of_thousands_stays_small(report, tmp_path, mandl, traded):
    assert "3,000 networks" in report(mandl, replace(traded, front=traded.front * 1000))
    assert (tmp_path / "report.html").stat().st_size < 300_000


def test_a_front_too_large_to_hold_keeps_its_ends(traded, monkeypatch):
    monkeypatch.setattr(packing, "_MOST_STOPS", 300)
    held = packing.held_points(traded.front * 100)
    assert (held[0], held[-1], len(held)) == (0, 299, 12)


def test_geographic_routes_come_as_geojson(report, tmp_path, town, mandl, searched):
    report(mandl, searched)
    assert not (tmp_path / "routes.geojson").exists()
    report(town, framework.evaluate(town, town.city.ids([(4, 0), (1, 2, 3)])))
    first, second = json.loads((tmp_path / "routes.geojson").read_text("utf-8"))["features"]
    assert first["geometry"] == {"type": "LineString", "coordinates": [[10, 60.01], [10, 60]]}
    assert [second["properties"][key] for key in ("route", "minutes", "passengers")] == [2, 5, 7]
    assert second["properties"]["stops"] == list(town.city.stops[1:4])


def test_geojson_of_routes_off_the_links_is_valid(report, tmp_path, town):
    report(town, framework.evaluate(town, town.city.ids([(0, 2), (3,)])))
    gap, lone = json.loads((tmp_path / "routes.geojson").read_text("utf-8"))["features"]
    assert gap["properties"]["minutes"] is gap["properties"]["passengers"] is None
    assert lone["geometry"] == {"type": "Point", "coordinates": [10.01, 60.015]}


@pytest.mark.parametrize("values", [(0, 100), (26.7401, 26.7409), (-2.3, -0.7), (5, 5), (0, 0), (1746, 6770)])
def test_ticks_are_distinct_and_stand_at_their_values(values):
    axis = Axis(values, 0, 500)
    assert 2 <= len(dict(axis.ticks)) == len({text for _, text in axis.ticks}) <= 8
    assert all(
        axis.pixel(float(text.replace(",", ""))) == pytest.approx(at, abs=0.1) for at, text in axis.ticks
    )


def test_the_page_loads_no_slow_library():
    code = "import sys, framework.report.page; print({'matplotlib', 'numba', 'networkx'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
