"""A town of five stops that can be checked by eye, and the means to save it in many forms."""

from functools import cache
from io import BytesIO
from pathlib import Path

import numpy as np
import openpyxl

import framework
from framework.extension.registry import Registry
from framework.readers.folder import read_city
from framework.readers.options import Options

INF = np.inf
TIMES = np.array(
    [
        [INF, 4, INF, INF, 9],
        [4, INF, 2.5, 6, INF],
        [INF, 2.5, INF, 3, INF],
        [INF, 6, 3, INF, 1.25],
        [9, INF, INF, 1.25, INF],
    ]
)
DEMAND = np.array(
    [[0, 10, 0, 5, 1200], [12, 0, 7, 0, 0], [0, 7.5, 0, 0, 3], [5, 0, 0, 0, 8], [900, 0, 3, 8, 0]]
)
LINKS = "from,to,time\n1,2,4\n1,5,9\n2,3,2.5\n2,4,6\n3,4,3\n4,5,1.25\n"
TRIPS = "from,to,trips\n" + "".join(f"{a + 1},{b + 1},{DEMAND[a, b]:g}\n" for a, b in np.argwhere(DEMAND))
RULES = {"routes": 2, "min_stops": 2, "max_stops": 4}


def matrix(values, no_link="Inf", ids=None, between=",", corner="", diagonal="0"):
    rows = [
        [diagonal if a == b else no_link if value == INF else f"{value:g}" for b, value in enumerate(row)]
        for a, row in enumerate(values)
    ]
    if ids is not None:
        rows = [[corner, *ids], *([name, *row] for name, row in zip(ids, rows, strict=True))]
    return "".join(between.join(map(str, row)) + "\n" for row in rows)


def save(folder: Path, files):
    for name, content in files.items():
        if content is not None:
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)


def workbook(path=None, **sheets):
    """Save sheets that are given as CSV, or as lists of rows. Without a path, the workbook's bytes."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows.splitlines() if isinstance(rows, str) else rows:
            if isinstance(row, str):
                row = [float(cell) if cell[:1].isdigit() else cell or None for cell in row.split(",")]
            sheet.append(row)
    book.save(path or (data := BytesIO()))
    return path or data.getvalue()


registry = cache(Registry)


def read(folder, files=None, **settings):
    """The city in a folder, after saving these files there. Unlike `load`, it composes no configs."""
    save(folder, files or {})
    return read_city(Options(path=folder, **settings), registry()).city


def load(folder, links=LINKS, demand=TRIPS, nodes=None, **settings):
    """The city in a folder, after saving these contents there. None leaves a file out."""
    save(folder, {"links.csv": links, "demand.csv": demand, "nodes.csv": nodes})
    return framework.load("custom", path=folder, **RULES | settings).city


def assert_is_the_town(city, stops=(1, 2, 3, 4, 5)):
    assert sorted(city.stops) == sorted(stops)
    order = np.ix_(*[[city.stops.index(stop) for stop in stops]] * 2)
    np.testing.assert_array_equal(city.times[order], TIMES)
    np.testing.assert_array_equal(city.demand[order], DEMAND)
