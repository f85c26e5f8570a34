"""Times that are written as durations, or follow from lengths."""

import logging
from datetime import time, timedelta

import numpy as np
import pytest
from town import LINKS, TIMES, TRIPS, assert_is_the_town, matrix, read, workbook

from framework import FrameworkError

ROADS = [
    (a + 1, b + 1, round(TIMES[a, b] * 60)) for a, b in np.argwhere(np.triu(np.isfinite(TIMES))).tolist()
]


def town(folder, links, **settings):
    name = "links.xlsx" if isinstance(links, bytes) else "links.csv"
    return read(folder, {name: links, "demand.csv": TRIPS}, **settings)


def table(header, cell):
    return header + "".join(f"\n{a},{b},{cell(seconds)}" for a, b, seconds in ROADS)


@pytest.mark.parametrize(
    "form",
    [
        "00:{m:02}:{s:02}",
        "0:{m}:{s}.000",
        "0 days 00:{m:02}:{s:02}",
        "PT{m}M{s}S",
        "{m} min {s} s",
        "{m}:{s:02}",
    ],
)
@pytest.mark.parametrize("header", ["from,to,time", "from,to,Time (s)", ""])
def test_durations_in_text(tmp_path, header, form):
    assert_is_the_town(town(tmp_path, table(header, lambda s: form.format(m=s // 60, s=s % 60))))


@pytest.mark.parametrize("unit", [None, "seconds", "hours", 0.1])
def test_no_unit_changes_a_duration(tmp_path, unit):
    links = table("from,to,time (h:mm:ss)", lambda seconds: timedelta(seconds=seconds))
    np.testing.assert_allclose(town(tmp_path, links, time_unit=unit).times, TIMES)


@pytest.mark.parametrize("cell", [lambda s: time(0, s // 60, s % 60), lambda s: timedelta(seconds=s)])
def test_a_spreadsheets_times(tmp_path, cell):
    rows = [["from", "to", "time"], *([a, b, cell(seconds)] for a, b, seconds in ROADS)]
    assert_is_the_town(town(tmp_path, workbook(Sheet=rows)))
    square = [[None if minutes == np.inf else cell(round(minutes * 60)) for minutes in row] for row in TIMES]
    rows = [[None, *range(1, 6)], *([stop, *row] for stop, row in enumerate(square, 1))]
    assert_is_the_town(town(tmp_path, workbook(Sheet=rows)))


def test_a_matrix_of_durations_between_spaces(tmp_path):
    cells = [
        ["-" if minutes == np.inf else str(timedelta(minutes=minutes)) for minutes in row] for row in TIMES
    ]
    assert_is_the_town(town(tmp_path, "\n".join(map(" ".join, cells))))


def test_two_parts_may_be_hours_and_minutes(tmp_path, caplog):
    links = LINKS.replace("1,2,4", "1,2,0:04")
    assert town(tmp_path, links).times[0, 1] == 4 / 60
    assert "dataset.time_unit=hours" in caplog.text
    assert town(tmp_path, links, time_unit="hours").times[0, 1] == 4
    assert town(tmp_path, links.replace("time", "time (hh:mm)")).times[0, 1] == 4


@pytest.mark.parametrize("cell", ["0:61:00", "-0:04:00", "4 m", "4:5", "1:02:03:04"])
def test_what_is_no_duration(tmp_path, cell):
    with pytest.raises(FrameworkError, match=f"line 2: '{cell}' is not a number"):
        town(tmp_path, LINKS.replace("1,2,4", f"1,2,{cell}"))


@pytest.mark.parametrize(
    ("header", "per_second", "speed", "settings"),
    [
        ("Length (m),Speed (m/s)", 5, 5, {}),
        ("distance_km,speed_kph", 0.005, 18, {}),
        ("miles,mph", 0.005, 18, {}),
        ("length_ft,speed_mph", 22, 15, {}),
        (
            "L,u",
            5,
            5,
            {"columns": {"length": "L", "speed": "u"}, "length_unit": "meters", "speed_unit": "mps"},
        ),
        ("length,time", 5, 77, {"speed": 18, "length_unit": "m"}),
        ("length,speed_mph", 5, 77, {"speed": 5, "speed_unit": "m/s", "length_unit": "m"}),
    ],
)
def test_lengths_in_units_that_are_stated(tmp_path, caplog, header, per_second, speed, settings):
    links = table(f"source,target,{header}", lambda seconds: f"{seconds * per_second:.10g},{speed}")
    assert_is_the_town(town(tmp_path, links, **settings))
    assert not caplog.text


def test_units_below_the_header_or_beside_the_numbers(tmp_path):
    assert_is_the_town(town(tmp_path, table("from,to,time\n-,-,[s]", str)))
    assert_is_the_town(town(tmp_path, table("from,to,length,speed\n,,m,m/s", lambda s: f"{5 * s},5")))
    assert_is_the_town(town(tmp_path, table("from,to,length,speed", lambda s: f"{5 * s} m,18km/h")))


def test_a_matrix_of_lengths(tmp_path):
    assert_is_the_town(town(tmp_path, matrix(TIMES * 300, "99999"), speed=18))


@pytest.mark.parametrize("header", ["from,to,cost", "from_node_id,to_node_id,cost", "u,v,weight"])
def test_a_plain_cost_is_the_time(tmp_path, caplog, header):
    assert_is_the_town(town(tmp_path, LINKS.replace("from,to,time", header)))
    assert not caplog.text


@pytest.mark.parametrize(
    ("links", "settings", "line"),
    [
        (LINKS + "1,3,inf\n1,4,-", {}, "the time is inf: 2 links"),
        (LINKS + "1,3,", {"no_link": "empty"}, "the time is empty: 1 link"),
        (LINKS + "1,3,0", {"zero_time": "no_link"}, "the time is 0: 1 link"),
        (LINKS + "1,1,0\n2,2,77", {}, "to itself are left out: 2"),
        (LINKS + "1,2,4\n1,2,5", {"parallel_links": "quickest"}, "the quickest counts, and 2 are left out"),
        (LINKS + "# a note\n" + LINKS[:13], {}, "skipped: 2, from line 8"),
        (matrix(TIMES, "-1"), {}, "the time is -1: 8 pairs"),
        ("# a note\n" + matrix(TIMES), {}, "comments are skipped: 1"),
        (LINKS.replace("time", "cost,note"), {}, "from = 'from', to = 'to', time = 'cost'. Not used: 'note'"),
    ],
)
def test_the_log_counts_what_is_left_out(tmp_path, caplog, links, settings, line):
    with caplog.at_level(logging.INFO):
        assert_is_the_town(town(tmp_path, links, **settings))
    assert line in caplog.text
