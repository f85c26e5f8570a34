"""A run on a feed writes a valid feed, which shows what the result claims."""

import json
from collections import defaultdict
from itertools import pairwise

import gtfs_guru
import pytest
from feed_files import ELMFORD, TABLES, calls_of, load_feed, table_of

import framework
from framework import FrameworkError
from framework.cli.result_table import print_result

CENSUS = ELMFORD / "census.csv"
SHORT = {"penalty": "standard", "workers": 1, "stop": {"generations": 4}}
PERIOD = range(9 * 3600, 15 * 3600)


def errors_of(feed):
    return [
        (error.code, error.message) for error in gtfs_guru.validate(str(feed), date="2026-03-03").errors()
    ]


def as_it_runs(problem, folder):
    """The feed that is written when every bus route is fixed."""
    framework.optimise(problem, "ma_plus", folder=folder, **SHORT)
    return folder / "gtfs.zip"


def hours(trips):
    return sum(calls[-1][1] - calls[0][2] for calls in trips.values() if calls[0][2] in PERIOD) / 3600


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("elmford")
    problem = framework.load("gtfs", path=ELMFORD / "gtfs", weights=CENSUS)
    result = framework.optimise(problem, "ma_plus", folder=folder, **SHORT)
    assert not result.timetable["kept_today"]
    return problem, result, folder


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    problem = framework.load("gtfs", path=ELMFORD / "gtfs", fixed=[1, 2, 3, 4, 5, 6])
    return as_it_runs(problem, tmp_path_factory.mktemp("today"))


def test_the_new_feed_is_valid_and_scores_as_the_result_says(run):
    _, result, folder = run
    assert errors_of(folder / "gtfs.zip") == []
    again = framework.evaluate(
        framework.load("gtfs", path=folder / "gtfs.zip", weights=CENSUS), penalty="standard"
    )
    assert again.timetable["before"] == pytest.approx(result.timetable["after"], rel=1e-6)
    for key in ("bus_hours", "peak_buses"):
        assert again.timetable[key]["before"] == pytest.approx(result.timetable[key]["after"])


def test_only_the_periods_regular_buses_change_and_take_no_more_hours(run, today):
    old, new = calls_of(today), calls_of(run[2] / "gtfs.zip")
    kept = {name: calls for name, calls in old.items() if name[0] in "Sr" or calls[0][2] not in PERIOD}
    assert {name: calls for name, calls in new.items() if name in old} == kept
    assert all(calls[0][2] in PERIOD for name, calls in new.items() if name not in old)
    assert hours(new) <= hours(old) + 1e-9


def test_new_trips_keep_to_their_side_of_the_street_and_to_todays_times(run, today):
    def legs(feed):
        for calls in calls_of(feed).values():
            for (a, _, leaves), (b, arrives, _) in pairwise(calls):
                yield a, b.rstrip("NESW"), arrives - leaves

    usual = defaultdict(list)
    for a, b, seconds in legs(today):
        usual[a, b].append(seconds)
    driven = [leg for leg in legs(run[2] / "gtfs.zip") if leg[0].rstrip("NESW") != leg[1]]
    # Where the stops of a place differ by route, the place is enough.
    simple = [(a, b, seconds) for a, b, seconds in driven if a.rstrip("NESW") not in ("2", "7", "14", "17")]
    assert len(simple) > 500
    assert all(seconds >= min(usual[a, b]) for a, b, seconds in simple)


def test_peak_buses_are_the_most_trips_under_way(run):
    spans = [(c[0][2], c[-1][1]) for name, c in calls_of(run[2] / "gtfs.zip").items() if name[0] != "r"]
    moments = {PERIOD.start, *(start for start, _ in spans if start in PERIOD)}
    most = max(sum(start <= moment < end for start, end in spans) for moment in moments)
    assert run[1].timetable["peak_buses"]["after"] == most


def test_a_route_that_is_much_the_same_keeps_its_name_and_colour(run, tmp_path):
    problem = run[0]
    names = problem.city.stop_names
    routes = ["Elmford Station,Market Square,Library,Mill Lane", "Beech Hill,Hospital,Mill Lane"]
    plan = [[problem.city.stops[names.index(name)] for name in route.split(",")] for route in routes]
    changes = framework.evaluate(problem, framework.LinePlan(plan, [30, 60])).timetable["changes"]
    rows = {
        row["name"]: (row["change"], row["routes"], row["places_dropped"], row["taken_over_by"])
        for row in changes
    }
    assert rows["1"] == ("changed", [1], 1, ["N1"])
    assert rows["N1"] == ("new", [2], 0, [])
    assert (rows["3"][0], rows["S1"][0]) == ("withdrawn", "kept")
    written = {row["route_id"]: row["route_color"] for row in table_of(run[2] / "gtfs.zip", "routes")}
    assert written["1"] == "D7263D"


def test_resuming_a_finished_run_writes_a_missing_feed_again(run):
    problem, _, folder = run
    files = {name: (folder / name).read_bytes() for name in ("gtfs.zip", "report.html")}
    for name in files:
        (folder / name).unlink()
    framework.optimise(problem, "ma_plus", folder=folder, **SHORT)
    assert (folder / "gtfs.zip").read_bytes() == files["gtfs.zip"]
    assert 'id="feed-gains"' in (folder / "report.html").read_text()


def test_the_terminal_and_the_report_lead_with_the_timetable(run, today, capsys):
    _, result, folder = run
    before, after = (
        f"{json.loads((folder / 'result.json').read_text())['timetable'][k]:.2f}" for k in ("before", "after")
    )
    print_result(result, folder)
    assert f"By the timetable  {after} min a trip, today {before}" in capsys.readouterr().out
    page = (folder / "report.html").read_text()
    assert page.index(f'id="timetable-after">{after}') < page.index('id="att"')
    assert f'id="timetable-before">{before}' in page
    assert 'id="guess"' not in page
    page = today.with_name("report.html").read_text()
    assert page.index("The demand is a guess") < page.index('id="verdict"')


def test_the_guess_can_be_given_again(today):
    weights = today.with_name("guessed_weights.csv")
    given = framework.load("gtfs", path=today, weights=weights, decay_km=5).transit
    assert given.demand == pytest.approx(framework.load("gtfs", path=ELMFORD / "gtfs").transit.demand)


def test_errors_of_the_input_do_not_reach_the_output(tmp_path):
    stops = TABLES["stops"].replace("Hospital", '"<script>Hos\npital\ufffd"').replace("Northfield", "")
    stops = stops.replace("-1.20000,1,", "-1.20000,1,5").replace("0,\n8,", "0,missing\n8,")
    tables = {
        "agency": "agency_name,agency_url,agency_timezone,agency_lang\n,no address,Mars/Olympus,English\n",
        "stops": f"{stops}door,Door,52.4,-1.2,2,\nnowhere,Nowhere,0,0,0,\n",
        "routes": TABLES["routes"].replace("D7263D", "red").replace("2,ET,2,Northfield", "2,,,"),
        "trips": TABLES["trips"]
        .replace("direction_id", "direction_id,shape_id")
        .replace(",1\n", ",7,a\n")
        .replace(",0\n", ",0,b\n"),
        "stop_times": TABLES["stop_times"].replace(",ST1,", ",ST,").replace("07:02:00,07:02:00", "06:02:00,"),
        "shapes": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"
        "a,52.4,-1.2,1\na,52.4,-1.2,1\na,x,1,2\na,52.5,-1.2,3\n",
    }
    feed = as_it_runs(load_feed(tmp_path, tables, fixed=[1, 2, 3, 4, 5, 6]), tmp_path / "run")
    assert errors_of(feed) == []
    assert len(table_of(feed, "shapes")) == 2
    assert framework.load("gtfs", path=feed).transit.feed.facts["trips"] == 229
    assert "<script>Hos" not in feed.with_name("report.html").read_text()


def test_the_services_headways_decide_which_lines_are_too_rare(run):
    result = framework.evaluate(run[0], service={"headways": [15, 30]})
    # Routes 1, 2 and 3 run every 30 minutes, and the others hourly.
    assert result.problem["rules"]["routes"] == 3
    assert result.problem["service"]["fleet"] == pytest.approx(
        result.problem["feed"]["period_hours"]["redesigned"] / 6
    )


def test_a_result_under_other_headways_still_finds_its_problem(run):
    result = framework.evaluate(run[0], service={"headways": [15, 30]})
    assert "<svg" in result._repr_html_()


NODES = "id,lon,lat\n1,9.10,48.70\n2,9.12,48.70\n3,9.11,48.72\n4,9.11,48.74\n"
LINKS = "from,to,time\n1,2,4\n2,3,6\n3,1,4\n3,4,5\n"


def city(folder, links=LINKS, nodes=NODES, **settings):
    for name, text in {"nodes": nodes, "links": links, "demand": "from,to,trips\n1,4,30\n4,2,10\n"}.items():
        (folder / f"{name}.csv").write_text(text)
    return framework.load("custom", path=folder, **{"routes": 1, "min_stops": 2, "max_stops": 4, **settings})


def written(problem, folder):
    framework.optimise(
        problem, "ma", folder=folder / "run", service={"fleet": 4}, objective="passenger", **SHORT
    )
    assert errors_of(folder / "run" / "gtfs.zip") == []
    return calls_of(folder / "run" / "gtfs.zip")


def patterns(trips):
    return {"".join(call[0] for call in calls) for calls in trips.values()}


def test_a_city_on_the_globe_gets_a_feed_for_its_service(tmp_path):
    trips = written(
        city(tmp_path, period="10:00-12:00", timezone="Europe/Berlin", fixed=[[2, 1, 3, 4]]), tmp_path
    )
    assert patterns(trips) == {"2134", "4312"}
    assert all(36_000 <= calls[0][2] < 43_200 for calls in trips.values())
    assert 7 < hours(trips) <= 4 * 2
    assert table_of(tmp_path / "run" / "gtfs.zip", "agency")[0]["agency_timezone"] == "Europe/Berlin"
    assert framework.load("gtfs", path=tmp_path / "run" / "gtfs.zip").city.size == 4


def test_a_detour_takes_the_return_trip_round_one_way_links(tmp_path):
    problem = city(tmp_path, f"{LINKS}4,3,5\n", one_way="detour", fixed=[[1, 2, 3, 4]])
    assert patterns(written(problem, tmp_path)) == {"1234", "431"}


def test_a_fixed_loop_runs_one_way_round(tmp_path):
    problem = city(tmp_path, routes=2, fixed=[[1, 2, 3, 1], [3, 4]])
    assert patterns(written(problem, tmp_path)) == {"1231", "34", "43"}


def test_the_settings_of_a_feed_are_never_ignored(tmp_path):
    with pytest.raises(FrameworkError, match=r"dataset\.period has no use without a service"):
        framework.optimise(city(tmp_path, period="10:00-12:00"))
    with pytest.raises(FrameworkError, match=r"dataset\.date has no use without stops with longitudes"):
        city(tmp_path, nodes="id,x,y\n1,0,0\n2,1,0\n3,1,1\n4,2,2\n", date="2026-03-03")
