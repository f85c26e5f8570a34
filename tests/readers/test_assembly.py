"""What is checked once for all formats: ids, values, one-way links, connection and limits."""

import logging
import tracemalloc

import numpy as np
import pytest
from town import DEMAND, LINKS, TIMES, TRIPS, assert_is_the_town, load, matrix

from framework import FrameworkError

BOTH_WAYS = LINKS + "2,1,4\n5,1,9\n3,2,2.5\n4,2,6\n4,3,3\n5,4,1.25\n"
NODES = "id,name\n" + "".join(f"{n},Stop {n}\n" for n in range(1, 6))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"links": LINKS + "1,3,-1"}, r"links.csv, line 8: the time from 1 to 3 \(-1\) is negative"),
        ({"links": LINKS + "1,3,"}, "links.csv, line 8: the time from 1 to 3 is missing"),
        ({"links": LINKS + "2,3,7"}, "links.csv, line 8: the time from 2 to 3 is 7, but on line 4 it is 2.5"),
        ({"links": LINKS + "2,3,Inf"}, "links.csv, line 8: the time from 2 to 3 is inf, but on line 4"),
        ({"links": LINKS.replace("\n", "\r\r\n") + "1,3,"}, "links.csv, line 8"),
        ({"links": LINKS + "5,6,2", "nodes": NODES}, "links.csv, line 8: unknown stop '6'.*nodes.csv"),
        ({"links": LINKS + "6,7,2"}, "disconnected. 2 of 7 stops, with 0 of .* trips.*: 6, 7"),
        ({"nodes": NODES + "9,Far"}, "disconnected. 1 of 6 stops.*: 9"),
        ({"nodes": NODES + "2,Other"}, "nodes.csv, line 7: stop 2 is described otherwise on line 3"),
        (
            {"nodes": "id,x,y\n1,0,0\n2,1,\n3,2,2\n4,3,3\n5,4,4"},
            "nodes.csv, line 3: stop 2 lacks a coordinate",
        ),
        ({"demand": TRIPS + "1,3,-4"}, r"demand.csv, line 14: the demand from 1 to 3 \(-4\) is negative"),
        ({"demand": TRIPS + "1,3,n/a"}, "demand.csv, line 14: the demand from 1 to 3 is missing"),
        ({"demand": TRIPS + "1,3,inf"}, "demand.csv, line 14: the demand from 1 to 3 .* no number of trips"),
        ({"demand": TRIPS + "1,2,11"}, "demand.csv, line 14: the demand from 1 to 2 is 11, but on line 2"),
        ({"demand": TRIPS + "1,12,1"}, "demand.csv, line 14: unknown stop '12'"),
        ({"demand": "from,to,trips\n1,2,0\n3,3,9"}, "demand.csv: there is no demand"),
        (
            {"links": "from,to,time\nA,B,1\nB,C,2", "demand": matrix(DEMAND[:3, :3])},
            "which of its rows is which",
        ),
        ({"nodes": "id\n2\n1\n3\n4\n5", "demand": matrix(DEMAND)}, "either order could be meant"),
    ],
)
def test_refusals(tmp_path, files, message):
    with pytest.raises(FrameworkError, match=message):
        load(tmp_path, **files)


@pytest.mark.parametrize(
    ("row", "no_link"), [("1,3,-1", -1), ("1,3,", "empty"), ("1,3,9999", None), ("1,3,-", None)]
)
def test_no_link_in_a_table(tmp_path, row, no_link):
    assert_is_the_town(load(tmp_path, LINKS + row, no_link=no_link))


def test_ids_that_differ_between_files_are_asked_about(tmp_path):
    demand = matrix(DEMAND, ids=range(5))
    with pytest.raises(FrameworkError, match=r"unknown stop '0'.*dataset.shift_demand=1 "):
        load(tmp_path, demand=demand)
    assert_is_the_town(load(tmp_path, demand=demand, shift_demand=1))
    assert_is_the_town(load(tmp_path, demand=demand, shift_links=-1), range(5))


def test_demand_from_1_that_would_pass_for_demand_from_0(tmp_path):
    files = {"links": matrix(TIMES, ids=range(5)), "demand": "from,to,trips\n1,4,7"}
    with pytest.raises(FrameworkError, match=r"stop 0 never occurs.*dataset.shift_demand=-1"):
        load(tmp_path, **files)
    assert load(tmp_path, **files, shift_demand=-1).demand[0, 3] == 7
    assert load(tmp_path, **files, shift_demand=0).demand[1, 4] == 7


def test_a_matrix_without_ids_takes_those_of_the_other_file(tmp_path):
    assert_is_the_town(load(tmp_path, matrix(TIMES), matrix(DEMAND, ids="EDCBA")), "EDCBA")
    assert_is_the_town(load(tmp_path, matrix(TIMES, ids=range(5)), matrix(DEMAND)), range(5))
    assert_is_the_town(
        load(tmp_path, matrix(TIMES), matrix(DEMAND), "name,x,y\nE,1,1\nD,1,2\nC,2,2\nB,3,3\nA,0,0"), "EDCBA"
    )


def test_stops_may_be_called_by_their_names(tmp_path):
    demand = matrix(DEMAND, ids=[f"Stop {n}" for n in range(1, 6)])
    assert_is_the_town(load(tmp_path, demand=demand, nodes=NODES))


def test_an_id_that_may_be_a_slip_is_warned_of(tmp_path, caplog):
    load(tmp_path, "from,to,time\nDock,Park,1\npark,Mill,2\nMill,Dock,2", "from,to,trips\nDock,Mill,3")
    assert "'Park', 'park'" in caplog.text


def test_a_common_long_time_is_no_placeholder(tmp_path):
    links = "from,to,time\n" + "".join(f"{n},{n + 1},{1 + n % 2 * 9}\n" for n in range(1, 20))
    assert load(tmp_path, links).times[0, 1] == 10


def test_times_may_differ_by_direction(tmp_path):
    times = load(tmp_path, BOTH_WAYS.replace("2,1,4", "2,1,5")).times
    assert (times[0, 1], times[1, 0]) == (4, 5)


def test_one_way_links(tmp_path):
    links = BOTH_WAYS + "1,3,7\n6,1,2\n"
    with pytest.raises(
        FrameworkError, match=r"line 14: 2 of the 14 links listed are one-way \(1 to 3, 6 to 1\)"
    ):
        load(tmp_path, links)
    both = load(tmp_path, links, one_way="two_way")
    assert (both.links, both.times[2, 0], both.times[0, 5]) == (8, 7, 2)
    with pytest.raises(FrameworkError, match=r"disconnected.*: 6\. .*dataset.cut_off=drop"):
        load(tmp_path, links, one_way="drop")
    assert_is_the_town(load(tmp_path, links, TRIPS + "6,2,50", one_way="drop", cut_off="drop"))


def test_dropped_stops_take_their_rules_with_them(tmp_path, caplog):
    nodes = "id,terminal,centroid,x,y\n" + "".join(
        f"{n},{int(n < 3)},{int(n == 5)},{n},0\n" for n in range(6)
    )
    city = load(tmp_path, demand=TRIPS + "0,1,40", nodes=nodes, cut_off="drop", shift_links=0)
    assert_is_the_town(city)
    assert (city.terminals, city.centroids, city.coordinates[0, 0]) == ({0, 1}, {4}, 1)
    assert "with 40 of" in caplog.text


@pytest.mark.parametrize(("unit", "minutes"), [("seconds", 4 / 60), ("hours", 240), (0.1, 0.4), (3, 12)])
def test_time_units(tmp_path, unit, minutes):
    assert load(tmp_path, time_unit=unit).times[0, 1] == minutes


@pytest.mark.parametrize(("factor", "unit"), [(60, "seconds"), (1 / 60, "hours")])
def test_unlikely_minutes_are_warned_of(tmp_path, caplog, factor, unit):
    load(tmp_path, matrix(TIMES * factor))
    assert f"dataset.time_unit={unit}" in caplog.text


def test_guesses_are_logged_and_clean_files_raise_no_warning(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    load(tmp_path, "Roads\n" + LINKS.replace(",", ";").replace(".", ","))
    for guess in ("taken as a title", "commas are decimal marks", "each link once", "taken as minutes"):
        assert guess in caplog.text
    assert all(record.levelno == logging.INFO for record in caplog.records)


@pytest.mark.parametrize(
    ("header", "row", "settings", "position", "geographic"),
    [
        ("", "48.1{} 11.5", {}, [11.5, 48.11], True),
        ("", "151.1{} -33.5", {}, [151.11, -33.5], True),
        ("", "11.1{} 48.5", {"coordinates": "lon_lat"}, [11.11, 48.5], True),
        ("", "48.1{} 11.5", {"coordinates": "xy"}, [48.11, 11.5], False),
        ("", "0.{} 0.5", {}, [0.1, 0.5], False),
        ("x y\n", "11.1{} 48.5", {}, [11.11, 48.5], True),
        ("lat lon\n", "{} 20", {}, [20, 1], False),
    ],
)
def test_positions(tmp_path, header, row, settings, position, geographic):
    city = load(tmp_path, nodes=header + "\n".join(map(row.format, range(1, 6))), **settings)
    np.testing.assert_array_equal(city.coordinates[0], position)
    assert city.geographic == geographic


@pytest.mark.parametrize(
    "links",
    ["from,to,time\n" + "".join(f"{n},{n + 1},1\n" for n in range(6000)), ("0 " * 6000 + "\n") * 3],
    ids=["table", "matrix"],
)
def test_too_many_stops_are_refused_before_a_matrix_is_made(tmp_path, links):
    load(tmp_path)  # So that imports do not count.
    tracemalloc.start()
    try:
        with pytest.raises(FrameworkError, match="more than 5,000 stops"):
            load(tmp_path, links)
        assert tracemalloc.get_traced_memory()[1] < 20_000_000
    finally:
        tracemalloc.stop()


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "links.csv").open("wb") as file:
        file.truncate(600_000_000)
    with pytest.raises(FrameworkError, match="600 MB"):
        load(tmp_path, None)
