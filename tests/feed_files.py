"""The invented feed of the examples, with changes, and a plain reading of any feed to check against."""

import csv
import io
import zipfile
from collections import defaultdict
from pathlib import Path

import framework

ELMFORD = Path(__file__).parents[1] / "examples" / "elmford"
TABLES = {file.stem: file.read_text() for file in (ELMFORD / "gtfs").glob("*.txt")}


def write_tables(folder, **changes):
    """A change is a table's new text or bytes, a pair (old, new) to replace in it, or None for no table."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in {**TABLES, **changes}.items():
        if isinstance(content, tuple):
            assert content[0] in TABLES[name]
            content = TABLES[name].replace(*content)
        if content is not None:
            (folder / f"{name}.txt").write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def load_feed(folder, tables=None, **settings):
    return framework.load("gtfs", path=write_tables(folder / "feed", **(tables or {})), **settings)


def trips_by_id(problem):
    transit = problem.transit
    return {
        labels.record["trip_id"]: trip for trip, labels in zip(transit.trips, transit.feed.trips, strict=True)
    }


def table_of(feed, name):
    with zipfile.ZipFile(feed) as archive:
        return list(csv.DictReader(io.StringIO(archive.read(f"{name}.txt").decode())))


def calls_of(feed):
    """For each trip of a written feed, its (stop, arrival, departure), in seconds."""
    trips = defaultdict(list)
    for row in table_of(feed, "stop_times"):
        times = (row[key].split(":") for key in ("arrival_time", "departure_time"))
        trips[row["trip_id"]].append(
            (row["stop_id"], *(3600 * int(h) + 60 * int(m) + int(s) for h, m, s in times))
        )
    return dict(trips)


def brindle(folder, trips, tables=None, columns="", **settings):
    """A town whose stops A to E lie in a row, 1 km apart. Each table of `tables` is its whole text.

    `trips` maps `route,trip,block` to calls such as `A 9:00 B 9:04,1,0`, with cells for further `columns`.
    """
    calls = []
    for trip, text in trips.items():
        words = text.split()
        for number, (stop, cells) in enumerate(zip(words[::2], words[1::2], strict=True)):
            time = cells.split(",")[0].strip("-")
            calls.append(",".join([trip.split(",")[1], str(number), stop, time, time, *cells.split(",")[1:]]))
    files = {
        "agency": "agency_id,agency_name,agency_url,agency_timezone\nB,Brindle,https://example.org,UTC\n",
        "stops": BRINDLE_STOPS,
        "routes": "route_id,agency_id,route_short_name,route_type\n1,B,1,3\n2,B,2,3\n",
        "trips": "service_id,route_id,trip_id,block_id\n" + "".join(f"weekday,{trip}\n" for trip in trips),
        "stop_times": "\n".join(
            [f"trip_id,stop_sequence,stop_id,arrival_time,departure_time,{columns}", *calls]
        ),
        "frequencies": None,
    }
    return load_feed(folder, files | (tables or {}), **settings)


BRINDLE_STOPS = "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station\n" + "".join(
    f"{stop},{stop},{52 + number * 0.008993:.6f},-1.2,,\n" for number, stop in enumerate("ABCDE")
)
