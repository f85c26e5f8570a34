"""Tables as people save them give the same city as clean ones."""

import random
import re

import numpy as np
import pytest
from town import LINKS, TRIPS, assert_is_the_town, load

from framework import FrameworkError


def european(text):
    return text.replace(",", ";").replace(".", ",")


def each_row(text, change):
    return "".join(",".join(change(line.split(","))) + "\n" for line in text.splitlines())


def with_ids(text, ids):
    header, _, rows = text.partition("\n")
    return header + "\n" + each_row(rows, lambda row: [ids[int(row[0]) - 1], ids[int(row[1]) - 1], row[2]])


FORMS = {
    "clean": lambda text: text,
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "semicolons": european,
    "sep line": lambda text: "sep=|\n" + text.replace(",", "|"),
    "spaces": lambda text: text.replace(",", "   "),
    "padded": lambda text: text.replace(",", " , "),
    "tabs and decimal commas": lambda text: european(text).replace(";", "\t"),
    "quoted decimal commas": lambda text: each_row(
        text, lambda row: [f'"{c.replace(".", ",")}"' for c in row]
    ),
    "carriage returns": lambda text: text.replace("\n", "\r"),
    "twice converted": lambda text: text.replace("\n", "\r\r\n"),
    "blank rows": lambda text: text.replace("\n", "\n\n,,\n"),
    "title": lambda text: "Survey of 2024, final\n\n" + text,
    "title and semicolons": lambda text: "Survey, final;;\n" + european(text),
    "comments": lambda text: "# made on Monday\n# " + text + "# end\n",
    "begins at B2": lambda text: ",,,\n" + each_row(text, lambda row: ["", *row, ""]),
    "columns reversed": lambda text: each_row(text, lambda row: row[::-1]),
    "extra column": lambda text: each_row(text, lambda row: ['"a, ""b""\nc"', *row]),
    "other names": lambda text: (
        text.replace("from,to", "ORIGIN_ID,Destination Stop")
        .replace("time", "Travel Time (min)")
        .replace("trips", "Passengers per hour")
    ),
    "no header": lambda text: text.partition("\n")[2],
    "no header, but a title": lambda text: "Our town\n" + text.partition("\n")[2],
    "ids as floats": lambda text: with_ids(text, ["1.0", "2.0", "3.0", "4.0", "5.000000000000000000e+00"]),
    "total": lambda text: text + "Total,,99\n",
    "pasted twice": lambda text: text + text,
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(tmp_path, form):
    assert_is_the_town(load(tmp_path, FORMS[form](LINKS), FORMS[form](TRIPS)))


@pytest.mark.parametrize(
    ("encoding", "ids"),
    [
        ("utf-8", ["東京", "القاهرة", "<script>", "=1+1", "Saint-Denis 2"]),
        ("cp1252", ["Südpark", "Café", "Straße", "Plaça", "Århus"]),
        ("cp1250", ["Łódź", "Gdańsk", "Wrocław", "Poznań", "Kraków"]),
        ("cp1251", ["Вокзал", "Площадь", "Больница", "Школа", "Центральный рынок"]),
        ("cp1253", ["Ομόνοια", "Σύνταγμα", "Πειραιάς", "Κηφισιά", "Μοναστηράκι"]),
        ("cp932", ["東京駅", "さくら通り", "市役所前", "中央公園", "バスセンター"]),
        ("gbk", ["人民广场", "火车站", "中山公园", "市中心", "大学城"]),
        ("cp949", ["서울역", "시청", "대학교", "중앙공원", "버스터미널"]),
        ("ascii", ["007", "7a", "1.10", "1.1", "NA"]),
    ],
)
def test_names_in_any_script(tmp_path, encoding, ids):
    links, trips = (with_ids(text, ids).encode(encoding) for text in (LINKS, TRIPS))
    assert_is_the_town(load(tmp_path, links, trips), ids)


def test_a_guessed_code_page_is_shown_and_can_be_set(tmp_path, caplog):
    ids = ["Plzeň", "Čáslav", "Brno", "Zlín", "Most"]
    links, trips = (with_ids(text, ids).encode("cp1250") for text in (LINKS, TRIPS))
    load(tmp_path, links, trips)
    assert "dataset.encoding" in caplog.text
    assert_is_the_town(load(tmp_path, links, trips, encoding="cp1250"), ids)
    with pytest.raises(FrameworkError, match="no encoding"):
        load(tmp_path, encoding="latin-99")


@pytest.mark.parametrize("written", ['"1,200"', "1 200", "1'200", '"1,200.0"', '"1.200,0"', "1.2e3"])
def test_thousands(tmp_path, written):
    assert_is_the_town(load(tmp_path, demand=TRIPS.replace("1200", written)))


@pytest.mark.parametrize(("cell", "point", "comma"), [("1.200", 1.2, 1200), ("1,200", 1200, 1.2)])
def test_an_unclear_decimal_mark_is_asked_for(tmp_path, cell, point, comma):
    trips = f"from;to;trips\n1;2;7\n2;1;{cell}\n"
    with pytest.raises(FrameworkError, match=rf"demand.csv, line 3: '{cell}'.*dataset.decimal"):
        load(tmp_path, demand=trips)
    assert load(tmp_path, demand=trips, decimal="point").demand[1, 0] == point
    assert load(tmp_path, demand=trips, decimal="comma").demand[1, 0] == comma


@pytest.mark.parametrize(("header", "minutes"), [("time_s", 4 / 60), ("Hours", 240), ("peak hour time", 4)])
def test_the_unit_in_the_header(tmp_path, header, minutes):
    assert load(tmp_path, LINKS.replace("time", header)).times[0, 1] == minutes


def test_the_travel_time_among_other_columns(tmp_path):
    links = each_row(LINKS.partition("\n")[2], lambda row: [*row[:2], "0.15", "70", row[2]])
    assert_is_the_town(load(tmp_path, "init_node,term_node,b,wait_time,travel_time\n" + links))


def test_a_one_way_column_is_not_overlooked(tmp_path):
    links = LINKS.replace("\n", ",no\n").replace("time,no", "time,oneway").replace("2,4,6,no", "2,4,6,yes")
    with pytest.raises(FrameworkError, match=r"1 of the 11 links listed are one-way \(2 to 4\)"):
        load(tmp_path, links)
    assert_is_the_town(load(tmp_path, links, one_way="two_way"))


def test_nodes(tmp_path):
    rows = [f"{n},c{n},Stop {n},-30.{n}1,151.{n}2,{'yes' * (n % 2)},{int(n == 5)}" for n in (3, 1, 2, 5, 4)]
    header = "stop_id,stop_code,stop_name,stop_lat,stop_lon,terminal,centroid"
    city = load(tmp_path, nodes="\n".join([header, *rows]))
    assert_is_the_town(city)
    assert city.stop_names[2] == "Stop 3"
    assert (city.coordinates[2].tolist(), city.geographic) == ([151.32, -30.31], True)
    assert (city.terminals, city.centroids) == ({0, 2, 4}, {4})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2,3,2.5", "2,3,2,5", "line 4: the row has more cells"),
        ("2,3,2.5", "2,3,2.5 km", "line 4: '2.5 km' is not a number"),
        ("2,3,2.5", "2,3,2_5", "line 4: '2_5' is not a number"),
        ("2,3,2.5", ",3,2.5", "line 4: a stop is missing"),
        ("2,3,2.5", "#N/A,3,2.5", "line 4: a stop is missing"),
        ("2,3,2.5", '"2,3,2.5', "line 4: a quotation mark"),
        ("from,to,time", "eins,zwei,drei", "line 1: cannot tell the columns"),
        ("from,to,time", "0,1,2", "line 1: cannot tell the columns"),
        ("from,to,time", "from,to,time,minutes", "line 1: 'time' and 'minutes' could each be"),
        ("from,to,time", "from,to,length,lanes", "line 1: no column holds the time"),
        ("from,to,time\n1,2,4", "1,2", "line 1: the time from 1 to 2 is missing"),
        (LINKS, "from,to,time", "line 1: there are no rows"),
        (LINKS, "", "the file is empty"),
    ],
)
def test_refusals_name_the_line(tmp_path, old, new, message):
    with pytest.raises(FrameworkError, match=f"links.csv[,:] {re.escape(message)}"):
        load(tmp_path, LINKS.replace(old, new))


@pytest.mark.parametrize("seed", range(40))
def test_random_cities_in_random_forms(tmp_path, seed):
    rng = random.Random(seed)
    size, first = rng.randint(2, 9), rng.randint(0, 1)
    times, demand = np.full((size, size), np.inf), np.zeros((size, size))
    for b in range(1, size):
        a = rng.randrange(b)
        times[a, b] = times[b, a] = rng.randint(4, 60) / 4
        demand[a, b], demand[b, a] = rng.randint(1, 99) / 2, rng.randint(0, 5000)
    listed = np.isfinite(times) if rng.random() < 0.5 else np.triu(np.isfinite(times))

    def table(name, values, where):
        rows = [f"{a + first},{b + first},{values[a, b]:g}\n" for a, b in np.argwhere(where)]
        rng.shuffle(rows)
        return FORMS[rng.choice(sorted(FORMS.keys() - {"ids as floats"}))](
            f"from,to,{name}\n" + "".join(rows)
        )

    city = load(tmp_path, table("time", times, listed), table("trips", demand, demand > 0))
    assert city.stops == tuple(range(first, first + size))
    np.testing.assert_array_equal(city.times, times)
    np.testing.assert_array_equal(city.demand, demand)


def test_min_before_time_is_no_unit(tmp_path, caplog):
    with caplog.at_level("INFO"):
        load(tmp_path, LINKS.replace("time", "min_travel_time"))
    assert "times are taken as minutes" in caplog.text
