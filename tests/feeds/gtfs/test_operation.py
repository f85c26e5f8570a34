"""A feed is read as it is operated: its transfers, blocks, repeated and booked trips, and its true times."""

import pytest
from feed_files import BRINDLE_STOPS, brindle, trips_by_id

from framework import FrameworkError
from framework.feeds.network.vehicle_trips import TransferRule
from framework.feeds.output.summary import period_hours

ONE = {"1,a,": "A 9:00 C 9:08 E 9:16"}
CHANGE = {"1,a,": "A 9:00 C 9:08", "2,b,": "C 9:10 E 9:18"}
RULES = "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_trip_id,to_trip_id,from_route_id\n"
EVERY = "trip_id,start_time,end_time,headway_secs,exact_times\n"
CODES = "pickup_type,drop_off_type"


def facts(problem, key):
    return problem.transit.feed.facts[key]


@pytest.mark.parametrize(
    ("calls", "columns", "minutes"),
    [
        ("A 13:00 B 0:00 C 13:08", "", [780, 784, 788]),
        ("A 23:56 B 0:00 C 0:04", "", [1436, 1440, 1444]),
        ("A 23:52 B 23:56 C 0:00", "", [1432, 1436, 1440]),
        ("A 9:00 B 9:04 C 0:00", "", [540, 544]),
        ("A 0:00 B 0:00 C 0:01", "", [0, 0, 1]),
        ("A 9:00,1 B 9:00,0 C 9:00,0 D 9:12,1", "timepoint", [540, 544, 548, 552]),
        ("A 9:00,1 B 9:00,0 C 9:02,1", "timepoint", [540, 540, 542]),  # Rounding explains it.
        ("A 9:00,1 B 9:00,1 C 9:12,1", "timepoint", [540, 540, 552]),
        ("A 9:00,0 B -,5 C 9:16,8", "shape_dist_traveled", [540, 550, 556]),
        ("A 9:00,0 B -,9 C 9:16,8", "shape_dist_traveled", [540, 548, 556]),
        ("A 9:00,0 B -, C 9:16,8", "shape_dist_traveled", [540, 548, 556]),
    ],
)
def test_times_that_stand_for_a_blank_are_estimated(tmp_path, calls, columns, minutes):
    [trip] = brindle(tmp_path, {"1,a,": calls}, columns=columns).transit.trips[:1]
    assert trip.departures.tolist() == pytest.approx(minutes, abs=0.02)


def test_frequencies_name_their_trips_and_say_if_the_times_are_exact(tmp_path):
    tables = {"frequencies": f"{EVERY}a,9:00,9:20,600,\nb,9:00,9:20,600,0\nc,9:05,9:06,600,1\n"}
    trips = {"1,a,x": "A 9:00 E 9:16", "2,b,": "A 9:00 E 9:16", "1,c,y": "E 0:00 A 0:16"}
    found = [(t.name, t.headway, t.block) for t in brindle(tmp_path, trips, tables).transit.trips]
    assert found == [("a#1", 10, ""), ("a#2", 10, ""), ("b#1", 10, ""), ("b#2", 10, ""), ("c", 0, "y")]


def test_trips_of_other_days_carry_passengers_but_are_no_part_of_the_date(tmp_path):
    trips = {"1,gone,": "A 24:30 E 24:44", "1,night,n": "A 27:00 E 27:16", "1,first,": "A 4:30 E 4:46"}
    problem = brindle(tmp_path, trips, period="03:00-05:00")
    [night] = [trip for trip in problem.transit.trips if trip.day]
    assert (night.name, night.block, night.bus, night.departures[0]) == (
        "night@20260302",
        "n@20260302",
        False,
        180,
    )
    assert (facts(problem, "trips"), facts(problem, "partly_served")) == (3, None)
    assert sum(period_hours(problem.transit).values()) == pytest.approx(16 / 60)
    late = brindle(tmp_path, trips, period="24:30-27:00").transit.trips
    assert [(trip.name, trip.day, trip.departures[0]) for trip in late[3:]] == [("first@20260304", 1, 1710)]
    monday = brindle(tmp_path, trips, period="03:00-05:00", date="2026-03-09")
    assert not any(trip.day for trip in monday.transit.trips)


def test_a_repeated_trip_hands_its_rules_and_its_block_to_its_twin(tmp_path):
    trips = {**CHANGE, "1,copy,x": CHANGE["1,a,"], "2,on,x": "C 9:09 D 9:13"}
    problem = brindle(tmp_path, trips, {"transfers": f"{RULES}C,C,1,,copy,b\n"})
    assert {trip.name: trip.block for trip in problem.transit.trips} == {"a": "x", "b": "", "on": "x"}
    assert [(rule.from_trip, rule.to_trip) for rule in problem.transit.transfers] == [("a", "b")]
    assert facts(problem, "left_out") == {"trips that repeat another's stops and times": 1}
    assert facts(problem, "hours") == pytest.approx(20 / 60)


def test_transfers_are_on_served_stops_and_single_trips(tmp_path):
    tables = {
        "stops": BRINDLE_STOPS.replace("-1.2,,\nD", "-1.2,,S\nD")
        + "S,S,52.018,-1.2,1,\nF,F,52.018,-1.2,4,C\n",
        "frequencies": f"{EVERY}a,9:00,10:00,1800,1\nb,9:10,10:00,1800,1\n",
        "transfers": f"{RULES}S,F,2,90,,,1\n,,4,,a,b\nB,B,3\nC,C,9\nC,C,2\nC,X,1\nC,,1\nS,C,3,,,,1\n",
    }
    problem = brindle(tmp_path, {**CHANGE, "2,b,": "F 9:10 E 9:18"}, tables)
    assert problem.transit.stop_ids == ("A", "C", "E")
    assert problem.transit.transfers == (
        TransferRule(2, (1,), (1,), 1.5, from_route="1", stop_ids=("S", "C")),
        TransferRule(4, from_trip="a#1", to_trip="b#1"),
        TransferRule(4, from_trip="a#2", to_trip="b#2"),
    )
    assert list(facts(problem, "left_out").values()) == [1] * 5


@pytest.mark.parametrize(
    ("calls", "kind"),
    [
        ("A 9:30,2,2 C 9:36,2,2 E 9:42,2,2", "booked"),
        ("A 9:30,2,0 C 9:36,1,0 E 9:42,0,0", "booked"),
        ("A 9:30,1,1 C 9:36,1,1 E 9:42,1,1", "closed"),
        ("A 9:30,1,0 C 9:36,0,0 E 9:42,0,1", "closed"),
        ("A 9:30,3,3 C 9:36,2,2 E 9:42,3,3", None),
    ],
)
def test_only_what_passengers_can_use_as_it_is_listed_is_a_bus(tmp_path, calls, kind):
    problem = brindle(tmp_path, {**ONE, "2,b,": calls}, columns=CODES)
    hours = period_hours(problem.transit)
    assert trips_by_id(problem)["b"].bus == (kind is None)
    assert {k: hours[k] for k in ("booked", "closed") if hours[k]} == (
        {kind: pytest.approx(0.2)} if kind else {}
    )


@pytest.mark.parametrize(
    ("block", "start", "minutes", "counted"), [("", 604, 8, "corrected"), ("x", 600, 16, "noted")]
)
def test_empty_ends_are_cut_off_unless_the_bus_may_run_on(tmp_path, block, start, minutes, counted):
    trips = {f"1,a,{block}": "A 9:00,1,1 B 9:04 D 9:12 E 9:16,1,1"}
    problem = brindle(tmp_path, trips, {"frequencies": f"{EVERY}a,10:00,11:00,1800,1\n"}, CODES)
    assert [(t.departures[0], t.minutes) for t in problem.transit.trips] == [
        (start, minutes),
        (start + 30, minutes),
    ]
    assert list(facts(problem, counted).values()) == [1]


@pytest.mark.parametrize(
    ("calls", "columns", "words"),
    [
        ("A 9:00,0 E 9:16", "continuous_pickup", "also stop between stops"),
        ("A 9:00 C -,9:00 E 9:16", "start_pickup_drop_off_window", "on-demand calls"),
        ("A 9:00 D 9:00 E 9:16", "", "over 2 km in no time"),
    ],
)
def test_what_is_not_modelled_is_counted(tmp_path, caplog, calls, columns, words):
    brindle(tmp_path, {"1,a,": calls}, columns=columns)
    assert any(words in line and ": 1, such as a" in line for line in caplog.messages)


def test_the_depot_and_the_minutes_to_change(tmp_path):
    transit = brindle(tmp_path, ONE).transit
    assert (transit.depot, transit.change_minutes) == (None, 1)
    transit = brindle(tmp_path, ONE, depot="B", change_minutes=0).transit
    assert (transit.depot, transit.change_minutes) == ((-1.2, 52.008993), 0)
    assert brindle(tmp_path, ONE, depot=[-1, 52]).transit.depot == (-1, 52)
    for settings, message in (
        ({"depot": "Z"}, "no stop 'Z'"),
        ({"depot": [52, -1.2]}, "km from the nearest stop"),
        ({"depot": [1.0]}, "no position"),
        ({"change_minutes": -1}, "change_minutes"),
        ({"change_minutes": 500}, "Give 0 to 180"),
    ):
        with pytest.raises(FrameworkError, match=message):
            brindle(tmp_path, ONE, **settings)


def test_transfers_may_have_a_title_and_are_never_dropped_without_a_word(tmp_path, caplog):
    assert brindle(tmp_path, CHANGE, {"transfers": f"Transfers\n{RULES}C,C,1\n"}).transit.transfers
    assert not brindle(tmp_path, CHANGE, {"transfers": "From,To,Type\nC,C,1\n"}).transit.transfers
    assert "transfers.txt is left out" in caplog.text
