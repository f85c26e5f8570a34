"""Small inputs that each stand for a real public file, with their right results."""

import logging
from pathlib import Path

import pytest

import framework
from framework import FrameworkError

CASES = Path(__file__).parent / "cases"


def problem(case, **settings):
    return framework.load(
        "custom", path=CASES / case, **{"routes": 2, "min_stops": 2, "max_stops": 4} | settings
    )


def warnings(caplog):
    return " ".join(record.message for record in caplog.records if record.levelno >= logging.WARNING)


@pytest.mark.parametrize(
    ("case", "settings"),
    [
        ("cost_column_toll", {}),
        ("cost_column_zero", {}),
        ("cost_column_empty", {}),
        ("length_and_speed", {"length_unit": "metres", "speed_unit": "m/s"}),
        ("length_only", {"speed": 18}),
        ("demand_name_has_route", {}),
        ("nodes_id_last", {"columns": {"lon": "经度", "lat": "纬度", "id": "编号"}}),
        ("sheet_with_two_blocks", {"cells": {"demand": "A1:E5"}}),
    ],
)
def test_four_stops_in_a_row(case, settings):
    city = problem(case, **settings).city
    assert (city.stops, city.links, city.trips) == ((1, 2, 3, 4), 3, 40)
    assert (city.times.diagonal(1).tolist(), city.bound) == ([4, 6, 5], 12.75)


@pytest.mark.parametrize(
    ("case", "settings", "routes", "att"),
    [
        ("node_type_centroid", {"cover": "demand"}, [[2, 3, 4], [3, 4]], 14),
        ("zone_ids_as_node_ids", {}, [[1, 2, 3, 4], [1, 2]], 5),
        ("tntp_zero_connector", {"max_stops": 7}, [[1, 3, 4, 5, 6, 7, 2], [3, 4]], 16),
    ],
)
def test_the_best_travel_time(case, settings, routes, att, caplog):
    loaded = problem(case, **settings)
    assert framework.evaluate(loaded, routes, evaluator="reference").metrics.att == loaded.city.bound == att
    assert not warnings(caplog)


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ("tntp_inf_connector", r"The cause is 2 links with the time inf.*line 7"),
        ("length_and_speed", r"links.csv: .*dataset.length_unit=m.*dataset.speed_unit=m/s"),
        ("length_only", "dataset.speed="),
        ("demand_with_periods", r"demand.csv, line 1: no column holds the trips.*dataset.columns.trips"),
        ("nodes_id_last", "dataset.columns.id"),
        ("sheet_with_two_blocks", r"second block starts in row 8.*dataset.cells.demand=A1:E5\.$"),
    ],
)
def test_what_needs_a_setting_says_which(case, message):
    with pytest.raises(FrameworkError, match=message):
        problem(case)


def test_a_named_column_of_trips():
    assert problem("demand_with_periods", columns={"trips": "q"}).city.demand[0, 3] == 0.5


def test_named_columns_of_positions():
    city = problem("nodes_id_last", columns={"lon": 1, "lat": 2, "id": 3}).city
    assert city.geographic
    assert city.coordinates.tolist() == [[110.1, 30.1], [110.11, 30.1], [110.12, 30.11], [110.13, 30.12]]


@pytest.mark.parametrize(("case", "words"), [("unnamed_lon_lat", "is a guess"), ("null_island", "Cedar")])
def test_doubtful_positions_are_warned_of(case, words, caplog):
    problem(case)
    assert words in warnings(caplog)


def test_a_circular_line_can_be_fixed_in_part():
    quick = {"stop": {"generations": 1}, "evaluator": "reference", "workers": 1}
    with pytest.raises(FrameworkError, match=r"'dataset.fixed=\[\[1,2,3\]\]'.*circular line"):
        framework.optimise(problem("loop_line", start="today.txt", fixed=[1]), "ga", **quick)
    for fixed in ([[1, 2, 3]], None):
        result = framework.optimise(problem("loop_line", start="today.txt", fixed=fixed), "ga", **quick)
        assert result.feasible
        assert not fixed or result.routes[0] == (1, 2, 3)
