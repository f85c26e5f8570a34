"""However a file is damaged, reading it ends quickly in a city or a FrameworkError."""

from datetime import time

import numpy as np
import pytest
from fuzzing import fuzz
from town import DEMAND, LINKS, TIMES, TRIPS, matrix, read, workbook

ARCS = [(a + 1, b + 1, TIMES[a, b]) for a, b in np.argwhere(np.isfinite(TIMES)).tolist()]


def arcs(row):
    return "".join(row.format(a=a, b=b, time=minutes, m=minutes * 500) + "\n" for a, b, minutes in ARCS)


def stops(row):
    return "".join(row.format(n=n, odd=n % 2) + "\n" for n in range(1, 6))


GMNS = {
    "link.csv": "link_id,from_node_id,to_node_id,directed,dir_flag,length,free_speed,allowed_uses,geometry\n"
    + arcs('{a}{b},{a},{b},1,1,{m},30,auto;bike,"LINESTRING (0 0, 1 1)"'),
    "node.csv": "node_id,x_coord,y_coord,zone_id,node_type\n"
    + stops("{n},9.1,48.7{n},{odd},").replace(",\n", ",centroid\n", 1),
    "demand.csv": "o_zone_id,d_zone_id,volume\n0,1,30\n1,0,10\n",
    "config.csv": "long_length,speed,crs\nm,kph,4326\n",
}
INPUTS = {
    "tables": {
        "links.csv": "from,to,time,one_way\n" + arcs("{a},{b},{time},1"),
        "demand.csv": "Survey\n" + TRIPS.replace(",", ";").replace(".", ","),
        "nodes.csv": "id,name,lat,lon,terminal,centroid\n" + stops("{n},Süd {n},48.7{n},9.1,{odd},0"),
    },
    "matrices": {
        "times.txt": matrix(TIMES, between=" "),
        "demand.csv": matrix(DEMAND, ids=range(1, 6)),
        "coords.txt": "5\n" + stops("48.7{n} 9.1").replace("\n", "\r\n"),
    },
    "named columns": {
        "links.csv": "a1,a2,len,v\n" + arcs("{a},{b},{m},30"),
        "demand.csv": TRIPS.partition("\n")[2] + "\n\nnotes",
        "nodes.csv": "东,北,号\n" + stops("{n},0,{n}"),
    },
    "workbook": {
        "town.xlsx": workbook(
            Links=[["from", "to", "time"], *([a, b, time(0, round(minutes))] for a, b, minutes in ARCS)],
            Demand=matrix(DEMAND, ids=range(1, 6)),
        )
    },
    "gmns": GMNS,
    "gmns zones": GMNS
    | {
        "node.csv": "node_id,x_coord,y_coord\n" + stops("{n},9.1,48.7{n}"),
        "zone.csv": "zone_id,x_coord,y_coord,activity_nodes\n0,9.1,48.71,\n1,9.1,48.75,\n",
    },
    "tntp": {
        "a_net.tntp": "<NUMBER OF LINKS> 12\n<FIRST THRU NODE> 2\n<END OF METADATA>\n"
        + "~\tinit\tterm\tcapacity\tlength\tfree_flow_time\t;\n"
        + arcs("\t{a}\t{b}\t9\t{m}\t{time}\t;"),
        "a_trips.tntp": "<TOTAL OD FLOW> 9\nOrigin 1\n 2 : 4; 3 : 1;\nOrigin 5\n 1 : 4;\n",
        "a_node.tntp": "Node X Y ;\n" + stops("{n} {n}00 5 ;"),
    },
    "lintim": {
        "Edge.giv": "# id; a; b; length; lower; upper\n" + arcs("1; {a}; {b}; 1; {time}; 9"),
        "OD.giv": TRIPS.partition("\n")[2].replace(",", "; "),
        "Stop.giv": stops('{n}; s; "Stop {n}"; {n}; 0'),
        "Stop.giv.geo": stops("{n}; 48.7{n}; 9.1"),
        "Config.cnf": 'include; "Config.cnf"\ntime_units_per_minute; 1\nptn_is_undirected; false\n',
    },
    "lenient": {
        "links.csv": LINKS,
        "demand.csv": ",2,4,5\n1,3,,9\n2,,7,\n",
        "nodes.csv": "id,centroid\n" + stops("{n},0"),
    },
}
SETTINGS = {
    "named columns": {
        "columns": {
            "from": "a1",
            "to": 2,
            "length": "len",
            "speed": "v",
            "trips": 3,
            "id": "号",
            "x": 1,
            "y": 2,
        },
        "cells": {"demand": "A1:C12"},
        "speed_unit": "km/h",
    },
    "lenient": {
        **{
            "one_way": "drop",
            "cut_off": "drop",
            "no_link": "empty",
            "zero_time": "no_link",
            "shift_links": 0,
        },
        **{"no_trips": "empty", "repeated_trips": "add", "parallel_links": "quickest", "time_unit": "hours"},
    },
}


@pytest.mark.parametrize("kind", INPUTS)
def test_fuzzed_files(tmp_path, kind):
    seeds = range(8 if kind == "workbook" else 25)
    loaded, refused = fuzz(
        INPUTS[kind], lambda folder: read(folder, **SETTINGS.get(kind, {})), tmp_path, seeds
    )
    assert loaded
    assert refused
