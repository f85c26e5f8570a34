"""Finding the files, workbooks, and readers from outside."""

import json
import re
from pathlib import Path

import pytest
from town import DEMAND, LINKS, RULES, TIMES, TRIPS, assert_is_the_town, load, matrix, save, workbook

import framework
from framework import FrameworkError


@pytest.mark.parametrize(
    ("links", "demand"),
    [("TownTravelTimes.txt", "TownOD.TXT"), ("od_times.tsv", "network_trips.dat"), ("edges", "o-d.csv")],
)
def test_files_are_known_by_their_names(tmp_path, links, demand):
    clutter = {
        "routes.txt": "1-2",
        "README.txt": "Links, from A to B",
        "map.png": b"\x89PNG\0",
        "~$links.xlsx": "x",
    }
    save(tmp_path, {links: matrix(TIMES), demand: matrix(DEMAND), **clutter})
    assert_is_the_town(load(tmp_path, None, None))


def test_tables_are_known_by_their_headers(tmp_path):
    save(tmp_path, {"a.csv": TRIPS, "b.csv": LINKS})
    assert_is_the_town(load(tmp_path, None, None))


def test_two_candidates_are_not_chosen_between(tmp_path):
    save(tmp_path, {"old_links.csv": LINKS.replace("1,2,4", "1,2,5")})
    with pytest.raises(FrameworkError, match=r"Several files hold the links: .*dataset.links=FILE"):
        load(tmp_path)
    assert framework.load("custom", path=tmp_path, links="old_links.csv", **RULES).city.times[0, 1] == 5


def test_files_named_one_by_one(tmp_path):
    save(tmp_path, {"a.txt": matrix(TIMES), "b.txt": matrix(DEMAND)})
    assert_is_the_town(
        framework.load("custom", links=tmp_path / "a.txt", demand=tmp_path / "b.txt", **RULES).city
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "needs dataset.path"),
        ({"path": "nowhere"}, "dataset.path: cannot read"),
        ({"path": "."}, "Found no demand.*Not recognised: demand.ods"),
        ({"path": ".", "demand": "trips.csv"}, "dataset.demand: there is no file"),
        ({"path": ".", "demand": "links.csv"}, "no column holds the trips"),
        ({"path": ".", "reader": "tabel"}, "Did you mean 'table'"),
    ],
)
def test_what_is_missing_is_named(tmp_path, monkeypatch, settings, message):
    monkeypatch.chdir(tmp_path)
    save(tmp_path, {"links.csv": LINKS, "demand.ods": "?"})
    with pytest.raises(FrameworkError, match=message):
        framework.load("custom", **settings, **RULES)


def test_one_workbook_with_a_sheet_for_each(tmp_path):
    book = workbook(
        tmp_path / "town.xlsx", Notes="Hello", Times="Minutes\n\n" + matrix(TIMES, ""), Sheet3=TRIPS
    )
    assert_is_the_town(framework.load("custom", path=book, **RULES).city)
    assert_is_the_town(load(tmp_path, None, None))


def test_a_workbook_for_each(tmp_path):
    workbook(tmp_path / "links.xlsx", Notes="Hello", Data=LINKS)
    workbook(tmp_path / "demand.xlsx", Sheet1=matrix(DEMAND, ids=range(1, 6)))
    assert_is_the_town(load(tmp_path, None, None))


def test_a_sheet_can_be_named(tmp_path):
    book = workbook(tmp_path / "demand.xlsx", AM=matrix(DEMAND), PM=matrix(DEMAND * 2))
    with pytest.raises(FrameworkError, match=r"demand.xlsx:AM, .*demand.xlsx:PM"):
        load(tmp_path, demand=None)
    assert_is_the_town(framework.load("custom", path=tmp_path, demand="demand.xlsx:AM", **RULES).city)
    with pytest.raises(FrameworkError, match="has no sheet 'Noon'"):
        framework.load("custom", path=tmp_path, demand=f"{book}:Noon", **RULES)


def test_a_number_in_a_workbook_is_never_a_thousand(tmp_path):
    workbook(tmp_path / "links.xlsx", Sheet=LINKS.replace("1.25", "1.125"))
    assert load(tmp_path, None, decimal="comma").times[3, 4] == 1.125


def test_a_formula_without_a_value_is_no_empty_cell(tmp_path):
    workbook(tmp_path / "links.xlsx", Sheet=matrix(TIMES, "").replace("6", "=2*3"))
    with pytest.raises(FrameworkError, match="the formula in D2 has no saved value"):
        load(tmp_path, None)


def test_a_damaged_workbook(tmp_path):
    save(tmp_path, {"links.xlsx": LINKS})
    with pytest.raises(FrameworkError, match=r"Cannot read the workbook .*links.xlsx"):
        load(tmp_path, None)


@framework.operator("reader")
def roads_json(source):
    if source.path.suffix == ".json":
        for a, b, minutes in json.loads(source.path.read_text()):
            source.add_link(a, b, minutes)


def test_a_reader_from_outside_gets_the_same_checks(tmp_path):
    framework.register(roads_json)
    links = [[1, 2, 4], [1, 5, 9], [2, 3, 2.5], [2, 4, 6], [3, 4, 3], [4, 5, 1.25]]
    save(tmp_path, {"roads.json": json.dumps(links)})
    assert_is_the_town(load(tmp_path, None))
    save(tmp_path, {"roads.json": json.dumps([*links, [1, 3, -2]])})
    with pytest.raises(FrameworkError, match=r"roads.json: the time from 1 to 3 \(-2\) is negative"):
        load(tmp_path, None)
    save(tmp_path, {"roads.json": "[1]"})
    with pytest.raises(FrameworkError, match="the reader 'roads_json' failed: TypeError"):
        load(tmp_path, None)


def test_two_readers_of_one_file_are_not_chosen_between(tmp_path):
    framework.register(framework.operator("reader", "greedy")(lambda source: source.add_link(1, 2, 3)))
    with pytest.raises(FrameworkError, match=r"several readers.*dataset.reader"):
        load(tmp_path)
    assert_is_the_town(load(tmp_path, reader="table"))


def test_the_examples_of_the_manual(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "input.md").read_text(encoding="utf-8")
    scope = {"__name__": "manual"}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), scope)
    assert scope["problem"].city.trips == 160
    framework.register(scope["roads_json"])
    save(tmp_path, {"roads.json": "[[1, 2, 7]]"})
    assert load(tmp_path, None, "from,to,trips\n1,2,5").times[1, 0] == 7
