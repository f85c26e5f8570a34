"""The report of a service, on figures that can be worked out by hand."""

import json
import re
from dataclasses import replace

import pytest

import framework
from framework import LinePlan, Service
from framework.model.route_model import Line
from framework.report import shown_routes
from framework.report.shown_routes import ShownRoute, widths
from framework.service import report as service


def test_the_mean_trip_splits_into_parts_that_add_up(served):
    _, result = served
    new, today = service.mean_trips(result)
    # 40 trips ride 2 minutes and wait 2.5; 6 ride 2 and wait 10; 1 rides 5 and waits 10. Waits count twice.
    assert new.parts == pytest.approx({"Riding": 97 / 47, "Waiting": 2 * 170 / 47, "Transfers": 0}, abs=1e-9)
    assert today.parts["Transfers"] == pytest.approx(5 * 41 / 47)
    assert (new.buses, today.buses) == (2, 3)


def test_the_page_has_each_routes_headway_buses_and_load(served, write, tmp_path):
    html = write(*served).read_text("utf-8")
    text = " ".join(re.sub(r"<[^>]*>", " ", html).split())
    assert "Every 5 min, 1 bus, peak 30 of 24 overfull" in text
    assert "Every 20 min, 1 bus, peak 6 of 6 " in text
    assert text.count(", peak ") == 4
    assert re.findall(r"--width:([.\d]+)", html) == ["1.6", "0.4"]
    features = json.loads((tmp_path / "routes.geojson").read_text("utf-8"))["features"]
    assert [(one["properties"]["headway"], one["properties"]["buses"]) for one in features] == [
        (5, 1),
        (20, 1),
    ]


def test_a_load_profile_sets_both_directions_over_the_same_links():
    profile = service.LoadProfile(5, 1, [(0, 1, 2), (2, 1, 0)], [[38, 0], [19, 0]], 1000)
    assert profile.outline() == "M0 38V0H150V38H300V38ZM0 52V52H150V71H300V52Z"


def test_one_frequent_route_does_not_swamp_the_map():
    routes = [ShownRoute((), 0, headway) for headway in [2, 10] + [60] * 20]
    assert widths(routes)[:3] == pytest.approx([2.5, 0.5, 0.2])


def test_only_the_stretches_where_the_way_back_differs_are_drawn_again():
    class Couplet:
        def lines(self, route):
            return Line(route, ()), Line((4, 3, 8, 9, 1, 0), ())

    assert shown_routes._ways(Couplet(), (0, 1, 2, 3, 4)) == ((0, 1, 2, 3, 4), (3, 8, 9, 1))


def test_the_figures_of_a_service(served):
    _, result = served
    assert [text.get_text() for text in framework.plot(result).axes[0].get_legend().get_texts()] == [
        "1: 5 min",
        "2: 20 min",
    ]
    bars = framework.plot(result, "mean_trip").axes[0].patches
    assert sum(bar.get_width() for bar in bars[::2]) == pytest.approx(result.metrics.att)


def test_a_service_with_stranded_trips_is_reported(town, write):
    problem = replace(town, service=Service(10))
    result = framework.evaluate(
        problem, LinePlan(town.city.ids([(0, 1), (2,)]), [5, 5]), evaluator="reference"
    )
    html = write(problem, result).read_text("utf-8")
    assert not re.search(r"\b(nan|inf|None)\b", html[html.index("<body>") : html.index("<script")])
