"""A small feed, and demand for it in the forms in which that is published."""

import gzip
import io
import json
import logging
import re
import zipfile

import numpy as np
import pyproj
import pytest
import shapefile
from feed_files import brindle

import framework

KM = 0.008993  # Degrees of latitude.
# Stops 1 to 5 lie in a row, 1 km apart. Their codes are each other's ids.
STOPS = "stop_id,stop_name,stop_lat,stop_lon,stop_code\n" + "".join(
    f"{n + 1},{name},{52 + n * KM:.6f},-1.2,{(n + 2) % 5 + 1}\n" for n, name in enumerate("VWXYZ")
)
TRIPS = {
    f"1,{name}{hour},": " ".join(f"{stop} {hour}:{4 * n:02}" for n, stop in enumerate(stops))
    for name, stops in (("out", "12345"), ("back", "54321"))
    for hour in (9, 10, 11)
}
ONE_WAY = {(0, 4): 100}
BY_ZONE = "from_zone,to_zone,trips\n1,2,100\n"
CENTRES = f"id,lon,lat\n1,-1.2,52\n2,-1.2,{52 + 4 * KM}\n"


def load(folder, stops=STOPS, trips=TRIPS, **settings):
    """A setting is a file's text if it has a line end, or else a pair of a file's name and its bytes."""
    for key, value in settings.items():
        name, data = value if isinstance(value, tuple) else (f"{key}.csv", value)
        if isinstance(value, tuple) or "\n" in str(value):
            settings[key] = folder / name
            settings[key].write_bytes(data.encode() if isinstance(data, str) else data)
    if "columns" not in settings:
        return brindle(folder, trips, {"stops": stops}, period="09:00-12:00", **settings)
    load(folder, stops, trips)  # For `brindle`, columns are those of the stop times.
    return framework.load("gtfs", path=folder / "feed", period="09:00-12:00", **settings)


def trips_of(problem):
    """By the km of each end along the row."""
    transit, found = problem.transit, {}
    km = ((transit.zones[:, 1] - 52) / KM).round().astype(int).tolist()
    for a, b in np.argwhere(transit.demand > 1e-6):
        found[km[a], km[b]] = found.get((km[a], km[b]), 0) + transit.demand[a, b]
    return pytest.approx(found, rel=1e-4)


def doubts(caplog):
    messages = (record.message for record in caplog.records if record.levelno >= logging.WARNING)
    return " ".join(message for message in messages if re.match(r"(demand|weights|zones)\.", message))


COUNTS = "Day Type,hour,stop_id,ons,offs\n" + "".join(
    f"{when},{a},{count},0\n{when},{b},0,{count}\n"
    for when, a, b, count in (("Weekday,07", 1, 5, 50), ("Weekday,08", 1, 5, 50), ("Sunday,08", 2, 3, 9))
)
PAIRS = "Day Type,hour,from_stop_id,to_stop_id,trips\nWeekday,07,1,5,50\nWeekday,08,1,5,50\nSunday,08,2,3,9\n"


def lodes(far, zero="0"):
    """Ten blocks at each end of the row, with 10 trips each, and `far` blocks elsewhere with one."""
    lats = [52 + n * 1e-5 + end * KM for end in (0, 4) for n in range(10)] + [
        53 + n * 1e-4 for n in range(far)
    ]
    blocks = "".join(f'06{n:013},"A, B",{lat},-1.2\n' for n, lat in enumerate(lats))
    pairs = [(n + 10, n, 10) for n in range(10)] + [(n + 20, 0, 1) for n in range(far)]
    rows = "".join(f"{zero}6{work:013},{zero}6{home:013},{count},0\n" for work, home, count in pairs)
    return {
        "demand": (
            "demand.csv.gz",
            gzip.compress(f"w_geocode,h_geocode,S000,SA01\n{rows}".encode(), mtime=0),
        ),
        "zones": (
            "zones.csv.gz",
            gzip.compress(f"tabblk2020,ctyname,blklatdd,blklondd\n{blocks}".encode(), mtime=0),
        ),
    }


def squares(half_km=0.1, crs=4326):
    """The corners of zones 1 and 2, around the ends of the row."""
    project = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
    corners = (
        np.array([(-1, -1), (-1, 1), (1, 1), (1, -1), (-1, -1)]) * half_km * KM / (np.cos(np.radians(52)), 1)
    )
    return {n: [project(*c) for c in np.add(corners, (-1.2, 52 + km * KM))] for n, km in ((1, 0), (2, 4))}


def geojson(rings, **more):
    features = [
        {
            "properties": {"OBJECTID": 3 - n, "TAZ": n, "pop": 50},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }
        for n, ring in rings.items()
    ]
    return "zones.geojson", json.dumps({"features": features, **more}, indent=0).encode()


def wkt(rings):
    rows = (f'{n},"POLYGON (({", ".join(f"{x} {y}" for x, y in ring)}))"\n' for n, ring in rings.items())
    return "zones.csv", ("zone,the_geom\n" + "".join(rows)).encode()


def shapefile_parts(rings, crs=4326):
    parts = {part: io.BytesIO() for part in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts) as writer:
        writer.field("TAZ", "N")
        for n, ring in rings.items():
            writer.poly([ring])
            writer.record(n)
    prj = pyproj.CRS(crs).to_wkt("WKT1_ESRI").encode()
    return {"zones.prj": prj} | {f"zones.{part}": data.getvalue() for part, data in parts.items()}


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return "zones.zip", data.getvalue()
