"""Turns a line plan into a timetable, and compares that with today's by routing the demand through both."""

from __future__ import annotations

import logging
import math
import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from framework.clock import clock
from framework.model.city import Matrix
from framework.model.feed_summary import feed_summary
from framework.model.line_plan import LinePlan
from framework.model.problem import Problem, for_run
from framework.model.proposal import Comparison, NewLine, Proposal
from framework.model.result import Result
from framework.model.scoring import Penalty
from framework.model.service import Service
from framework.model.transit import Transit
from framework.model.transit_problem import transit_of
from framework.search.departures import line_runs, new_lines
from framework.search.offset_search import OffsetSearch
from framework.search.setup import TIMETABLE_SHARE, RunSetup, budget_fleet
from framework.search.timetable_router import timetable_costs

_log = logging.getLogger("framework")
_EVALUATIONS_A_TURN, _LEAST_TURNS = 20, 20


class Effort(NamedTuple):
    """What the choice of departures may take. It ends with whichever runs out first."""

    turns: float = 400  # In each, one line tries some other departures.
    seconds: float = math.inf  # The comparison of the timetables included.
    seed: int = 0
    workers: int = 1
    interrupted: Callable[[], bool] = lambda: False


def timetabled(run: RunSetup, result: Result) -> Result:
    """The end of a search on a real network. A short search gets a short choice of departures."""
    problem, settings, fleet = run.problem, run.settings, budget_fleet(run)
    assert problem.transit is not None
    assert problem.service is not None
    seconds = math.inf
    if (limit := settings.stop.seconds) is not None:  # Scoring the result has taken some.
        seconds = min(max(limit - run.budget.seconds, TIMETABLE_SHARE * limit / 2), TIMETABLE_SHARE * limit)
    turns = max(result.evaluations / _EVALUATIONS_A_TURN, _LEAST_TURNS)
    effort = Effort(turns, seconds, settings.seed, run.context.workers, lambda: run.budget.interrupted)
    # Today's timetable is no answer to a user who asks for fewer hours.
    affordable = problem.transit.fleet(problem.service.layover) <= fleet * (1 + 1e-9)
    may_keep = affordable and run.context.objectives[0] != "operator"
    within = for_run(problem, replace(problem.service, fleet=fleet if fleet < math.inf else None))
    return with_timetable(result, within, settings.penalty, effort, may_keep)


def with_timetable(
    result: Result, problem: Problem, penalty: Penalty, effort: Effort, may_keep: bool
) -> Result:
    """The result with its `timetable` and `proposal`. If `may_keep`, today's stays unless it is beaten."""
    transit, service = problem.transit, problem.service
    assert transit is not None
    assert service is not None
    start = clock.now()
    before = timetable_costs(transit, transit.trips, penalty)
    if not result.routes:
        return _recorded(result, transit, Proposal((), Comparison(transit.demand, before, before), True))
    _log.info("Choosing the departures, and routing the demand through both timetables.")
    effort = effort._replace(seconds=effort.seconds - 2 * (clock.now() - start))
    plan = LinePlan(problem.city.indices(result.routes), result.headways or ())
    lines = _departures(transit, service, plan, penalty, effort)
    proposal = _compared(transit, lines, before, penalty)
    today, new = proposal.comparison.means()
    if not may_keep or new < today * (1 - 1e-9):
        return _recorded(result, transit, proposal)
    _log.warning(
        f"By their timetable the new routes take {new:.2f} minutes a trip, and today's take {today:.2f}. "
        "They are no better, so today's timetable is kept."
    )
    return _recorded(
        result, transit, Proposal((), Comparison(transit.demand, before, before), True), rejected=new
    )


def proposal_of(
    problem: Problem, routes: Sequence[Any], timetable: Mapping[str, Any], penalty: Penalty
) -> Proposal:
    """The proposal of a stored result, from its `routes` and its `timetable`."""
    transit = problem.transit
    assert transit is not None
    before = timetable_costs(transit, transit.trips, penalty)
    if timetable["kept_today"]:
        return Proposal((), Comparison(transit.demand, before, before), True)
    lines = new_lines(transit, problem.city.indices(routes), timetable["departures"])
    return _compared(transit, lines, before, penalty)


def departures_for(
    problem: Problem, plan: LinePlan, penalty: Penalty, period: tuple[float, float], seed: int = 0
) -> tuple[NewLine, ...]:
    """The trips of a service on a city that has no timetable of its own."""
    transit = (
        replace(problem.transit, period=period)
        if problem.transit
        else transit_of(problem.city, period=period)
    )
    return _departures(transit, problem.service or Service(), plan, penalty, Effort(100, seed=seed))


def _departures(
    transit: Transit, service: Service, plan: LinePlan, penalty: Penalty, effort: Effort
) -> tuple[NewLine, ...]:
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


def _compared(transit: Transit, lines: tuple[NewLine, ...], before: Matrix, penalty: Penalty) -> Proposal:
    trips = [
        *(trip for trip in transit.trips if not trip.replaced),
        *(trip for line in lines for trip in line.trips),
    ]
    return Proposal(
        lines, Comparison(transit.demand, before, timetable_costs(transit, trips, penalty)), False
    )


def _recorded(result: Result, transit: Transit, proposal: Proposal, **more: float) -> Result:
    departures: list[list[list[float]]] = [] if proposal.kept_today else [[[], []] for _ in result.routes]
    for line in proposal.lines:
        departures[line.route][line.direction] = [float(trip.departures[0]) for trip in line.trips]
    before, after = proposal.comparison.means()
    timetable = {"before": before, "after": after, "kept_today": proposal.kept_today, **more}
    timetable |= feed_summary(transit, proposal) if transit.feed else {}
    return replace(result, timetable={**timetable, "departures": departures}, proposal=proposal)
