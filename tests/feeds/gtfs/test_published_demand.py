"""Counts, census flows and zones, as they are published, land on the right stops or raise a doubt."""

import gzip
import io
import json
import logging
import re
import sys
import zipfile

import numpy as np
import pyproj
import pytest
import shapefile
from feed_files import ELMFORD, brindle
from fuzzing import fuzz

import framework
from framework import FrameworkError
from framework.feeds.gtfs import demand, given_demand
from framework.files import csv_text
from framework.readers.distances import metres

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


@pytest.mark.parametrize(
    "text",
    [
        "Route,Direction,Stop Number,Boardings,Alightings\n2,EB,1,60,0\n3,EB,1,40,0\n2,EB,5,0,100\n",
        "id,stop,ons,offs\n1,1,100,0\n2,5,0,100\n",
        ",Route,Halt,ON,OFF\n0,2,1,100,0\n1,3,5,0,100\n",
        "OBJECTID,STOP_SEQ,LOCATION_ID,ONS,OFFS,X_COORD,Y_COORD\n1,2,1,100,0,7e6,6e5\n2,3,5,0,100,7e6,6e5\n",
        "stop_code,Avg Weekday Boardings,Avg Weekday Alightings\n3,100,0\n2,0,100\n",
        "stop_name,board_count,alight_count\nV,100,0\nZ,0,100\n",
        "stop_id,weekday,wheelchair_boarding,ridership,exits\n1,1,1,100,0\n5,1,0,0,100\n",
        "stop_id,boarding,sum_ons,sum_offs\n1,1,100,0\n5,0,0,100\n",
        f"GEOID,lat,lon,total_population,jobs\n2,52,-1.2,100,0\n3,{52 + 4 * KM},-1.2,0,7\n",
    ],
)
def test_the_header_finds_stops_and_counts(tmp_path, caplog, text):
    caplog.set_level(logging.INFO)
    stops = STOPS if re.search("stop_(id|code)", text) else STOPS.replace("stop_code", "platform_code")
    assert trips_of(load(tmp_path, stops, weights=text)) == ONE_WAY
    assert not doubts(caplog)
    assert re.search("weights.csv: columns: .*weight = '.*destination_weight = '", caplog.text)


@pytest.mark.parametrize(
    ("files", "doubt", "setting"),
    [
        ({"weights": "stop,ons,offs\n1,100,0\n5,0,100\n"}, "By stop_code", {"stops_by": "stop_id"}),
        ({"demand": "from,to,trips\n1,5,100\n"}, "By stop_code", {"stops_by": "stop_id"}),
        (
            {"weights": "stop_id,pop2010,pop2020,jobs\n1,100,9,0\n5,0,9,100\n"},
            "it could be 'pop2020'",
            {"columns": {"weight": "pop2010", "destination_weight": "jobs"}},
        ),
    ],
)
def test_a_second_reading_is_a_doubt_until_a_setting_decides(tmp_path, caplog, files, doubt, setting):
    assert trips_of(load(tmp_path, **files)) == ONE_WAY
    assert doubt in doubts(caplog)
    caplog.clear()
    assert trips_of(load(tmp_path, **files, **setting)) == ONE_WAY
    assert not doubts(caplog)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("stop_id,shelter\n1,1\n5,1\n", "'shelter' looks like a flag"),
        ("stop_id,einwohner,jobs\n1,30,5\n5,20,5\n", "it could be 'einwohner'"),
        ("Kurs,Halt,ons\n2,1,5\n3,5,5\n", "it could be 'Halt'"),
        ("id,Halt,ons\n1,1,5\n2,5,5\n", "'Halt' is taken as the id, but it could be 'id'"),
        ("stop_id,boarding,n\n1,1,30\n5,1,20\n", "'boarding' looks like a flag"),
        ("stop_id,weekday,ons\n1,1,30\n5,0,20\n", "they differ in 'weekday': 1, 0"),
        ("id,route,ons\n1,9,5\n2,9,5\n", "it may number the rows"),
    ],
)
def test_a_doubtful_column_is_named(tmp_path, caplog, text, doubt):
    load(tmp_path, weights=text)
    assert doubt in doubts(caplog)


def test_the_one_column_beside_ids_and_positions_has_the_weights(tmp_path):
    text = f"zone,lon,lat,n\n2,-1.2,52,30\n3,-1.2,{52 + 4 * KM},30\n"
    assert trips_of(load(tmp_path, weights=text)) == {(0, 4): 30, (4, 0): 30}


def test_stop_codes_in_a_table_of_trips(tmp_path):
    assert trips_of(load(tmp_path, demand="from_stop_code,to_stop_code,trips\n3,2,100\n")) == ONE_WAY


@pytest.mark.parametrize("files", [{"demand": BY_ZONE}, {"weights": "TAZ,population,jobs\n1,100,0\n2,0,9\n"}])
def test_zones_are_stops_only_on_request(tmp_path, files):
    with pytest.raises(FrameworkError, match=r"speaks of zones.*dataset.zones=FILE.*dataset.stops_by"):
        load(tmp_path, **files)
    assert trips_of(load(tmp_path, **files, zones=CENTRES)) == ONE_WAY
    assert trips_of(load(tmp_path, **files, stops_by="stop_id")) == {(0, 1): 100}


COUNTS = "Day Type,hour,stop_id,ons,offs\n" + "".join(
    f"{when},{a},{count},0\n{when},{b},0,{count}\n"
    for when, a, b, count in (("Weekday,07", 1, 5, 50), ("Weekday,08", 1, 5, 50), ("Sunday,08", 2, 3, 9))
)
PAIRS = "Day Type,hour,from_stop_id,to_stop_id,trips\nWeekday,07,1,5,50\nWeekday,08,1,5,50\nSunday,08,2,3,9\n"


@pytest.mark.parametrize("files", [{"weights": COUNTS}, {"demand": PAIRS}])
def test_rows_are_kept_by_their_values(tmp_path, caplog, files):
    assert trips_of(load(tmp_path, **files, rows={"day_type": "weekday", "hour": [7, 8]})) == ONE_WAY
    assert trips_of(load(tmp_path, **files, rows={"2": 7})) == {(0, 4): 50}
    assert not doubts(caplog)
    load(tmp_path, **files, rows={"hour": 8})
    assert re.search("'Day Type': Weekday, Sunday.*dataset.rows.day_type=Weekday", doubts(caplog))
    with pytest.raises(FrameworkError, match=r"no row has 9 under 'hour'. There are 07, 08"):
        load(tmp_path, **files, rows={"hour": 9})


def test_an_id_that_was_guarded_from_spreadsheets_is_read_back(tmp_path):
    text = csv_text(("stop_id", "ons", "offs"), [("-12", 100, 0), ("5", 0, 100)])
    trips = {name: re.sub(r"(^| )1 ", r"\1-12 ", calls) for name, calls in TRIPS.items()}
    assert "'-12" in text
    assert trips_of(load(tmp_path, STOPS.replace("\n1,", "\n-12,"), trips, weights=text)) == ONE_WAY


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


@pytest.mark.parametrize("zero", ["0", ""])
def test_a_states_far_blocks_are_left_out_and_the_near_ones_merge(tmp_path, caplog, monkeypatch, zero):
    for module in (demand, given_demand):
        monkeypatch.setattr(module, "MAX_STOPS", 10)
    problem = load(tmp_path, **lodes(5_900, zero))
    assert trips_of(problem) == ONE_WAY
    assert len(problem.transit.zones) <= 10
    assert "5,900 trips, 98.3% of all, start or end over 400 m" in doubts(caplog)
    assert problem.transit.feed.facts["trips_left_out"] == pytest.approx(59 / 60, abs=1e-6)


def test_far_trips_are_walked_on_request_and_the_longest_walk_is_a_setting(tmp_path):
    files = {"demand": BY_ZONE + "3,2,50\n", "zones": CENTRES + f"3,-1.2,{52 - 0.45 * KM}\n"}
    walked, longer = (load(tmp_path, **files, **own) for own in ({"far_trips": "walk"}, {"walk_metres": 500}))
    assert trips_of(load(tmp_path, **files)) == ONE_WAY
    assert trips_of(walked) == {(0, 4): 150} == trips_of(longer)
    assert walked.fingerprint != longer.fingerprint


def test_uk_flows_need_no_setting_even_with_one_towns_zones(tmp_path, caplog):
    text = "Output Areas code,Output Areas label,OA of workplace code,OA of workplace label,Count\n"
    text += "E01,a,-8,Does not apply,400\nE01,a,E02,b,100\nE03,c,E04,d,500\n"
    zones = f"FID,OA21CD,LONG,LAT\n1,E01,-1.2,52\n2,E02,-1.2,{52 + 4 * KM}\n"
    assert trips_of(load(tmp_path, demand=text, zones=zones)) == ONE_WAY
    assert re.search(
        "40.0% of the trips, stand for no place: -8.*50.0% of the trips, are no zones", doubts(caplog)
    )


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


@pytest.mark.parametrize("crs", [4326, 27700])
def test_zones_in_every_form_lie_at_their_centres(tmp_path, crs):
    rings = squares(crs=crs)
    centres = "".join(f"{n},{x},{y}\n" for n, ring in rings.items() for x, y in [np.mean(ring[:4], axis=0)])
    for settings in (
        {"zones": geojson(rings, crs={"properties": {"name": f"urn:ogc:def:crs:EPSG::{crs}"}})},
        {"zones": zipped(shapefile_parts(rings, crs))},
        {"zones": wkt(rings), "crs": crs},
        {"zones": f"zone,x,y\n{centres}", "crs": f"EPSG:{crs}"},
    ):
        transit = load(tmp_path, demand=BY_ZONE, **settings).transit
        assert transit.demand.tolist() == [[0, 100], [0, 0]]
        assert metres(transit.zones, transit.positions[[0, 4]]).max() < 5


def test_only_projected_zones_need_the_extra(tmp_path, monkeypatch):
    plain, projected = (zipped(shapefile_parts(squares(crs=crs), crs)) for crs in (4326, 27700))
    monkeypatch.setitem(sys.modules, "pyproj", None)
    assert trips_of(load(tmp_path, demand=BY_ZONE, zones=plain)) == ONE_WAY
    with pytest.raises(FrameworkError, match=r"transit-framework\[projections\]"):
        load(tmp_path, demand=BY_ZONE, zones=projected)


def test_a_large_zones_people_ride_if_they_live_within_a_walk(tmp_path):
    # A square of 1.2 km holds one stop's circle of 400 m, and nothing of the next stop's.
    near = np.pi * 0.4**2 / 1.2**2
    assert load(tmp_path, demand=BY_ZONE, zones=wkt(squares(0.6))).city.trips == pytest.approx(
        100 * near**2, rel=0.15
    )
    weighted = load(tmp_path, weights=geojson(squares(0.6))).transit
    assert weighted.demand.sum() == pytest.approx(100 * near, rel=0.1)
    everyone = load(tmp_path, demand=BY_ZONE, zones=wkt(squares(0.6)), far_trips="walk")
    assert everyone.city.trips == pytest.approx(100)


def test_a_gazetteers_zone_is_a_circle_of_its_land_area(tmp_path):
    zones = f"GEOID\tALAND\tINTPTLAT\tINTPTLONG  \n1\t{np.pi * 900**2:.0f}\t{52 - 0.45 * KM}\t-001.2\n"
    zones += f"2\t9\t+{52 + 4 * KM}\t-1.2\n"
    assert load(tmp_path, demand=BY_ZONE, zones=zones).city.trips == pytest.approx(
        100 * (4 / 9) ** 2, rel=0.06
    )


@pytest.mark.parametrize("km", [1.8, 2.2])
def test_the_decay_is_fitted_to_the_mean_length_of_a_trip(km):
    transit = framework.load(
        "gtfs", path=ELMFORD / "gtfs", weights=ELMFORD / "census.csv", mean_trip_km=km
    ).transit
    lengths = metres(transit.zones[:, None], transit.zones) / 1000
    assert np.average(lengths, weights=transit.demand) == pytest.approx(km, rel=1e-3)
    assert transit.feed.facts["mean_trip_km"] == pytest.approx(km, abs=0.002)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"mean_trip_km": 30}, "is 30, but these weights give trips of 1.* to 2.* km"),
        ({"mean_trip_km": 0.2}, "is 0.2, but these weights give"),
        ({"mean_trip_km": 2, "decay_km": 2}, "decay_km has no use beside dataset.mean_trip_km"),
        ({"rows": {"hour": 7}}, "dataset.rows has no use without"),
        ({"weights": COUNTS, "rows": {"month": 7}}, "dataset.rows.month names no column"),
        ({"demand": ",1,5\n1,0,3\n5,3,0\n", "rows": {"hour": 7}}, "dataset.rows has no use in this file"),
        ({"demand": PAIRS, "crs": 27700}, "dataset.crs has no use"),
        ({"demand": BY_ZONE, "zones": CENTRES, "crs": "grid"}, "'grid' is no known projection"),
        ({"demand": BY_ZONE, "zones": "id,x,y\n1,454530,278270\n"}, "not in degrees.*dataset.crs=27700"),
        ({"demand": BY_ZONE, "zones": ("zones.geojson", b"[1]")}, "is not GeoJSON"),
        ({"demand": ("demand.csv.gz", gzip.compress(PAIRS.encode())[:-9])}, "damaged, or cut short"),
        ({"weights": "stop_id,on,off\n1,#DIV/0!,0\n5,0,100\n"}, "line 2: '#DIV/0!' is not a number"),
        ({"demand": BY_ZONE, "zones": "id,lon,lat\n9,,\n1,-1.2,52\n2,,\n"}, "line 4: '2' under 'id' has no"),
        (
            {"demand": BY_ZONE, "zones": geojson(squares(crs=27700))},
            "feature 1: the outline is not in degrees",
        ),
        ({"walk_metres": 5000}, "The limit is 2,000"),
    ],
)
def test_mistakes_are_named(tmp_path, settings, message):
    with pytest.raises(FrameworkError, match=message):
        load(tmp_path, **settings)


@pytest.mark.parametrize("form", ["geojson", "wkt", "shapefile", "counts", "lodes", "gzip"])
def test_fuzzed_published_files_load_or_are_refused(tmp_path, form):
    load(tmp_path)
    files, settings = {"demand.csv": BY_ZONE}, {}
    if form == "counts":
        files, settings = {"weights.csv": COUNTS}, {"rows": {"hour": 8}}
    elif form == "lodes":
        files = {name[:-3]: gzip.decompress(data) for name, data in lodes(3).values()}
    elif form == "gzip":
        files = dict([lodes(3)["demand"]]) | {"zones.csv": gzip.decompress(lodes(3)["zones"][1])}
    elif form == "shapefile":
        files |= shapefile_parts(squares(0.6))
    else:
        files |= dict([{"geojson": geojson, "wkt": wkt}[form](squares(0.6))])
    named = {name.split(".")[0]: tmp_path / name for name in files if name[-3:] not in ("shx", "dbf", "prj")}
    feed = tmp_path / "feed"
    assert all(
        fuzz(files, lambda _: framework.load("gtfs", path=feed, **named, **settings), tmp_path, range(25))
    )


@pytest.mark.parametrize(
    ("case", "settings", "minutes"),
    [
        ("zone_ids_are_stop_ids", {"demand": "demand.csv", "zones": "zones.csv"}, 31),
        ("counts_route_first", {"weights": "counts.csv"}, 23.5),
        ("counts_by_stop_code", {"weights": "counts.csv"}, 31),
        ("counts_by_stop_code", {"demand": "demand.csv"}, 31),
        ("census_total_pop", {"weights": "census.csv"}, 29),
        ("counts_by_route", {"weights": "day_types.csv", "rows": {"day_type": "Weekday"}}, 23.5),
        ("counts_by_route", {"weights": "on_off.csv"}, 23.5),
        ("lodes", {"demand": "xx_od_main_JT00_2022.csv", "zones": "xx_xwalk.csv"}, 31),
        ("lodes", {"demand": "local_od.csv.gz", "zones": "xx_xwalk.csv"}, 31),
        ("lodes", {"demand": "nozero_od.csv", "zones": "xx_xwalk.csv"}, 31),
        ("lodes", {"weights": "wac.csv", "zones": "xx_xwalk.csv"}, 31),
        ("uk_flows", {"demand": "ODWP01EW_MSOA.csv", "zones": "centroids.csv"}, 34.25),
        ("uk_flows", {"demand": "wu03ew.csv", "zones": "centroids.csv", "columns": {"trips": 5}}, 34.25),
        ("zone_450m", {"demand": "demand.csv", "zones": "zones.csv", "walk_metres": 500}, 37.5),
        *(
            ("zone_polygons", {"demand": "demand.csv", "zones": zones}, 31)
            for zones in ("zones.geojson", "zones.shp", "zones_wkt.csv", "gazetteer.csv")
        ),
    ],
)
def test_the_mean_trip_of_the_shared_cases(shared, monkeypatch, case, settings, minutes):
    monkeypatch.chdir(shared / "cases/feeds" / case)
    result = framework.evaluate(framework.load("gtfs", path="gtfs", **settings), penalty="standard")
    assert result.timetable["before"] == pytest.approx(minutes, abs=0.006)
