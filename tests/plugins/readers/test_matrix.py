"""Matrices in Mumford's layout and with headers."""

import numpy as np
import pytest
from town import DEMAND, INF, TIMES, assert_is_the_town, load, matrix

from framework import FrameworkError

NAMES = ["Mill Lane", "Station", "Ωmega", "Dock", "Park"]


@pytest.mark.parametrize("between", [",", ";", "\t", "   "])
@pytest.mark.parametrize("no_link", ["Inf", "inf", "∞", "-", "-1", "", "999", "10000", "1e9", "2147483647"])
def test_signs_for_no_link(tmp_path, no_link, between):
    no_link = no_link or ("-" if between == "   " else "")
    assert_is_the_town(
        load(tmp_path, matrix(TIMES, no_link, between=between), matrix(DEMAND, between=between))
    )


@pytest.mark.parametrize("corner", ["", "from/to", "stop"])
@pytest.mark.parametrize("ids", [range(5), range(1, 6), [10, 20, 35, 40, 7], NAMES, "ABCDE", "tuvwx"])
@pytest.mark.parametrize("diagonal", ["0", ""])
def test_ids_along_both_edges(tmp_path, ids, corner, diagonal):
    links, demand = (matrix(values, "", ids, corner=corner, diagonal=diagonal) for values in (TIMES, DEMAND))
    assert_is_the_town(load(tmp_path, "Town survey 2024\n" + links, demand), [*ids])


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace(",", "  "),
        lambda text: text.replace(",", " ").replace(".", ","),
        lambda text: "Minutes in 2024\n" + text.replace(",", " "),
        lambda text: "0" + text,
        lambda text: text.partition("\n")[2],
        lambda text: "".join(line.partition(",")[2] + "\n" for line in text.splitlines()),
        lambda text: "5\n" + "".join(line.partition(",")[2] + "\r\n\r\n" for line in text.splitlines()[1:]),
        lambda text: "".join(f",{line},,\n" for line in text.splitlines()),
        lambda text: "\n".join([text.splitlines()[0], *text.splitlines()[:0:-1]]),
        lambda text: (
            text.replace("\n", ",77\n").replace("77", "Grand Total", 1) + "Grand Total,1,2,3,4,5,6\n"
        ),
    ],
)
def test_layouts(tmp_path, change):
    links, demand = (change(matrix(values, ids=range(1, 6))) for values in (TIMES, DEMAND))
    assert_is_the_town(load(tmp_path, links, demand))


def test_half_a_matrix_runs_both_ways(tmp_path):
    upper = np.where(np.tri(5, dtype=bool), INF, TIMES)
    assert_is_the_town(load(tmp_path, matrix(upper, "")))


@pytest.mark.parametrize("ids", [None, "ABC"])
@pytest.mark.parametrize("size", [2, 3])
def test_the_smallest_matrices_are_no_tables(tmp_path, size, ids):
    ids = ids and ids[:size]
    city = load(tmp_path, matrix(TIMES[:size, :size], ids=ids), matrix(DEMAND[:size, :size], ids=ids))
    np.testing.assert_array_equal(city.times, TIMES[:size, :size])
    np.testing.assert_array_equal(city.demand, DEMAND[:size, :size])


def test_a_zero_is_asked_about(tmp_path):
    with pytest.raises(FrameworkError, match=r"line 1: the time from 1 to 3 \(0\).*dataset.zero_time"):
        load(tmp_path, matrix(TIMES, "0"))
    assert_is_the_town(load(tmp_path, matrix(TIMES, "0"), zero_time="no_link"))
    assert load(tmp_path, matrix(TIMES, "0"), zero_time="link").links == 10


@pytest.mark.parametrize("placeholder", [99, 100, 500])
def test_a_small_placeholder_is_asked_about(tmp_path, placeholder):
    links = matrix(TIMES, str(placeholder))
    with pytest.raises(FrameworkError, match=f"dataset.no_link={placeholder},"):
        load(tmp_path, links)
    assert_is_the_town(load(tmp_path, links, no_link=placeholder))
    assert load(tmp_path, links, no_link="none").times[0, 2] == placeholder


@pytest.mark.parametrize(
    ("links", "demand", "message"),
    [
        (matrix(TIMES).replace("2.5,6,Inf", "2.5,6"), matrix(DEMAND), "line 2: the row has 4 values"),
        (matrix(TIMES).replace("2.5,6,Inf", "2,5,6,Inf"), matrix(DEMAND), "line 2: a matrix needs one row"),
        (matrix(TIMES).replace("2.5,6", "NaN,6"), matrix(DEMAND), "line 2: the time from 2 to 3 is missing"),
        (
            matrix(TIMES).replace("2.5,6", "-2,6"),
            matrix(DEMAND),
            r"line 2: the time from 2 to 3 \(-2\) is neg",
        ),
        (matrix(TIMES), matrix(DEMAND).replace("7.5", ""), "line 3: the demand from 3 to 2 is missing"),
        (matrix(TIMES), matrix(DEMAND[:4, :4]), "has 4 rows and no ids, but .* has 5 stops"),
        (matrix(TIMES), matrix(DEMAND[:4]), "4 rows of up to 5 cells"),
        (
            matrix(TIMES, ids=NAMES).replace("Dock", "Duck", 1),
            matrix(DEMAND),
            "line 5: stop 'Dock' has a row but",
        ),
        (matrix(TIMES, ids="ABCDA"), matrix(DEMAND), "stop 'A' has several rows"),
    ],
)
def test_refusals(tmp_path, links, demand, message):
    with pytest.raises(FrameworkError, match=message):
        load(tmp_path, links, demand)
