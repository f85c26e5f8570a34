"""Published demand as a whole: its fitted decay, its faults, and the mean trip that it gives."""

import gzip

import numpy as np
import pytest
from demand_files import (
    BY_ZONE,
    CENTRES,
    COUNTS,
    PAIRS,
    geojson,
    load,
    lodes,
    shapefile_parts,
    squares,
    wkt,
)
from feed_files import ELMFORD
from fuzzing import fuzz

import framework
from framework import FrameworkError
from framework.readers.distances import metres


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
        ({"demand": BY_ZONE, "zones": "id,ALAND,lon,lat\n1,9e6,,\n"}, "line 2: '1' under 'id' has no"),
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
