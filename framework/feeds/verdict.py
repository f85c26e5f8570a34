"""What follows a search on a real network: the timetable, and the choice between it and today's."""

from __future__ import annotations

import logging
import math
from dataclasses import replace

from framework.clock import clock
from framework.errors import FrameworkError, listed
from framework.feeds import tuning
from framework.feeds.timetable.budget import budget_of
from framework.feeds.timetable.departure_search import Freedom
from framework.feeds.timetable.departures import new_lines
from framework.feeds.timetable.operation import Needs
from framework.feeds.timetable.proposal import NewLine
from framework.feeds.timetable.scheduling import (
    Effort,
    Routed,
    proposed,
    routed,
    scheduled,
    timetable_figures,
)
from framework.feeds.today import TodaysLines
from framework.model.line_plan import LinePlan
from framework.model.result import Result
from framework.model.scoring import PENALTIES
from framework.model.service import Service
from framework.search.outcome import provenance, result_of
from framework.search.setup import RunSetup

_log = logging.getLogger("framework")
WITHIN = 1 + 1e-9  # Sums of fractions may pass a limit by rounding.


def timetabled(run: RunSetup, result: Result, fleet: float) -> Result:
    """Choose the departures within the `fleet`, and compare the timetable with today's."""
    settings, transit, start = run.settings, run.problem.transit, clock.now()
    today, searched = _routed_today(run), result.status != "evaluated"
    _log.info("Choosing the departures, and routing the demand through both timetables.")
    effort = _effort(run, result, clock.now() - start) if searched else Effort()
    effort = effort._replace(seed=settings.seed, workers=run.context.workers)
    plan = LinePlan(run.problem.city.indices(result.routes), result.headways)
    service = replace(_service(run), fleet=fleet if fleet < math.inf else None)
    freedom = _freedom(run, plan) if searched else None
    timed, departures = scheduled(transit, service, plan, settings.penalty, effort, freedom)
    if timed != plan:
        result = _rescored(run, result, timed)
    result = _with_timetable(run, result, new_lines(transit, timed, departures), today)
    if not searched:
        return result
    return replace(_or_today(run, result, service, today), search_seconds=run.budget.seconds)


def result_of_today(run: RunSetup) -> Result:
    """The network as it runs. Its lines are no routes of the model, so the result has none."""
    lines = TodaysLines(run)
    today = lines.network()
    key, violations = lines.key(today.metrics), tuple(lines.violations())
    result = Result(
        routes=(),
        metrics=today.metrics,
        att_by_penalty={name: lines.metrics(penalty).att for name, penalty in PENALTIES.items()},
        fitness=key[0],
        feasible=not violations,
        violations=violations,
        key=key,
        service=today.service,
        measures=today.measures,
        **provenance(run),
    )
    return _with_timetable(run, result, None, _routed_today(run))


def _service(run: RunSetup) -> Service:
    assert run.problem.service is not None
    return run.problem.service


def _effort(run: RunSetup, result: Result, routing_seconds: float) -> Effort:
    turns = max(result.evaluations / tuning.EVALUATIONS_A_TURN, tuning.LEAST_TURNS)
    effort = Effort(turns, interrupted=lambda: run.budget.interrupted)
    if (limit := run.settings.stop.seconds) is None:
        return effort
    share = tuning.TIMETABLE_SHARE * limit  # Scoring the result has taken some.
    return effort._replace(seconds=min(max(limit - run.budget.seconds, share / 2), share) - routing_seconds)


def _freedom(run: RunSetup, plan: LinePlan) -> Freedom:
    trips = run.scorer.trips(plan)
    return Freedom(run.problem.feasible, _by_timetable(run), trips.boardings if trips else [1.0] * len(plan))


def _by_timetable(run: RunSetup) -> bool:
    """Whether the run's aim is the travel time, which the timetable judges better than the model."""
    return run.scorer.objectives[0].measure == "att" and run.context.trip_model is not None


def _routed_today(run: RunSetup) -> Routed:
    transit = run.problem.transit
    return routed(transit, transit.trips, transit.transfers, run.settings.penalty, run.context.workers)


def _with_timetable(
    run: RunSetup, result: Result, lines: tuple[NewLine, ...] | None, today: Routed
) -> Result:
    transit, layover = run.problem.transit, _service(run).layover
    proposal, after = proposed(transit, lines, layover, today, run.settings.penalty, run.context.workers)
    figures = timetable_figures(transit, proposal, layover, today, after, len(result.routes))
    return replace(result, timetable=figures, proposal=proposal)


def _rescored(run: RunSetup, result: Result, plan: LinePlan) -> Result:
    """The result of a search, for the headways that its timetable has."""
    again = result_of(run, plan, run.scorer.judged(run.scorer.evaluator.metrics(plan), plan))
    fields = ("routes", "metrics", "att_by_penalty", "fitness", "key", "service", "measures")
    return replace(result, **{name: getattr(again, name) for name in fields})


def _or_today(run: RunSetup, result: Result, service: Service, today: Routed) -> Result:
    """Today's timetable stays if it keeps the rules, and the new one is no better or over budget."""
    transit, figures, lines = run.problem.transit, result.timetable or {}, TodaysLines(run)
    budget = budget_of(transit, service)
    excess = budget and budget.excess(Needs(*(figures[name]["after"] for name in Needs._fields)))
    try:
        reason = excess or _no_better(run, result, lines)
        broken = lines.violations() if reason else []
    except FrameworkError as error:
        reason, broken = excess, [str(error)]
    if transit.fleet(service.layover) > (service.fleet or math.inf) * WITHIN:
        broken.append("It takes more hours than service.fleet.")
    if reason and not broken:
        _log.warning(f"Today's timetable is kept. The new routes were turned down: {reason}.")
        kept = _with_timetable(run, result, None, today)
        why = {"rejected": figures["after"], "rejected_because": reason}
        return replace(kept, timetable={**(kept.timetable or {}), **why})
    if broken:
        _log.info(f"Today's timetable is no choice here. {listed(broken, 3)}")
    if excess:
        return replace(result, feasible=False, violations=(f"No headways fit these routes: {excess}.",))
    return result


def _no_better(run: RunSetup, result: Result, lines: TodaysLines) -> str | None:
    """Why the new routes do not beat today's, if they do not."""
    if not _by_timetable(run):
        assert result.before is not None
        name, today = run.scorer.objectives[0].name, lines.key(result.before.metrics)
        worse = f"their objective, {name}, is {result.fitness:.6g}, and today's is {today[0]:.6g}"
        return worse if result.key >= today else None
    figures = result.timetable or {}
    for means, how in ((figures, ""), (figures["checks"]["three_minutes"], "with 3 minutes to change, ")):
        before, after = means["before"], means["after"]
        if after * WITHIN >= before:
            return f"{how}they take {after:.2f} minutes a trip, and today's take {before:.2f}"
    if 2 * figures["checks"]["with_margins"]["after"] > figures["before"] + figures["after"]:
        return "most of what they gain is lost by those who set out just before or after the period"
    return None
