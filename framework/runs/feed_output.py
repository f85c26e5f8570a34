"""Decides whether a result becomes a GTFS feed, and gets it the trips for that."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from framework.config.city_feed import feed_of, is_custom, period_in
from framework.config.settings import Settings
from framework.model.line_plan import LinePlan
from framework.model.problem import Problem
from framework.model.result import Result
from framework.search.scorer import with_service

FEED_FILE = "gtfs.zip"


def has_feed(problem: Problem, result: Result) -> bool:
    """A real network has one once its departures are chosen, and a city on the globe if it has a service."""
    if problem.has_timetable:
        return result.timetable is not None
    done = result.status in ("finished", "evaluated")
    return done and bool(result.headways) and problem.city.geographic and is_custom(problem)


def with_proposal(problem: Problem, settings: Settings, result: Result) -> Result:
    """A result that was read from its folder lacks the trips that its departures stand for."""
    if result.timetable is None or result.proposal is not None:
        return result
    from framework.search.proposal import proposal_of

    proposal = proposal_of(with_service(problem, settings), result.routes, result.timetable, settings.penalty)
    return replace(result, proposal=proposal)


def write_feed_of(problem: Problem, settings: Settings, result: Result, folder: Path) -> None:
    from framework.model.transit_problem import transit_of
    from framework.runs.gtfs_file import write_feed
    from framework.search.proposal import departures_for

    problem = with_service(problem, settings)
    if problem.transit and (proposal := result.proposal):
        write_feed(problem.transit, proposal.lines, proposal.kept_today, folder / FEED_FILE)
        return
    city, dataset = problem.city, problem._dataset or {}
    plan = LinePlan(city.indices(result.routes), result.headways or ())
    lines = departures_for(problem, plan, settings.penalty, period_in(dataset), settings.seed)
    transit = replace(problem.transit or transit_of(city), feed=feed_of(city, dataset))
    write_feed(transit, lines, False, folder / FEED_FILE)
