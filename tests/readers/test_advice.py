"""Each setting that a message advises gets the user on: to the right city, and past that message."""

import logging
import re
from pathlib import Path

import numpy as np
import pytest
from town import DEMAND, LINKS, TIMES, TRIPS, assert_is_the_town, matrix, read, save, workbook

from framework import FrameworkError
from framework.config.arguments import normalised, parsed
from framework.config.dataset import SHARED_KEYS
from framework.extension.parameters import checked, declared
from framework.readers.options import COLUMNS, Options

ROOT = Path(__file__).parents[2]
SETTINGS = declared(Options)
ROADS = [(a + 1, b + 1, TIMES[a, b]) for a, b in np.argwhere(np.triu(np.isfinite(TIMES)))]
ARCS = ROADS + [(b, a, time) for a, b, time in ROADS]


def rows(header, row, links=ROADS):
    """A table of the town's links. At 20 km/h they are `km` or `m` long."""
    return (
        header
        + "".join(
            "\n" + row.format(a=a, b=b, time=time, s=time * 60, h=time / 60, km=time / 3, m=time * 1000 / 3)
            for a, b, time in links
        )
        + "\n"
    )


def nodes(header, row):
    return header + "".join("\n" + row.format(n=n, odd=n % 2) for n in range(1, 6)) + "\n"


def tntp(time="{time}", count=12):
    net = f"<NUMBER OF LINKS> {count}\n<END OF METADATA>" + rows("", f"{{a}} {{b}} 9 {{km}} {time} ;", ARCS)
    return {"links.csv": None, "a_net.tntp": net}


def lintim(config):
    return {"links.csv": None, "Edge.giv": rows("", "1;{a};{b};1;{time};9"), "Config.cnf": config}


def links(text):
    return {"links.csv": text}


def demand(text):
    return {"demand.csv": text}


def stops(text):
    return {"nodes.csv": text}


GMNS = "link_id,from_node_id,to_node_id,length,free_speed"
BY_ZONE = TRIPS.replace("from,to", "o_zone_id,d_zone_id")
CONFIG = "long_length,speed\nmile,kph"
PLAIN_ROWS = LINKS.partition("\n")[2]

# The files, and the settings that the message holds. After a colon stands what the user fills in.
ADVICE = [
    (links(LINKS + "1,3,"), "no_link=empty"),
    (links(LINKS + "1,3,-7"), "no_link=-7"),
    (links(",1,2,3,4,5\n1,0\n2,4,0\n3,,2.5,0\n4,,6,3,0\n5,9,,,1.25,0"), "no_link=empty"),
    (links(matrix(TIMES, "99")), "no_link=99"),
    (links(LINKS + "2,3,7"), "parallel_links=quickest"),
    (links(matrix(TIMES, "0")), "zero_time=no_link"),
    (links(LINKS + "1,3,0"), "zero_time=no_link"),
    (links(rows("from,to,time", "{a},{b},{s}")), "time_unit=seconds"),
    (links(rows("from,to,time", "{a},{b},{h}")), "time_unit=hours"),
    (links(rows("from,to,time", "{a},{b},{time}", ARCS) + "1,3,7"), "one_way=drop"),
    (links(rows("from,to,time", "{a},{b},{time}", ARCS) + "1,6,7"), "one_way=drop cut_off=drop"),
    (links(rows("from,to,time", "{a},{b},{time}", ARCS[:-1])), "one_way=two_way"),
    (links(LINKS + "6,7,2"), "cut_off=drop"),
    (stops("id\n1\n2\n3\n4"), "nodes=none"),
    (links(rows("from,to,run,idle", "{a},{b},{time},7")), "columns.time=COLUMN:run"),
    (links(rows("from,to,time,minutes", "{a},{b},{time},7")), "columns.time=3"),
    (links(rows("from,to,w", "{a},{b},{time}")), "columns.time=3"),
    (links(rows("from,to,cost,length", "{a},{b},{time},7")), "columns.time=3"),
    (links(rows("from,to,cost,km,kph", "{a},{b},7,{km},20")), "columns.time=none"),
    (links(rows("from,to,cost,km", "{a},{b},7,{km}")), "speed=20"),
    (links(rows("from,to,km", "{a},{b},{km}")), "speed=20"),
    (links(rows("from,to,km,lanes", "{a},{b},{km},2")), "speed=20"),
    ({"links.csv": None, "distances.csv": matrix(TIMES * 300)}, "speed=20:18"),
    (links(rows("from,to,length,speed", "{a},{b},{m},20")), "length_unit=m speed_unit=km/h"),
    (links(rows("from,to,length,speed", "{a},{b},{s},1")), "length_unit=m speed_unit=m/s"),
    (links(rows(GMNS, "1,{a},{b},{m},20")), "length_unit=m speed_unit=km/h"),
    (links(rows(GMNS, "1,{a},{b},{m},")), "speed=20"),
    (links(rows(GMNS, "1,{a},{b},{m},-1")), "speed:20"),
    (links(rows(GMNS, "1,{a},{b},{km},20").replace(",20", ",0", 1)), "speed:20"),
    (links(rows(GMNS, "1,{a},{b},{m},20")) | {"config.csv": CONFIG.replace("mile", "km")}, "length_unit=m"),
    (links(rows(GMNS + ",allowed_uses", "1,{a},{b},{km},20,walk")), "columns.uses=none"),
    (links(rows(GMNS + ",dir_flag", "1,{a},{b},{km},20,7")), "columns.one_way=none"),
    (links(rows("from,to,time,oneway", "{a},{b},{time},maybe")), "columns.one_way=none"),
    (links(rows("from,to,time,w", "{a},{b},0,{time}")), "columns.time:w"),
    (
        links(rows("eins,zwei,drei", "{b},{time},{a}")),
        "columns.from=COLUMN:3 columns.to=COLUMN:1 columns.time=COLUMN:2",
    ),
    (links(rows("", "9,{a},{b},{time}")), "columns.from=COLUMN:2 columns.to=COLUMN:3 columns.time=COLUMN:4"),
    (links("0,1,2\n" + PLAIN_ROWS), "cells.links=A2:C"),
    (links(LINKS.replace("2,3,2.5", "2,3,2.5,bridge")), "cells.links=A:C"),
    (links(LINKS + "\n\nSurveyed by,Ann\nin,May"), "cells.links=A1:C7"),
    (links("Minutes\n\n" + matrix(TIMES) + "\n" + matrix(TIMES * 2)), "cells.links=A3:E7"),
    (demand(matrix(DEMAND, ids=range(1, 6)).replace("\n", ",,7,7\n")), "cells.demand=A1:F6"),
    (demand(matrix(DEMAND) + "9,9,9,9,9"), "cells.demand=A1:E5"),
    (
        demand("from/to,5,4,3,2,1\n1,1200,5,,10\n2,,,7,,12\n3,3,,,7.5\n4,8,,,,5\n5,,8,3,,900"),
        "no_trips=empty",
    ),
    (demand(TRIPS + "1,3,"), "no_trips=empty"),
    (demand(matrix(DEMAND).replace(",0", ",")), "no_trips=empty"),
    (demand(TRIPS.replace("1,2,10", "1,2,4\n1,2,6")), "repeated_trips=add"),
    (demand(TRIPS.replace("1,2,10", "1,2,5\n1,2,5")), "repeated_trips=add"),
    (demand(TRIPS + "1,12,1"), "cut_off=drop"),
    (demand(matrix(DEMAND, ids=range(5))), "shift_demand=1"),
    (demand(TRIPS.replace(",", ";").replace("7.5", "7.500")), "decimal=point"),
    (demand(TRIPS.replace("\n", ",1\n").replace("trips,1", "q,r")), "columns.trips=COLUMN:q"),
    (
        demand(TRIPS.replace("from,to,trips", "起点,终点,客流")),
        "columns.origin=COLUMN:起点 columns.destination=COLUMN:终点 columns.trips=COLUMN:客流",
    ),
    (demand(BY_ZONE), "columns.zone=none"),
    (demand(BY_ZONE) | stops(nodes("id,zone_id", "{n},{odd}")), "columns.zone=none"),
    (demand(BY_ZONE + "1,9,4") | stops(nodes("id,zone_id", "{n},{n}")), "cut_off=drop"),
    ({"demand.csv": None, "survey.csv": matrix(DEMAND)}, "demand=FILE:survey.csv"),
    ({"old_links.csv": LINKS.replace(",4\n", ",5\n")}, "links=FILE:links.csv"),
    ({"road_notes.txt": "Closed in May"}, "links=links.csv"),
    ({"demand.csv": None, "demand.xlsx": workbook(AM=TRIPS, PM=TRIPS)}, "demand=FILE:demand.xlsx:AM"),
    (stops(nodes("id,x,y", "{n},{n},7").replace("2,2,7", "2,,")), "coordinates=none"),
    (stops("x,y\n1,1\n2,2"), "nodes=none"),
    (stops("Stops of the town"), "nodes=none"),
    (stops(nodes("id,terminal", "{n},sometimes")), "columns.terminal=none"),
    (stops(nodes("id,key,x,y", "1,{n},{n},7")), "columns.id:key"),
    (stops(nodes("a1,a2,a3", "{n},7,{n}")), "columns.id=COLUMN:3 columns.x=COLUMN:1 columns.y=COLUMN:2"),
    (stops(nodes("x,y,height", "{n},7,3")), "columns.id=none"),
    (stops(nodes("", "20.1{n},-34.1")), "coordinates=lon_lat"),
    (stops(nodes("id,lat,lon", "{n},120.1{n},34.1")), "columns.lat:lon columns.lon:lat"),
    (tntp(count=11), "totals=ignore"),
    (
        tntp() | {"a_net.tntp": re.sub(r"(?m)^((1 \d|\d 1) 9 \S+) \S+", r"\1 inf", tntp()["a_net.tntp"])},
        "speed=20",
    ),
    (lintim(""), "time_unit=minutes"),
    (lintim("time_units_per_minute; 0"), "time_unit=minutes"),
    (
        {"demand.csv": "day," + TRIPS.strip().replace("\n", "\nMonday,") + "\nSunday,1,2,7"},
        "rows.day=Monday",
    ),
]


def attempt(folder, settings, caplog):
    """The city or None, and all that the user is told: the error, and the warnings."""
    caplog.clear()
    values = {key: checked(SETTINGS[key].annotation, value, key) for key, value in settings.items()}
    values |= {key: folder / value for key, value in values.items() if isinstance(value, Path)}
    try:
        city, error = read(folder, **values), []
    except FrameworkError as refusal:
        city, error = None, [str(refusal)]
    return city, error + [record.message for record in caplog.records if record.levelno >= logging.WARNING]


@pytest.mark.parametrize(("files", "advice"), ADVICE, ids=[advice for _, advice in ADVICE])
def test_following_the_advice(tmp_path, caplog, files, advice):
    save(tmp_path, {"links.csv": LINKS, "demand.csv": TRIPS} | files)
    settings, patterns = {}, []
    for word in advice.split():
        advised, _, filled = (word, "", "") if word.startswith("cells") else word.partition(":")
        key, _, value = advised.partition("=")
        patterns.append(rf"dataset\.{re.escape(advised)}(?![\w/])")
        value = parsed(
            normalised(f"dataset.{key}={filled or value}")
        ).value()  # As the command line reads it.
        group, _, leaf = key.rpartition(".")
        (settings.setdefault(group, {}) if group else settings)[leaf] = value
    told = [text for text in attempt(tmp_path, {}, caplog)[1] if all(re.search(p, text) for p in patterns)]
    assert told
    city, messages = attempt(tmp_path, settings, caplog)
    assert city is not None, messages
    assert not set(told) & set(messages)
    np.testing.assert_allclose(city.times, TIMES)
    np.testing.assert_array_equal(city.demand, DEMAND)


def test_every_setting_in_a_message_exists_and_is_followed_in_a_test():
    files = [*ROOT.glob("plugins/readers/*.py"), *ROOT.glob("framework/readers/*.py")]
    others = ("route_", "weights", "table", "gravity", "zone_file", "locations", "projection")
    custom = [file for file in files if not file.name.startswith(others)]
    text = " ".join(file.read_text(encoding="utf-8") for file in custom)
    keys = set(re.findall(r"dataset\.([a-z_]+)\b(?!\{)", text))
    assert keys <= {*SETTINGS, *SHARED_KEYS}
    assert set(re.findall(r"dataset\.columns\.(\w+)", text)) <= {
        key for own in COLUMNS.values() for key in own
    }
    followed = {re.match(r"\w+", word)[0] for _, advice in ADVICE for word in advice.split()}
    elsewhere = {"path", "reader", "encoding", "terminals", "centroids", "weights"}
    assert keys - followed <= elsewhere


@pytest.mark.parametrize(
    ("text", "harmful"),
    [
        (LINKS.replace("1,2,4", "1,2,0").replace("1,5,9\n", ""), "zero_time=no_link"),
        ("from,to,time,one_way\n" + PLAIN_ROWS.replace("\n", ",1\n"), "one_way=drop"),
        ("from,to,time\n1,6,1\n6,7,1\n2,8,1\n3,9,1\n4,10,1\n5,11,1", "cut_off=drop"),
    ],
)
def test_no_advice_that_would_break_the_network(tmp_path, caplog, text, harmful):
    save(tmp_path, {"links.csv": text, "demand.csv": TRIPS})
    messages = attempt(tmp_path, {}, caplog)[1]
    assert messages
    assert harmful not in " ".join(messages)


def test_a_matrix_without_ids_gets_them_from_a_list(tmp_path, caplog):
    named = rows("from,to,time", "s{a},s{b},{time}")
    save(tmp_path, {"links.csv": named, "demand.csv": matrix(DEMAND)})
    assert "under the header id, in a file nodes.csv" in attempt(tmp_path, {}, caplog)[1][0]
    save(tmp_path, stops(nodes("id", "s{n}")))
    assert_is_the_town(attempt(tmp_path, {}, caplog)[0], [f"s{n}" for n in range(1, 6)])


@pytest.mark.parametrize(
    ("files", "settings", "message"),
    [
        ({}, {"columns": {"tim": "a"}}, "no dataset.columns.tim. Did you mean 'time'"),
        ({}, {"columns": {"time": "run"}}, "no such columns.*1 'from', 2 'to', 3 'time'"),
        ({}, {"columns": {"time": 0}}, "no such columns"),
        ({}, {"columns": {"id": "code"}}, "dataset.columns.id is about the nodes"),
        ({}, {"cells": {"demand": "E5:A1"}}, "dataset.cells.demand cannot be 'E5:A1'"),
        ({}, {"cells": {"nodes": "A1:C5"}}, "dataset.cells.nodes is about the nodes"),
        ({}, {"speed": 20}, "no column holds the length"),
        (links(matrix(TIMES)), {"length_unit": "km"}, "the speed from 1 to 2 is missing"),
        (links(matrix(TIMES)), {"speed": 20, "length_unit": "ells"}, "Choose from: km, mi, ft, m"),
        (links(matrix(TIMES)), {"speed": 20, "time_unit": "hours"}, "dataset.time_unit has no use"),
        (links(rows("from,to,time,km", "{a},{b},{time},1")), {"columns": {"time": 3, "length": 4}}, "no use"),
        (tntp(), {"columns": {"uses": 3}}, "dataset.columns.uses has no use"),
    ],
)
def test_no_setting_is_accepted_and_ignored(tmp_path, caplog, files, settings, message):
    save(tmp_path, {"links.csv": LINKS, "demand.csv": TRIPS} | files)
    city, messages = attempt(tmp_path, settings, caplog)
    assert city is None
    assert re.search(message, messages[0])


def test_a_pivot_table_without_some_rows_and_columns(tmp_path, caplog):
    save(tmp_path, {"links.csv": LINKS, "demand.csv": "Row Labels,4,2,5,Grand Total\n1,3,,9,12\n2,7,,,7"})
    assert "different ids. If the pairs that it lacks have no trips" in attempt(tmp_path, {}, caplog)[1][0]
    trips = read(tmp_path, no_trips="empty").demand
    assert (trips[0, 3], trips[0, 4], trips[1, 3], trips.sum()) == (3, 9, 7, 19)
