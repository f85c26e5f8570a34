"""Route files in every form."""

import random

import numpy as np
import openpyxl
import pytest

from framework import City, FrameworkError
from framework.readers.route_files import read_route_sets, route_sets_text

ROUTES = ((1, 2, 3, 6), (13, 14), (9, 15, 7))


def read(folder, text, city):
    (folder / "mine.txt").write_bytes(text.encode() if isinstance(text, str) else text)
    return [(title, city.ids(routes)) for title, routes in read_route_sets(folder / "mine.txt", city)]


def city_of(ids):
    return City("town", ids, np.ones((len(ids),) * 2), np.ones((len(ids),) * 2))


@pytest.mark.parametrize(
    "text",
    [
        "Mine\n3\n1-2-3-6\n13-14\n9-15-7\n",
        "3\n1-2-3-6\n13-14\n9-15-7",
        "Mine\r\n3\r\n1-2-3-6\r\n13-14\r\n9-15-7\r\n10.5\r\n4\r\n2,5\r\n".encode("utf-16"),
        "Mine\n3\n1-2-3-6\n13-14\n9-15-7\n10.5 4 2\n",
        "Mine\n3\n1-2-3-6 10.5\n13-14 4\n9-15-7 2\n",
        "Mine,,\n3,,\n1-2-3-6,,\n13-14,,\n9-15-7,,\n",
        "1-2-3-6\n\n13 - 14\n# A comment\n9\u201315\u20137\n",
        "Our routes in 2024\n1-2-3-6\n13-14\n9-15-7",
        "1 2 3 6\n13\t14\n9, 15, 7",
        "1;2;3;6\n13;14;;\n9;15;7;",
        "[1, 2, 3, 6]\n[13, 14]\n[9, 15, 7]",
        '"1-2-3-6"\n"13-14"\n"9-15-7"',
        "Red: 1-2-3-6\nLine 2: 13-14\n3: 9 -> 15 -> 7",
        "Line,Stop 1,Stop 2,Stop 3,Stop 4\n1,1,2,3,6\n,13,14,,\nRed,9,15,7",
        "Today;;\nNo;stop_1;stop_2;stop_3;stop_4;Buses\n4;1;2;3;6;2\n5;13;14;;;1\n6;9;15;7;;3",
        'Stop 4,Stop 3,Stop 2,Stop 1\n6.0,3.0,2,1\n"","","14","13"\n,7.0,15,9',
        "1-2-3-6*13-14*9-15-7*",
        "1-2-3-6*\n13-14*\n9-15-7*",
        "0 1 2 5 -1\n12 13 -1\n8 14 6 -1",
        '{\n"format": 1,\n"routes": [[1, 2, 3, 6], [13, 14.0], ["9", 15, 7]]}',
        "[[1, 2, 3, 6], [13, 14], [9, 15, 7]]",
    ],
)
def test_forms(tmp_path, mandl, text):
    assert [routes for _, routes in read(tmp_path, text, mandl.city)] == [ROUTES]


def test_several_sets(tmp_path, mandl):
    sets = [("A", ((1, 2), (2, 3))), ("B", ((4, 5),))]
    assert read(tmp_path, "A\n2\n1-2\n2-3\n6\n12\n\nB\n1\n4-5\n3", mandl.city) == sets
    assert [routes for _, routes in read(tmp_path, "1-2*2-3*\n4-5*", mandl.city)] == [s for _, s in sets]


def test_routes_that_break_rules_are_read_as_written(tmp_path, mandl, caplog):
    assert read(tmp_path, "1-2-1\n1-9", mandl.city) == [("mine", ((1, 2, 1), (1, 9)))]
    assert read(tmp_path, "1-3", mandl.city) == [("mine", ((1, 3),))]
    assert "would fit the links if it counted from 0" in caplog.text


def test_dashes_inside_ids(tmp_path):
    city = city_of(["Saint-Denis", "Nord", "Mill Lane", "A", "B", "A-B"])
    assert read(tmp_path, "Nord-Saint-Denis-Mill Lane", city)[0][1] == (("Nord", "Saint-Denis", "Mill Lane"),)
    assert read(tmp_path, 'A-B-"A-B"', city)[0][1] == (("A", "B", "A-B"),)


@pytest.mark.parametrize("seed", range(60))
def test_what_is_written_is_read_back(tmp_path, seed):
    rng = random.Random(seed)
    odd = [
        "-1",
        "a-b",
        'say "hi"',
        "=1+1",
        "#5",
        "x*y",
        " pad ",
        "new\nline",
        "東京",
        "e\u0301",
        "a\\",
        "[",
        "{",
    ]
    ids = rng.choice([[*odd, "1", "2", "2.5", "a b", "1,2", "k: v", "a;"], [1, 2, 3], [0, 1, 2], [-1, 0, 5]])
    titles = ["Best", "2", "1-2", "# 1", "ma seed=1; ATT 10.5", "[x]", "{"]
    sets = [
        (
            rng.choice(titles),
            tuple(tuple(rng.sample(ids, rng.randint(2, 3))) for _ in range(rng.randint(1, 3))),
        )
        for _ in range(rng.randint(1, 3))
    ]
    assert read(tmp_path, route_sets_text(sets), city_of(ids)) == sets


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1-2\n2-99", "line 2: mandl has no stop '99'"),
        ("0-9\n1-2", "line 1: mandl has no stop '0'"),
        ("1-2-3 6\n2-4", "line 1: mandl has no stop"),
        ("1-2-x\n2-4", "line 1: mandl has no stop 'x'"),
        ("route,first,second\n1,2,3", "line 1: mandl has no stop"),
        ("Line,Stop 1,Stop 2,Stop 3\nA,1,,3", "line 2: a stop follows an empty cell"),
        ("Line,Stop 1,Stop 2\nA,1,2,3", "line 2 has more cells than the header"),
        ("Line,Stop 1,Stop 2\nA,#REF!,2\nB,1,2", "line 2: mandl has no stop '#REF!'"),
        ("1,2\n#N/A,2,3", "line 2: mandl has no stop '#N/A'"),
        ("att,d0,d1,d2,dun,route_time\n1,2,3,4,5,6", "Give front.txt"),
        ("A\n3\n1-2\n2-3", "line 2: 'A' should have 3 routes, but has 2"),
        ("A\n3\n1-2\n2-3\nB\n1\n1-2", "line 2: 'A' should have 3 routes, but has 2"),
        ("A\n1\n1-2\n2-3", "line 4: '2-3' comes after the last route"),
        ("A\n2001\n1-2", "limit is 2,000"),
        ("1-2\n" * 2001, "limit is 2,000"),
        ("\n", "holds no routes"),
        ('{"routes": [1, 2]}', 'needs "routes"'),
        ('{\n\n"routes": [[1, 2]', "line 3: damaged JSON"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(tmp_path, mandl, text, message):
    with pytest.raises(FrameworkError, match=message):
        read(tmp_path, text, mandl.city)


def test_a_fronts_pool_of_routes_is_not_taken_for_a_route_set(tmp_path, mandl):
    with pytest.raises(FrameworkError, match=r"Give front\.txt"):
        read(
            tmp_path, '{"routes": [[1, 2], [2, 3]], "front": [{"routes": [0]}, {"routes": [1]}]}', mandl.city
        )


def test_stops_that_are_named_like_a_header_stay_stops(tmp_path):
    city = city_of(("Stop 1", "Stop 2", "Stop 3"))
    ((_, routes),) = read(tmp_path, "Stop 3,Stop 1,Stop 2\nStop 2,Stop 3", city)
    assert routes == (("Stop 3", "Stop 1", "Stop 2"), ("Stop 2", "Stop 3"))


def test_routes_come_from_a_sheet(tmp_path, mandl):
    book, file = openpyxl.Workbook(), tmp_path / "town.xlsx"
    book.active.append(["Line", "Stop 1", "Stop 2", "Stop 3", "Stop 4"])
    for number, route in enumerate(ROUTES, 1):
        book.active.append([number, *route])
    book.save(file)
    assert mandl.city.ids(read_route_sets(file, mandl.city)[0][1]) == ROUTES
    book.create_sheet("Plan").append(["1-2-3"])
    book.save(file)
    assert mandl.city.ids(read_route_sets(f"{file}:Plan", mandl.city)[0][1]) == ((1, 2, 3),)
    with pytest.raises(FrameworkError, match=r"the sheets Sheet, Plan\. Name one"):
        read_route_sets(file, mandl.city)
    with pytest.raises(FrameworkError, match="Did you mean 'Plan'"):
        read_route_sets(f"{file}:Plans", mandl.city)
