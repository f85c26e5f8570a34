"""A feed's files, calendar and times are read as the format and real feeds require."""

import datetime
import io
import zipfile

import numpy as np
import pytest
from feed_files import ELMFORD, TABLES, load_feed, trips_by_id, write_tables
from fuzzing import fuzz

import framework
from framework import FrameworkError
from framework.feeds.gtfs import files
from framework.feeds.gtfs.day import read_day
from framework.feeds.gtfs.options import FeedOptions
from framework.feeds.gtfs.period import chosen_period, empty_hours
from framework.feeds.network.places import places_of

WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
DATES = "service_id,date,exception_type\n"


def zipped(tables, folder=""):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in tables.items():
            archive.writestr(f"{folder}{name}.txt", text)
            archive.writestr(f"__MACOSX/{folder}._{name}.txt", b"\0\5")
    return data.getvalue()


def with_trip(*calls, service="weekday", route="1"):
    """The tables with one more trip, called extra. A call is arrival,departure,stop."""
    rows = "".join(f"extra,{call},{10 * number}\n" for number, call in enumerate(calls))
    return {
        "trips": f"{TABLES['trips']}{route},{service},extra,,\n",
        "stop_times": TABLES["stop_times"] + rows,
    }


@pytest.fixture(scope="module")
def elmford():
    return framework.load("gtfs", path=ELMFORD / "gtfs")


def test_the_days_figures_count_frequencies_and_every_mode(elmford):
    facts = elmford.transit.feed.facts
    # Twelve hours of three routes every 30 minutes and three every 60, a loop, and the school bus.
    assert (facts["trips"], facts["stops"], facts["routes"]) == (3 * 48 + 3 * 24 + 12 + 1, 49, 8)
    assert (facts["date"], facts["period"], facts["places"]) == ("2026-03-03", "09:00-15:00", 26)


@pytest.mark.parametrize(
    ("name", "date", "figures"),
    [
        ("cairns", "2014-05-30", (636, 416, 22, 483.017)),
        ("muroran", "2020-04-01", (288, 466, 72, 246.933)),
        ("columbia_county", "2026-01-06", (23, 40, 3, 27.867)),
        ("josephine", "2014-09-02", (80, 121, 7, 67.667)),
        ("region_nord", "2019-01-02", (832 - 1, 3614, 175, 506.083 - 29 / 60)),  # Less a repeated trip.
        ("samtrans", "2017-11-15", (1939 - 1, 1743, 80, 570.067 - 34 / 60)),  # Likewise.
        ("sao_paulo", "2008-01-01", (7948, 654, 19, 7580.544)),
        ("bart", "2018-05-29", (1113, 50, 6, 942.95)),
    ],
)
def test_real_feeds_give_the_figures_of_gtfs_kit(shared, name, date, figures):
    facts = read_day(files.FeedFiles(shared / "gtfs" / f"{name}.zip"), FeedOptions(date=date)).facts
    assert [facts[key] for key in ("trips", "stops", "routes", "hours")] == pytest.approx(figures, abs=1e-3)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace(",", ";").encode(),
        lambda text: text.replace(",", " , ").replace('" ,', '",').replace("\n", "\n\n").encode(),
        lambda text: (text.partition("\n")[0].upper() + "\n" + "\n".join(text.split("\n")[1:])).encode(),
        lambda text: text.replace(",07:", ",7:").replace(":00,", ",").encode(),
    ],
)
def test_the_way_of_saving_changes_nothing(tmp_path, elmford, saved):
    problem = load_feed(tmp_path, {name: saved(text) for name, text in TABLES.items()})
    assert problem.fingerprint == elmford.fingerprint


def test_a_zip_may_hold_its_feed_in_a_folder(tmp_path, elmford):
    (tmp_path / "a.zip").write_bytes(zipped(TABLES, "2026/feed/"))
    assert framework.load("gtfs", path=tmp_path / "a.zip").fingerprint == elmford.fingerprint


@pytest.mark.parametrize(("name", "page"), [("Bjørnåsen", "cp1252"), ("室蘭駅前広場", "shift_jis")])
def test_names_in_other_encodings(tmp_path, name, page):
    stops = TABLES["stops"].replace("Hospital", name).encode(page)
    problem = load_feed(tmp_path, {"stops": stops}, **({} if page == "cp1252" else {"encoding": page}))
    assert name in problem.city.stop_names


def test_a_stray_byte_leaves_utf8_as_it_is(tmp_path):
    stops = TABLES["stops"].replace("Park Road", "公園通り").encode().replace(b"College", b"College\xe5")
    assert "公園通り" in load_feed(tmp_path, {"stops": stops}).city.stop_names


def test_a_feed_over_the_limit_is_refused_unread(tmp_path, monkeypatch):
    (tmp_path / "a.zip").write_bytes(zipped({**TABLES, "shapes": "0" * 3_000_000}))
    monkeypatch.setattr(files, "MAX_UNPACKED_BYTES", 2_000_000)
    monkeypatch.setattr(zipfile.ZipFile, "open", None)
    with pytest.raises(FrameworkError, match=r"unpacks to 3 MB\. The limit is 2 MB"):
        framework.load("gtfs", path=tmp_path / "a.zip")


def test_frequencies_cannot_fill_the_memory(tmp_path):
    endless = "trip_id,start_time,end_time,headway_secs\n4-out,0:00:00,999:00:00,1\n"
    with pytest.raises(FrameworkError, match=r"calls\. The limit is"):
        load_feed(tmp_path, {"frequencies": endless})


def test_the_typical_weekday_is_no_holiday_and_not_the_busiest(tmp_path):
    tables = with_trip("10:00:00,10:00:00,2E", "10:03:00,10:03:00,3E", service="more")
    tables["calendar"] = f"{TABLES['calendar']}more,0,1,0,0,0,0,0,20260302,20991231\n"
    tables["calendar_dates"] = f"{DATES}weekday,20260304,2\n"
    assert str(load_feed(tmp_path, tables).transit.feed.date) == "2026-03-05"


def test_a_stray_trip_does_not_stretch_the_default_period(caplog):
    starts = [719.0, *map(float, range(720, 960))]
    assert chosen_period(None, starts) == (720, 900)
    assert chosen_period(None, [*map(float, range(400, 660)), 1400.0]) == (540, 660)
    assert empty_hours((720, 900), starts) is None
    assert "empty hours" not in caplog.text
    assert chosen_period("09:00-15:00", starts) == (540, 900)
    assert empty_hours((540, 900), starts) == "12:00-15:00"
    assert "Today's trips start in 12:00-15:00" in caplog.text


def test_dates_alone_make_a_calendar(tmp_path):
    problem = load_feed(tmp_path, {"calendar": None, "calendar_dates": f"{DATES}weekday,20260307,1\n"})
    assert str(problem.transit.feed.date) == "2026-03-07"
    assert load_feed(tmp_path, date=datetime.date(2026, 3, 9)).transit.feed.facts["date"] == "2026-03-09"


def test_blank_times_are_shared_out_by_distance(tmp_path):
    # These stops lie 0, 0.7 and 2.2 km along one street.
    trip = trips_by_id(load_feed(tmp_path, with_trip("10:00:00,10:01:00,2E", ",,3E", "10:23:00,,5")))["extra"]
    assert trip.arrivals.tolist() == pytest.approx([600, 608, 623], abs=0.05)
    assert trip.departures.tolist() == pytest.approx([601, 608, 623], abs=0.05)


@pytest.mark.parametrize(
    ("times", "minutes", "corrected"),
    [
        (("23:58:00", "24:01:00", "25:00:00"), [1438, 1441, 1500], 0),
        (("23:58:00", "00:01:00", "01:00:00"), [1438, 1441, 1500], 1),
        (("10:00:00", "10:05:00", "10:04:00"), [600, 605, 605], 1),
    ],
)
def test_times_never_run_backwards(tmp_path, times, minutes, corrected):
    calls = (f"{time},{time},{stop}" for time, stop in zip(times, ("2E", "3E", "4E"), strict=True))
    problem = load_feed(tmp_path, with_trip(*calls))
    assert trips_by_id(problem)["extra"].arrivals.tolist() == minutes
    assert sum(problem.transit.feed.facts["corrected"].values()) == corrected


def test_calls_follow_their_sequence_and_keep_their_rules(tmp_path):
    head, *rows = TABLES["stop_times"].splitlines()
    rows = [f"{row},1,2" if row.startswith("S1-out") and ",9," in row else row for row in reversed(rows)]
    problem = load_feed(tmp_path, {"stop_times": "\n".join([f"{head},pickup_type,drop_off_type", *rows])})
    trip = trips_by_id(problem)["S1-out"]
    assert [problem.transit.stop_ids[stop] for stop in trip.stops] == ["8", "9", "25"]
    assert (trip.pick_up.tolist(), trip.drop_off.tolist()) == ([True, False, True], [True] * 3)


def test_what_is_left_out_is_counted_and_logged(tmp_path, caplog):
    tables = with_trip("10:00:00,10:00:00,2E", "10:03:00,10:03:00,nowhere")
    tables["trips"] += "1,weekday,empty,,\nlost,weekday,stray,,\n1,never,idle,,\n"
    assert load_feed(tmp_path, tables).transit.feed.facts["left_out"] == {
        "trips of a route that routes.txt lacks": 1,
        "trips whose service_id is in no calendar": 1,
        "stop times at a stop that is unknown or has no position": 1,
        "trips with under two timed stops": 1,
        "trips without stop times": 1,
    }
    assert "trips without stop times: 1, such as empty" in caplog.text


def replaced_routes(problem):
    return "".join(sorted({trip.route for trip in problem.transit.trips if trip.replaced}))


@pytest.mark.parametrize(
    ("tables", "settings", "replaced"),
    [
        ({}, {}, "123456"),
        ({}, {"period": "14:00-15:00"}, "123456"),
        ({}, {"fixed": [1, "Eastern Link"]}, "2346"),
        ({}, {"fixed": 2}, "13456"),
        ({}, {"lines": ["1", 2, "parkway line"]}, "12"),
        ({"routes": ("Hospital,3", "Hospital,704")}, {}, "123456"),
        ({"routes": ("Hospital,3", "Hospital,900")}, {}, "23456"),
    ],
)
def test_other_modes_rare_lines_and_fixed_routes_are_kept(tmp_path, tables, settings, replaced):
    assert replaced_routes(load_feed(tmp_path, tables, **settings)) == replaced


def test_an_agency_is_chosen_by_its_name(tmp_path):
    tables = {
        "agency": f"{TABLES['agency']}X,Vale Buses,https://example.org,Europe/London\n",
        "routes": ("3,ET", "3,X"),
    }
    problem = load_feed(tmp_path, tables, agencies="Vale Buses")
    assert (replaced_routes(problem), problem.transit.feed.facts["trips"]) == ("3", 48)


def test_the_rules_are_todays_unless_they_are_given(tmp_path, elmford):
    hours = (
        sum(
            trip.minutes
            for trip in elmford.transit.trips
            if trip.route in "123456" and 540 <= trip.departures[0] < 900
        )
        / 60
    )
    assert (elmford.rules.routes, elmford.service.fleet) == (6, pytest.approx(hours / 6))
    rules = load_feed(tmp_path, routes=4, max_stops=4).rules
    assert (rules.routes, rules.min_stops, rules.max_stops) == (4, 4, 4)


def test_added_links_run_both_ways_unless_marked(tmp_path):
    (tmp_path / "links.csv").write_text("from,to,minutes,one_way\n3E,11E,4.5,\n15,24W,6,1\n")
    problem = load_feed(tmp_path, links=tmp_path / "links.csv")
    ids = problem.transit.stop_ids
    added = {(ids[a], ids[b]): minutes for (a, b), minutes in problem.transit.added_links.items()}
    assert added == {("3E", "11E"): 4.5, ("11E", "3E"): 4.5, ("15", "24W"): 6}
    library, hill = map(problem.city.stop_names.index, ("Library", "Beech Hill"))
    assert problem.city.times[library, hill] == 4.5


def test_a_street_of_close_stops_does_not_become_one_place():
    north = 50 + np.array([0, 20, 110, 200, 290, 900, 1200]) / 111_200
    places = places_of(np.stack([np.full(7, 8.0), north], axis=1), ["", "", "", "", "", "hall", "hall"])
    assert places.tolist() == [0, 0, 0, 1, 1, 2, 2]


@pytest.mark.parametrize(
    ("tables", "settings", "message"),
    [
        (
            {},
            {"date": "2026-03-07"},
            "no service on Saturday 2026-03-07. It runs from 2026-03-02 to 2026-12-18",
        ),
        ({}, {"date": "03/04/2026"}, "Write a date as in dataset.date=2026-03-03"),
        ({}, {"period": "15:00-09:00"}, "a start and a later end"),
        ({}, {"period": "02:00-04:00"}, "They start in 07:00-19:00"),
        ({}, {"fixed": ["Eastern Lnk"]}, "no route 'Eastern Lnk'. Did you mean 'Eastern Link'"),
        ({}, {"cover": "demand"}, "does not apply to a feed"),
        ({}, {"zones": "zones.csv"}, "dataset.zones has no use without dataset.demand"),
        ({"stops": None}, {}, "it has no stops.txt"),
        ({"calendar": None}, {}, "neither calendar.txt nor calendar_dates.txt"),
        (
            {"calendar": ("20261218", "20261318")},
            {},
            "runs on any date. Check its service ids, and its dates",
        ),
        ({"trips": ("service_id", "service")}, {}, "trips.txt, line 1: the column service_id is missing"),
        ({"stops": ("5,Hospital", '5,"Hospital')}, {}, "stops.txt, line 14: a quotation mark is not closed"),
    ],
)
def test_mistakes_are_named_with_their_cure(tmp_path, tables, settings, message):
    with pytest.raises(FrameworkError, match=message):
        load_feed(tmp_path, tables, **settings)


def test_a_feed_without_buses_loads_but_has_nothing_to_redesign(tmp_path):
    problem = framework.load("gtfs", path=write_tables(tmp_path, routes=(",3,", ",1,")))
    with pytest.raises(FrameworkError, match=r"nothing to redesign .* no buses"):
        framework.optimise(problem, "ma_plus")


def test_fuzzed_feeds_load_or_are_refused(tmp_path):
    tables = {**TABLES, "frequencies": TABLES["frequencies"].replace(",19:", ",11:")}
    folder = {f"{name}.txt": text for name, text in tables.items()}
    assert all(fuzz(folder, lambda path: framework.load("gtfs", path=path), tmp_path / "a", range(24)))
    one = {"feed.zip": zipped(tables)}
    assert all(
        fuzz(one, lambda path: framework.load("gtfs", path=path / "feed.zip"), tmp_path / "b", range(20))
    )


@pytest.mark.parametrize(
    ("header", "rows", "settings"),
    [
        ("from,to,minutes,directed", ("4.5,0", "6,1"), {}),
        ("from,to,minutes,one_way", ("4.5,n", "6,y"), {}),
        ("source,target,Travel time (min),oneway", ("4.5,false", "6,true"), {}),
        ("from_stop_id,to_stop_id,time_min,two_way", ("4.5,yes", "6,no"), {}),
        ("origin,destination,min,one way", ("4.5,", "6,1"), {}),
        ("from,to,time (s),one_way", ("270,0", "360,1"), {}),
        ("a,b,slow,quick,one_way", ("9,270,0", "9,360,1"), {"columns": {"time": 4}, "time_unit": "seconds"}),
        ("from,to,length_km,one_way", ("1.5,0", "2,1"), {"speed": 20}),
    ],
)
def test_added_links_are_read_as_a_citys_links_are(tmp_path, header, rows, settings):
    (tmp_path / "links.csv").write_text(f"{header}\n3E,11E,{rows[0]}\n15,24W,{rows[1]}\n")
    transit = load_feed(tmp_path, links=tmp_path / "links.csv", **settings).transit
    added = {(transit.stop_ids[a], transit.stop_ids[b]): time for (a, b), time in transit.added_links.items()}
    assert added == pytest.approx({("3E", "11E"): 4.5, ("11E", "3E"): 4.5, ("15", "24W"): 6})


def test_a_setting_for_links_needs_their_file(tmp_path):
    with pytest.raises(FrameworkError, match=r"dataset\.speed has no use without dataset\.links"):
        load_feed(tmp_path, speed=20)
