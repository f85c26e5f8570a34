"""The written feed loads to the same timetable, and keeps the labels, shapes and fares of today's."""

import logging
from dataclasses import replace

import gtfs_guru
import numpy as np
import pytest
from feed_files import BRINDLE_STOPS, brindle, table_of

import framework
from framework.feeds.gtfs.shapes import shapes_of
from framework.feeds.gtfs.writing import write_feed
from framework.feeds.network.vehicle_trips import TransferRule, VehicleTrip
from framework.feeds.output.maps import FeedMap
from framework.feeds.output.route_changes import named_routes
from framework.feeds.timetable.proposal import NewLine

EVERY = "trip_id,start_time,end_time,headway_secs,exact_times\n"
# Between A and B the street bends 1 km to the east, and runs 1 km north there.
BEND = [(52.0, -1.2), (52.0, -1.185392), (52.008993, -1.185392), (52.008993, -1.2), (52.035972, -1.2)]
LABELLED = {
    "agency": "agency_id,agency_name,agency_url,agency_timezone,agency_lang,agency_phone\n"
    "B,Brindle,https://example.org/bus%20times,UTC,en-GB,0100\n",
    "stops": BRINDLE_STOPS.replace("-1.2,,\nD", "-1.2,,S\nD")
    + "S,S,52.018,-1.2,1,\nF,F,52.018,-1.2,4,C\nG,G,52.018,-1.2,2,S\n",
    "pathways": "pathway_id,from_stop_id,to_stop_id,pathway_mode,is_bidirectional\np,G,F,1,1\nq,G,X,1,1\n",
    "routes": "route_id,agency_id,route_short_name,route_type,route_desc,network_id,line\n"
    "1,B,1,3,Hail,town,red\n2,B,2,3,,,\n",
    "trips": "service_id,route_id,trip_id,direction_id,wheelchair_accessible,bikes_allowed,shape_id\n"
    "weekday,1,out,1,1,2,north\nweekday,1,in,0,1,1,south\n",
    "frequencies": f"{EVERY}out,8:00,16:00,1800,1\nin,8:00,16:00,1800,1\n",
    "shapes": "shape_id,shape_pt_sequence,shape_pt_lat,shape_pt_lon\n"
    + "".join(f"north,{n},{y},{x}\nsouth,{9 - n},{y},{x}\n" for n, (y, x) in enumerate(BEND)),
    "fare_attributes": "fare_id,price,currency_type,payment_method,transfers\nf,2,GBP,0,\ng,9,GBP,0,\n",
    "fare_rules": "fare_id,route_id\nf,1\ng,2\n",
    "fare_products": "fare_product_id,amount,currency\nsingle,2.00,GBP\n",
    "fare_leg_rules": "network_id,fare_product_id\ntown,single\nsea,single\n",
    "feed_info": "feed_publisher_name,feed_publisher_url,feed_lang\nBrindle,https://example.org,en\n",
    "translations": "table_name,field_name,language,translation,record_id\n"
    "stops,stop_name,cy,Ah,A\nroutes,route_short_name,cy,Dau,2\n",
    "notes": "a,b\n1,2\n",
}


def written(transit, trips, transfers, lines, path):
    write_feed(transit, trips, transfers, lines, path)
    assert [(e.code, e.message) for e in gtfs_guru.validate(str(path), date="2026-03-03").errors()] == []
    return path


def plain(transit):
    return [
        [part.tolist() if isinstance(part, np.ndarray) else part for part in trip] for trip in transit.trips
    ]


@pytest.fixture
def labelled(tmp_path):
    trips = {
        "1,out,": "A 9:00 B 9:04,3,2,East C 9:08 D 9:12 E 9:16",
        "1,in,": "E 9:00 D 9:04 C 9:08 B 9:12 A 9:16",
    }
    return brindle(tmp_path, trips, LABELLED, "pickup_type,drop_off_type,stop_headsign").transit


def redesigned(transit, path):
    """Route 1 ends at D, and a new route runs on to E."""
    lines = []
    for route, direction, stops in ((0, 0, [0, 1, 2, 3]), (0, 1, [3, 2, 1, 0]), (1, 0, [3, 4])):
        times, served = 600 + 4.0 * np.arange(len(stops)), np.ones(len(stops), bool)
        name = f"n{route}{direction}"
        trip = VehicleTrip(np.array(stops, np.int32), times, times, served, served, name=name, block=name)
        lines.append(NewLine(route, direction, (trip,)))
    routes = named_routes(transit, lines)
    new = [line.trips[0]._replace(route=routes[line.route]["route_id"]) for line in lines]
    return written(transit, [*(trip for trip in transit.trips if not trip.replaced), *new], (), lines, path)


def test_the_written_feed_loads_to_the_same_trips_and_rules(tmp_path):
    trips = {"1,a,x": "A 4:00 C 4:08", "2,b,x": "C 4:10 E 4:18", "1,night,": "E 27:00 A 27:16"}
    tables = {
        "frequencies": f"{EVERY}night,23:50,28:00,1200,0\n",
        "transfers": "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_trip_id,to_trip_id\n"
        "C,C,2,45,,\n,,4,,a,b\nE,E,1,,b,night\n",
    }
    # On a Saturday, the Friday's trips would make that the typical date.
    tables["calendar_dates"] = "service_id,date,exception_type\nweekday,20260307,1\n"
    today = brindle(tmp_path, trips, tables, period="00:00-05:00", date="2026-03-07").transit
    assert {(trip.day, trip.headway) for trip in today.trips} == {(0, 0), (0, 20), (-1, 20)}
    path = written(today, today.trips, today.transfers, (), tmp_path / "new.zip")
    again = framework.load("gtfs", path=path, period="00:00-05:00").transit
    assert (plain(again), again.transfers, again.feed.date) == (
        plain(today),
        today.transfers,
        today.feed.date,
    )


def test_a_rule_outlives_the_trips_of_its_route(tmp_path):
    today = brindle(tmp_path, {"1,a,": "A 9:00 C 9:08", "2,b,": "C 9:10 E 9:18"}).transit
    rule = TransferRule(3, (1,), (1,), to_route="2", stop_ids=("C", "C"))
    path = written(today, today.trips[:1], [rule], (), tmp_path / "new.zip")
    assert framework.load("gtfs", path=path).transit.transfers == (rule,)


def test_new_trips_take_their_labels_from_todays(labelled, tmp_path, caplog):
    caplog.set_level(logging.INFO, "framework")
    path = redesigned(labelled, tmp_path / "new.zip")
    keys = ("route_id", "direction_id", "wheelchair_accessible", "bikes_allowed", "block_id")
    trips = {row["trip_id"]: [row[key] for key in keys] for row in table_of(path, "trips")}
    assert trips["out#1"] == ["1", "1", "1", "2", ""]
    assert (trips["n00"], trips["n01"]) == (["1", "1", "1", "", "n00"], ["1", "0", "1", "", "n01"])
    at_b = {
        row["trip_id"]: list(row.values())[5:]
        for row in table_of(path, "stop_times")
        if row["stop_id"] == "B"
    }
    assert (at_b["out#1"], at_b["n00"], at_b["n01"]) == (
        ["3", "2", "1", "East"],
        ["3", "2", "1", ""],
        ["0", "0", "1", ""],
    )
    assert "Some new trips have no bikes_allowed, stop_headsign" in caplog.text


def test_other_tables_carry_over_where_their_references_hold(labelled, tmp_path, caplog):
    caplog.set_level(logging.INFO, "framework")
    path = redesigned(labelled, tmp_path / "new.zip")

    def column(table, *names):
        return [" ".join(row[name] for name in names) for row in table_of(path, table)]

    assert column("agency", "agency_url", "agency_lang", "agency_phone") == [
        "https://example.org/bus%20times en-GB 0100"
    ]
    assert column("routes", "route_id", "route_desc", "network_id", "line") == [
        "1 Hail town red",
        "N1  town ",
    ]
    assert column("stops", "stop_id", "location_type", "parent_station")[5:] == ["S 1 ", "F 4 C", "G 2 S"]
    assert column("fare_rules", "fare_id", "route_id") == ["f 1", "f N1"]
    assert column("fare_attributes", "fare_id") == ["f"]  # Without its rule, g would hold everywhere.
    assert column("fare_leg_rules", "network_id") == ["town"]
    assert (column("pathways", "pathway_id"), column("translations", "translation")) == (["p"], ["Ah"])
    [lost] = [line for line in caplog.messages if "does not carry over" in line]
    assert all(words in lost for words in ("notes", "1 row of pathways", "1 row of fare_attributes"))


def test_new_trips_km_and_maps_follow_todays_shapes(labelled, tmp_path):
    path = redesigned(labelled, tmp_path / "new.zip")
    [shape] = [row["shape_id"] for row in table_of(path, "trips") if row["trip_id"] == "n00"]
    points = [
        (float(r["shape_pt_lat"]), float(r["shape_pt_lon"]))
        for r in table_of(path, "shapes")
        if r["shape_id"] == shape
    ]
    assert points == [*BEND[:4], (52.017986, -1.2), (52.026979, -1.2)]
    assert shapes_of(labelled).km(labelled.trips) == pytest.approx(32 * 6, rel=1e-3)
    [line] = FeedMap(labelled).routes({"1": labelled.trips[:1]}, set())
    drawn = np.array([point.split(",") for point in line.path.lstrip("M").split()], float)
    assert np.ptp(drawn, axis=0) == pytest.approx([250, 1000], abs=1)


def test_a_shape_that_doubles_back_is_cut_in_the_order_of_the_stops(tmp_path):
    tables = {
        "trips": "service_id,route_id,trip_id,shape_id\nweekday,1,a,s\n",
        "shapes": "shape_id,shape_pt_sequence,shape_pt_lat,shape_pt_lon\n"
        "s,1,52,-1.2\ns,2,52.035972,-1.2\ns,3,52,-1.2\n",
    }
    transit = brindle(tmp_path, {"1,a,": "A 9:00 C 9:08 E 9:16 D 9:20 B 9:28"}, tables).transit
    assert shapes_of(transit).km(transit.trips) == pytest.approx(7, rel=1e-3)


def test_the_written_feed_loads_to_the_same_depot_and_km(labelled, tmp_path):
    today = replace(labelled, depot=(-1.3, 52.1))
    again = framework.load("gtfs", path=redesigned(today, tmp_path / "new.zip")).transit
    assert again.depot == today.depot
    assert shapes_of(again).km(again.trips) == pytest.approx(shapes_of(today).km(again.trips))


def with_tables(folder, **tables):
    return brindle(folder, {"1,out,": "A 9:00 E 9:16", "1,in,": "E 9:00 A 9:16"}, LABELLED | tables).transit


def test_fares_are_written_in_the_formats_numbers_or_not_at_all(tmp_path):
    fares = "fare_id;price;currency_type;payment_method;transfers\n"
    fares += "a;1.200,5;gbp;0.0;\nb;1,200;GBP;0;\nc;n/a;GBP;0;\nd;2;£;0;\ne;2;GBP;0;two\n"
    today = with_tables(tmp_path, fare_attributes=fares, fare_rules=None)
    rows = table_of(written(today, today.trips, (), (), tmp_path / "new.zip"), "fare_attributes")
    assert [list(row.values()) for row in rows] == [["a", "1200.50", "GBP", "0", ""]]


def test_fares_go_with_their_unreadable_rules(tmp_path, caplog):
    today = with_tables(tmp_path, fare_rules="Fare,Route\nf,1\n")
    with pytest.raises(KeyError, match="fare_attributes"):
        table_of(written(today, today.trips, (), (), tmp_path / "new.zip"), "fare_attributes")
    assert "goes without fare_rules.txt" in caplog.text


def test_faulty_points_and_missing_shapes_are_counted(tmp_path, caplog):
    text = LABELLED["shapes"].replace("south", "other") + "north,7,n/a,-1.2\n"
    assert len(shapes_of(with_tables(tmp_path, shapes=text)).points["north"]) == len(BEND)
    assert "1 point. See line 12" in caplog.text
    assert "straight lines: south" in caplog.text


def test_a_depot_is_found_below_a_title_and_a_faulty_one_is_named(tmp_path, caplog):
    assert with_tables(tmp_path, depot="sep=;\ndepot_lon;depot_lat\n-1,3;52,1\n").depot == (-1.3, 52.1)
    for text in ("depot_lon,depot_lat\n,52.1\n", "depot_id,name\n1,North\n"):
        caplog.clear()
        assert with_tables(tmp_path, depot=text).depot is None
        assert "depot.txt has no position" in caplog.text
