"""Census flows and zones, in the forms in which they are published."""

import re
import sys
from gzip import compress

import numpy as np
import pytest
from demand_files import (
    BY_ZONE,
    CENTRES,
    KM,
    ONE_WAY,
    doubts,
    geojson,
    load,
    lodes,
    shapefile_parts,
    squares,
    trips_of,
    wkt,
    zipped,
)

import framework
from framework import FrameworkError
from framework.feeds.gtfs import demand, given_demand
from framework.feeds.gtfs.writing import write_feed
from framework.feeds.network.vehicle_trips import VehicleTrip
from framework.feeds.timetable.proposal import NewLine
from framework.readers.distances import metres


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


@pytest.mark.parametrize(
    "files",
    [{"demand": BY_ZONE + "3,4,50\n5,1,9\n"}, {"weights": "zone,population\n1,40\n2,30\n3,30\n4,20\n5,9\n"}],
)
def test_a_written_feed_that_serves_fewer_stops_loads_to_the_same_demand(tmp_path, files):
    # Zones 1 and 2 lie at the ends, which lose their buses in turn. Zone 5 is near no stop.
    files = files | {"zones": CENTRES + f"3,-1.2,{52 + KM}\n4,-1.2,{52 + 3 * KM}\n5,-1.2,53\n"}
    transit = today = load(tmp_path, **files).transit
    paths = {name: tmp_path / f"{name}.csv" for name in files}
    for stops in ("2345", "234"):
        calls = np.array([transit.stop_ids.index(stop) for stop in stops], np.int32)
        times, served = 600 + 4.0 * np.arange(len(stops)), np.ones(len(stops), bool)
        trip = VehicleTrip(calls, times, times, served, served, route="1", name=stops)
        write_feed(transit, [trip], (), [NewLine(0, 0, (trip,))], tmp_path / f"{stops}.zip")
        transit = framework.load("gtfs", path=tmp_path / f"{stops}.zip", **paths).transit
        assert "".join(transit.stop_ids) == stops
        assert np.array_equal(transit.zones, today.zones)
        assert np.array_equal(transit.demand, today.demand)


def test_the_uks_centroids_need_no_setting_for_their_grid(tmp_path):
    ends = (np.mean(ring[:4], axis=0) for ring in squares(crs=27700).values())
    zones = "FID,MSOA21CD,x,y\n" + "".join(f'{n},E0{2 - n},"{x:,}",{y}\n' for n, (x, y) in enumerate(ends))
    text = "Area of residence,Area of workplace,All categories: Method of travel\nE02,E01,100\n"
    assert trips_of(load(tmp_path, demand=text, zones=zones)) == ONE_WAY


def test_zones_match_with_and_without_the_census_bureaus_prefix(tmp_path):
    text = "GEO_ID,NAME,pop,jobs\nGeography,Geographic Area Name,People,Jobs\n"
    text += "1400000US01,A,100,0\n1400000US02,B,0,9\n"
    assert trips_of(load(tmp_path, weights=text, zones=CENTRES)) == ONE_WAY


def test_tables_and_maps_may_be_zipped_or_gzipped(tmp_path):
    trips = "demand.zip", zipped({"notes.txt": "x", "a/flows.csv": BY_ZONE})[1]
    name, outlines = geojson(squares())
    for zones in (zipped({"gaz.txt": CENTRES}), zipped({name: outlines}), (f"{name}.gz", compress(outlines))):
        assert trips_of(load(tmp_path, demand=trips, zones=zones)) == ONE_WAY
    with pytest.raises(FrameworkError, match=r"holds a.csv, b.csv, and not one table"):
        load(tmp_path, demand=trips, zones=zipped({"a.csv": CENTRES, "b.csv": CENTRES}))


def test_lodes_files_that_are_joined_end_to_end_add_up(tmp_path):
    files = lodes(0)
    more = {"demand": "w_geocode,h_geocode,S000,SA01\n060000000000010,36,30,0\n"}
    more["zones"] = "tabblk2020,ctyname,blklatdd,blklondd\n36,C,52,-1.2\n"
    files = {key: (name, data + compress(more[key].encode())) for key, (name, data) in files.items()}
    assert trips_of(load(tmp_path, **files)) == {(0, 4): 130}
