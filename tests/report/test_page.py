import json
import math
import re
import subprocess
import sys
from dataclasses import replace

import pytest

import framework
from framework.report import packing, page
from framework.report.axes import Axis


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


def test_the_page_says_why_it_shows_no_published_figures(report, mandl, searched):
    text = report(mandl, framework.evaluate(mandl, searched.routes))
    assert "hold for penalty=standard assignment=fastest" in text
    assert "Ahmed" not in text
    assert "The search" not in text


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
    assert "leaves out the passengers" in text
    assert "worst-served" not in text


def test_a_failed_run_gives_its_cause(report, mandl, searched):
    failed = replace(searched, status="failed", stopped_by="The meme broke.", att_by_penalty={})
    assert "The meme broke." in report(mandl, failed)


def test_a_front_of_thousands_stays_small(report, tmp_path, mandl, traded):
    assert "3,000 networks" in report(mandl, replace(traded, front=traded.front * 1000))
    assert (tmp_path / "report.html").stat().st_size < 250_000


def test_a_front_too_large_to_hold_keeps_its_ends(traded, monkeypatch):
    monkeypatch.setattr(packing, "_MOST_STOPS", 300)
    held = packing.affordable(traded.front * 100)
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
