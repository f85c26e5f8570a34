"""No gain is claimed that is not there, and what is called feasible keeps the user's rules."""

import json
from itertools import pairwise

import pytest
from feed_files import ELMFORD, table_of

import framework
from framework import FrameworkError

DESIGN = {"penalty": "standard", "stop": {"evaluations": 300}}


@pytest.fixture
def case(shared):
    def load(name, **settings):
        folder = shared / "cases" / "feeds" / name
        return framework.load("gtfs", path=folder / "gtfs", demand=folder / "demand.csv", **settings)

    return load


@pytest.mark.parametrize(
    ("name", "today", "most_gain"),
    [
        ("plain", 31.0, 0),
        ("timed_transfer", 36.0, 0),
        ("duplicate_trips", 31.0, 0),
        ("stay_on_board", 44.99, 0),
        ("phone_ahead", 31.0, 0),
        ("headway_only", 22.67, 0.074),
        ("set_down_only", 40.83, 0),
    ],
)
def test_a_gain_that_is_not_there(case, name, today, most_gain):
    result = framework.optimise(case(name), "ma_plus", **DESIGN)
    figures = result.timetable
    assert all(trip.block for trip in result.proposal.trips)
    assert figures["before"] == pytest.approx(today, abs=0.005)
    assert 0 <= 1 - figures["after"] / figures["before"] <= most_gain


def test_a_least_time_to_change_holds_for_both_timetables(case, tmp_path):
    result = framework.optimise(case("min_transfer_time"), "ma_plus", folder=tmp_path, report=False, **DESIGN)
    assert result.timetable["before"] == pytest.approx(62.6, abs=0.005)
    assert "300" in [row["min_transfer_time"] for row in table_of(tmp_path / "gtfs.zip", "transfers")]


@pytest.mark.parametrize(
    ("name", "settings", "today"),
    [
        ("zero_for_blank", {}, 44.99),
        ("repeated_times", {}, 29.0),
        ("shape_distance", {}, 21.0),
        ("night_before", {"period": "03:00-06:00"}, 31.0),
    ],
)
def test_todays_times(case, name, settings, today):
    result = framework.evaluate(case(name, **settings), penalty="standard")
    assert result.timetable["before"] == pytest.approx(today, abs=0.005)


def test_josephine_county_makes_its_timed_transfers(shared):
    result = framework.evaluate(framework.load("gtfs", path=shared / "gtfs" / "josephine.zip"))
    assert result.timetable["before"] == pytest.approx(32.57, abs=0.02)


@pytest.fixture
def elmford():
    return framework.load("gtfs", path=ELMFORD / "gtfs", weights=ELMFORD / "census.csv")


def test_todays_timetable_is_no_choice_if_it_breaks_a_constraint(case):
    @framework.register
    @framework.operator("constraint")
    def short(routes, problem):
        return sum(max(len(route) - 3, 0) for route in routes)

    problem = case("plain", routes=2, min_stops=2)
    assert not framework.evaluate(case("plain"), constraints=["short"]).feasible
    result = framework.optimise(problem, "ma_plus", constraints=["short"], **DESIGN)
    assert result.timetable["after"] > result.timetable["before"]
    assert result.feasible
    assert max(len(one.stops) for one in filter(problem.transit.in_period, result.proposal.trips)) == 3


def test_ones_own_objective_judges_today_and_the_proposal(case):
    @framework.register
    @framework.operator("objective")
    def buses_an_hour(metrics, routes, problem):
        return sum(60 / headway for headway in routes.headways)

    assert framework.evaluate(case("plain"), objective="buses_an_hour").fitness == 2
    assert framework.evaluate(case("plain"), measures=["buses_an_hour"]).measures == {"buses_an_hour": 2}
    result = framework.optimise(case("plain"), "ma_plus", objective="buses_an_hour", **DESIGN)
    assert (result.fitness < 2, result.timetable["kept_today"]) == (True, False)


def test_what_cannot_be_judged_is_refused(elmford):
    @framework.register
    @framework.operator("constraint")
    def by_links(routes, problem):
        return sum({}[link] for route in routes for link in pairwise(route))

    with pytest.raises(FrameworkError, match="Today's lines cannot be judged"):
        framework.evaluate(elmford, constraints=["by_links"])
    with pytest.raises(FrameworkError, match="capacity cannot be judged"):
        framework.evaluate(elmford, service={"capacity": 50})


@pytest.mark.parametrize("released", [False, True])
def test_a_run_on_a_feed_that_was_misread_starts_again(elmford, tmp_path, released):
    def run():
        return framework.optimise(elmford, "ma_plus", folder=tmp_path, report=False, stop={"evaluations": 20})

    first, record = run(), json.loads((tmp_path / "run.json").read_text())
    (tmp_path / "result.json").unlink()
    if released:
        del record["problem"]["reading"]
    record["problem"]["start" if released else "reading"] = "other"
    (tmp_path / "run.json").write_text(json.dumps(record))
    if released:
        assert run().timetable == first.timetable
        assert (tmp_path / "earlier" / "routes.txt").exists()
    else:
        with pytest.raises(FrameworkError, match="input files"):
            run()
