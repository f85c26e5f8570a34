"""A feed's demand comes from trips, from weights, or from today's service."""

import numpy as np
import pytest
from feed_files import ELMFORD, TABLES, load_feed
from fuzzing import fuzz

import framework
from framework import FrameworkError
from framework.feeds.gtfs import demand
from framework.readers.gravity import gravity_trips

STOPS = {
    row.split(",")[0]: tuple(map(float, row.split(",")[-3:-5:-1])) for row in TABLES["stops"].splitlines()[1:]
}
HOSPITAL, COLLEGE, STATION = (STOPS[stop] for stop in ("5", "8", "ST"))


def loaded(folder, tables=None, **settings):
    """A setting with a line end is the text of its file."""
    for key, text in settings.items():
        if "\n" in str(text):
            settings[key] = folder / f"{key}.csv"
            settings[key].write_text(text)
    return load_feed(folder, tables, **settings).transit


def trips_of(transit):
    zones = list(map(tuple, transit.zones.tolist()))
    return {(zones[a], zones[b]): transit.demand[a, b] for a, b in np.argwhere(transit.demand)}


def ends_of(transit, axis):
    return dict(zip(map(tuple, transit.zones.tolist()), transit.demand.sum(axis=axis).tolist(), strict=True))


def point(position):
    return "{},{}".format(*position)


@pytest.mark.parametrize(
    "files",
    [
        {"demand": "from,to,trips\n5,8,30\nST,5,12.5\n"},
        {"demand": "a;b;q;r\n5;8;1;30\nST;5;2;12,5\n", "columns": {"trips": "r"}},
        {"demand": ",5,8,ST\n5,0,30,0\n8,0,0,0\nST,12.5,0,0\n"},
        {
            "demand": "from,to,trips\n8,5,30\nz,8,12.5\n",
            "zones": f"zone,lon,lat\n8,{point(HOSPITAL)}\n5,{point(COLLEGE)}\nz,{point(STATION)}\n",
        },
        {
            "demand": "origin_lon,origin_lat,dest_lon,dest_lat,trips\n"
            f"{point(HOSPITAL)},{point(COLLEGE)},30\n{point(STATION)},{point(HOSPITAL)},12.5\n"
        },
    ],
)
def test_trips_run_between_stops_stations_or_zones(tmp_path, files):
    assert trips_of(loaded(tmp_path, **files)) == {(HOSPITAL, COLLEGE): 30, (STATION, HOSPITAL): 12.5}


def test_a_few_unknown_stops_are_left_out_with_their_share(tmp_path, caplog):
    assert trips_of(loaded(tmp_path, demand="from,to,trips\n5,8,30\n5,old,10\n")) == {(HOSPITAL, COLLEGE): 30}
    assert "with 25.0% of the trips, are no stops of the feed: old" in caplog.text


def test_trips_start_by_population_and_end_by_jobs():
    transit = framework.load("gtfs", path=ELMFORD / "gtfs", weights=ELMFORD / "census.csv").transit
    rows = [
        list(map(float, row.split(",")[1:])) for row in (ELMFORD / "census.csv").read_text().splitlines()[1:]
    ]
    scale = sum(row[2] for row in rows) / sum(row[3] for row in rows)
    assert ends_of(transit, 1) == pytest.approx(
        {(lon, lat): people for lat, lon, people, _ in rows}, rel=1e-4
    )
    assert ends_of(transit, 0) == pytest.approx(
        {(lon, lat): jobs * scale for lat, lon, _, jobs in rows}, rel=1e-4
    )
    assert transit.feed.demand == "estimated"


@pytest.mark.parametrize(
    "files",
    [
        {"weights": "StopID,Saturday,Weekday\n005,1,40\n8,1,30\nST,1,20\ngone,1,9\n"},
        {"weights": "n,Halt,m\n40,5,1\n30,8,1\n20,ST,1\n", "columns": {"id": "Halt", "weight": 1}},
        {"weights": "halt,n\n5,40\n8,30\nST,20\n"},
        # Ids that are stops by chance, but lie elsewhere.
        {
            "weights": f"id,x,y,n\n8,{point(HOSPITAL)},40\n9,{point(COLLEGE)},30\n"
            f"5,{point(STATION)},20\n3,0.5,52,9\n"
        },
    ],
)
def test_weights_are_found_by_stop_or_by_position(tmp_path, files):
    # With three points, the totals leave only one symmetric answer.
    one_way = {(HOSPITAL, COLLEGE): 25, (HOSPITAL, STATION): 15, (COLLEGE, STATION): 5}
    expected = one_way | {pair[::-1]: trips for pair, trips in one_way.items()}
    assert trips_of(loaded(tmp_path, **files)) == pytest.approx(expected, abs=1e-3)


def test_balancing_keeps_the_decay_of_the_gravity_model():
    rng = np.random.default_rng(0)
    apart = rng.uniform(1, 9, (6, 6)) + np.diag([np.inf] * 6)
    trips = gravity_trips(rng.uniform(1, 2, 6), rng.uniform(1, 2, 6), apart, 4.0)
    # The factors of rows and columns cancel in a cross ratio.
    ratio = trips[0, 2] * trips[1, 3] / trips[0, 3] / trips[1, 2]
    assert ratio == pytest.approx(np.exp((apart[0, 3] + apart[1, 2] - apart[0, 2] - apart[1, 3]) / 4))


def test_weights_that_cannot_be_balanced_are_said_to_be_so(tmp_path, caplog):
    assert loaded(tmp_path, weights="id,n\n5,900\n8,30\nST,20\n").demand.sum() == pytest.approx(950)
    assert "cannot be balanced" in caplog.text


def test_too_many_points_merge_and_keep_their_weight(monkeypatch):
    monkeypatch.setattr(demand, "MAX_STOPS", 15)
    transit = framework.load("gtfs", path=ELMFORD / "gtfs", weights=ELMFORD / "census.csv").transit
    assert len(transit.zones) <= 15
    assert transit.demand.sum() == pytest.approx(20_650)


def test_the_guess_follows_the_calls_of_the_period(tmp_path, caplog):
    transit = loaded(tmp_path)
    # In six hours, route 1 calls there 12 times each way, and route 5 six times.
    assert ends_of(transit, 1)[HOSPITAL] == pytest.approx(36, rel=1e-4)
    assert transit.feed.demand == "guessed"
    assert "The demand is a guess" in caplog.text


def test_the_estimate_overlaps_barts_counted_trips(shared):
    feed = shared / "gtfs"
    transit = framework.load("gtfs", path=feed / "bart.zip", demand=feed / "bart_demand.csv").transit
    counted = transit.demand
    estimate = demand.estimated(transit.zones, counted.sum(axis=1), counted.sum(axis=0), None).trips
    assert np.minimum(counted, estimate).sum() / counted.sum() > 0.72


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"demand": "from,to,trips\nA,B,3\n"},
            "line 2: .* no stops of the feed: A, B. .* dataset.zones=FILE",
        ),
        ({"demand": "from,to,trips\n5,8,3\n", "weights": "id,n\n5,1\n"}, "dataset.weights has no use"),
        ({"demand": "from,to,trips\nA,B,3\n", "zones": "id,lon,lat\nA,52,-1\nB,52,-2\n"}, "in that order"),
        ({"weights": "id,a,b\n5,1,2\n"}, "there are id, a, b. .* dataset.columns.weight=COLUMN"),
        ({"weights": "id,n\n5,1\n8,-2\n"}, "line 3: '-2' under 'n' is no amount"),
        ({"weights": "id,n\n5,1\n"}, "two points that are over a walk apart"),
        ({"weights": "x,y,n\n431000,5800000,1\n"}, "line 2: '431000' under 'x' is not in degrees"),
        ({"weights": "id,n\n5,1\n", "columns": {"weight": "m"}}, "dataset.columns.weight is 'm', but"),
        ({"columns": {"weight": "m"}}, "dataset.columns.weight has no use without dataset.weights"),
        ({"links": "from,to,minutes\n5,99,3\n"}, "line 2: '99' is no stop of the feed"),
    ],
)
def test_mistakes_are_named_with_their_cure(tmp_path, files, message):
    with pytest.raises(FrameworkError, match=message):
        loaded(tmp_path, **files)


@pytest.mark.parametrize(
    "files",
    [
        {"weights": (ELMFORD / "census.csv").read_text(), "links": "from,to,minutes\n3E,11E,4\n15,24W,6\n"},
        {
            "demand": "from,to,trips\nA,B,3\nB,A,4\n",
            "zones": f"id,lon,lat\nA,{point(HOSPITAL)}\nB,{point(COLLEGE)}\n",
        },
    ],
)
def test_fuzzed_files_beside_a_feed_load_or_are_refused(tmp_path, files):
    def load(folder):
        named = {key: folder / f"{key}.csv" for key in files}
        return framework.load("gtfs", path=ELMFORD / "gtfs", lines=[1, 2], **named)

    assert all(fuzz({f"{key}.csv": text for key, text in files.items()}, load, tmp_path, range(20)))
