"""LinTim's files."""

import numpy as np
import pytest
from town import DEMAND, TIMES, assert_is_the_town, load, save

from framework import FrameworkError

LINKS = np.argwhere(np.triu(np.inf > TIMES))
FILES = {
    "Stop.giv": "# stop-id; short; long; x; y\n"
    + "".join(f'{n}; s; "A; {n}"; {n}.500; 0\n' for n in range(1, 6)),
    "Edge.giv": "".join(
        f"{n}; {a + 1}; {b + 1}; 7; {TIMES[a, b] * 60:g}; 999\n" for n, (a, b) in enumerate(LINKS)
    ),
    "OD.giv": "".join(f"{a + 1};{b + 1};{trips}\n" for (a, b), trips in np.ndenumerate(DEMAND)),
    "Config.cnf": 'setting-name; setting-value\ninclude; "../Global.cnf"\ninclude_if_exists; "None.cnf"\n',
    "Load.giv": "1; 5; 1; 9\n",
    "Edge-Headways.giv": "1; 5\n",
}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "basis").mkdir()
    save(tmp_path / "basis", FILES)
    save(tmp_path, {"Global.cnf": "time_units_per_minute; 60 # seconds\n"})
    return tmp_path


def test_a_city_whose_unit_is_in_an_included_file(folder):
    city = load(folder, None, None)
    assert_is_the_town(city)
    assert (city.stop_names[1], city.coordinates[1, 0]) == ("A; 2", 2.5)


def test_a_missing_unit_is_warned_of(folder, caplog):
    (folder / "Global.cnf").unlink()
    assert load(folder, None, None).times[0, 1] == 240
    assert "time_units_per_minute" in caplog.text


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("Config.cnf", "ptn_is_undirected; false", "6 of the 6 links listed are one-way"),
        ("Config.cnf", "time_units_per_minute; 0", "Config.cnf, line 1: time_units_per_minute is 0"),
        ("Edge.giv", "1; 1; 2; 7", "Edge.giv, line 1: the row has 4 cells"),
    ],
)
def test_refusals(folder, file, text, message):
    save(folder / "basis", {file: text})
    with pytest.raises(FrameworkError, match=message):
        load(folder, None, None)


def test_positions_on_the_globe(folder, caplog):
    degrees = "# stop-id; latitude; longitude\n" + "".join(f"{n}; 37.9{n}; 23.7\n" for n in range(5, 0, -1))
    save(folder / "basis", {"Stop.giv.geo": degrees})
    city = load(folder, None, None)
    assert (city.geographic, city.coordinates[1].tolist(), city.stop_names[1]) == (
        True,
        [23.7, 37.92],
        "A; 2",
    )
    assert load(folder, None, None, coordinates="xy").coordinates[1, 0] == 2.5
    save(folder / "basis", {"Stop.giv.geo": degrees.replace("3; 37.93; 23.7\n", "")})
    assert not load(folder, None, None).geographic
    assert "Stop.giv.geo is not used: it lacks 1 of the stops" in caplog.text


def test_edges_without_direction_of_which_one_is_listed_both_ways(folder):
    config = FILES["Config.cnf"] + "ptn_is_undirected; true"
    save(folder / "basis", {"Edge.giv": FILES["Edge.giv"] + "7; 2; 1; 7; 240; 900", "Config.cnf": config})
    assert_is_the_town(load(folder, None, None))


def test_other_columns_and_parallel_edges(folder):
    save(folder / "basis", {"Edge.giv": FILES["Edge.giv"] + "7; 1; 2; 6; 600; 900"})
    assert_is_the_town(load(folder, None, None))
    assert load(folder, None, None, columns={"time": "upper-bound"}, no_link="none").times[0, 1] == 15
    assert load(folder, None, None, speed=30, length_unit="km").times[0, 1] == 12
