"""Turns a line plan into a timetable, and compares that with today's by routing the demand through both."""

from __future__ import annotations

import logging
import math
import random
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from framework.clock import clock
from framework.feeds.network.transit import Transit
from framework.feeds.output.route_changes import named_routes
from framework.feeds.output.summary import feed_summary
from framework.feeds.timetable.departures import line_runs, new_lines
from framework.feeds.timetable.offset_search import OffsetSearch
from framework.feeds.timetable.proposal import Comparison, NewLine, Proposal
from framework.feeds.timetable.router import timetable_costs
from framework.model.city import Matrix
from framework.model.line_plan import LinePlan
from framework.model.problem import Problem
from framework.model.result import Result
from framework.model.scoring import Penalty
from framework.model.service import Service

_log = logging.getLogger("framework")


class Effort(NamedTuple):
    """What the choice of departures may take. It ends with whichever runs out first."""

    turns: float = 400  # In each, one line tries some other departures.
    seconds: float = math.inf  # The comparison of the timetables included.
    seed: int = 0
    workers: int = 1
    interrupted: Callable[[], bool] = lambda: False


def with_timetable(
    result: Result, problem: Problem, penalty: Penalty, effort: Effort, may_keep: bool
) -> Result:
    """The result with its `timetable` and `proposal`. If `may_keep`, today's stays unless it is beaten."""
    transit, service = problem.transit, problem.service
    assert service is not None
    start = clock.now()
    before = timetable_costs(transit, transit.trips, penalty)
    if not result.routes:
        return _recorded(result, transit, _today(transit, before))
    _log.info("Choosing the departures, and routing the demand through both timetables.")
    effort = effort._replace(seconds=effort.seconds - 2 * (clock.now() - start))
    plan = LinePlan(problem.city.indices(result.routes), result.headways or ())
    lines = scheduled(transit, service, plan, penalty, effort)
    proposal = _compared(transit, lines, before, penalty)
    today, new = proposal.comparison.means()
    if not may_keep or new < today * (1 - 1e-9):
        return _recorded(result, transit, proposal)
    _log.warning(
        f"By their timetable the new routes take {new:.2f} minutes a trip, and today's take {today:.2f}. "
        "They are no better, so today's timetable is kept."
    )
    return _recorded(result, transit, _today(transit, before), rejected=new)


def proposal_of(problem: Problem, result: Result) -> Proposal | None:
    """A result that was read from its folder lacks the trips that its departures stand for."""
    if (timetable := result.timetable) is None or result.proposal is not None:
        known: Proposal | None = result.proposal
        return known
    transit, penalty = problem.transit, Penalty(**result.settings["penalty"])
    before = timetable_costs(transit, transit.trips, penalty)
    if timetable["kept_today"]:
        return _today(transit, before)
    lines = new_lines(transit, problem.city.indices(result.routes), timetable["departures"])
    return _compared(transit, lines, before, penalty)


def scheduled(
    transit: Transit, service: Service, plan: LinePlan, penalty: Penalty, effort: Effort
) -> tuple[NewLine, ...]:
    """The plan's trips, at the departures that a search finds best."""
    runs, start = line_runs(transit, service, plan), clock.now()
    if not runs:
        return ()
    search = OffsetSearch(transit, plan, runs, penalty, random.Random(effort.seed))
    most = min(effort.turns, search.useful_turns(given_time=effort.seconds < math.inf))

    def progress(turns: int) -> float:
        if effort.interrupted():
            raise KeyboardInterrupt
        return max(turns / most, (clock.now() - start) / effort.seconds) if effort.seconds > 0 else 1.0

    return search.run(progress, effort.workers)


def with_names(transit: Transit, lines: tuple[NewLine, ...]) -> tuple[NewLine, ...]:
    """The lines with a route and a name of its own for each trip."""
    routes = named_routes(transit, lines) if transit.feed else {}
    prefix = "new"
    while any(trip.name.startswith(prefix) for trip in transit.trips):
        prefix += "+"
    return tuple(
        line._replace(
            trips=tuple(
                trip._replace(
                    name=f"{prefix}-{line.route + 1}-{line.direction}-{number}",
                    route=routes[line.route]["route_id"] if routes else "",
                )
                for number, trip in enumerate(line.trips, 1)
            )
        )
        for line in lines
    )


def _today(transit: Transit, before: Matrix) -> Proposal:
    return Proposal((), Comparison(transit.demand, before, before), True, transit.trips, transit.transfers)


def _compared(transit: Transit, lines: tuple[NewLine, ...], before: Matrix, penalty: Penalty) -> Proposal:
    lines = with_names(transit, lines)
    trips = (
        *(trip for trip in transit.trips if not trip.replaced),
        *(trip for line in lines for trip in line.trips),
    )
    names = {"", *(trip.name for trip in trips)}
    transfers = tuple(rule for rule in transit.transfers if {rule.from_trip, rule.to_trip} <= names)
    comparison = Comparison(transit.demand, before, timetable_costs(transit, trips, penalty))
    return Proposal(lines, comparison, False, trips, transfers)


def _recorded(result: Result, transit: Transit, proposal: Proposal, **more: float) -> Result:
    departures: list[list[list[float]]] = [] if proposal.kept_today else [[[], []] for _ in result.routes]
    for line in proposal.lines:
        departures[line.route][line.direction] = [float(trip.departures[0]) for trip in line.trips]
    before, after = proposal.comparison.means()
    timetable = {"before": before, "after": after, "kept_today": proposal.kept_today, **more}
    timetable |= feed_summary(transit, proposal) if transit.feed else {}
    return replace(result, timetable={**timetable, "departures": departures}, proposal=proposal)
