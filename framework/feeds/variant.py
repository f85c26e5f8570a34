"""The variant of the problem in which a real network is redesigned, and judged by its timetable."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from framework.clock import clock
from framework.errors import FrameworkError, listed
from framework.feeds import tuning
from framework.feeds.dataset import for_service
from framework.feeds.gtfs.writing import FEED_FILE, write_feed
from framework.feeds.network.problem import as_it_runs
from framework.feeds.network.repair import today_unfit, walk_repair
from framework.feeds.network.todays_routes import like_today
from framework.feeds.network.transit import Transit
from framework.feeds.output.summary import feed_facts
from framework.feeds.timetable.budget import budget_of
from framework.feeds.timetable.departure_search import Freedom
from framework.feeds.timetable.departures import new_lines
from framework.feeds.timetable.operation import Needs
from framework.feeds.timetable.proposal import NewLine
from framework.feeds.timetable.scheduling import (
    Effort,
    Routed,
    proposal_of,
    proposed,
    routed,
    scheduled,
    timetable_figures,
)
from framework.feeds.today import TodaysLines
from framework.model.city import RouteSet
from framework.model.front import FrontPoint
from framework.model.line_plan import LinePlan
from framework.model.network import Network
from framework.model.problem import Problem, for_run, total_buses
from framework.model.result import Result
from framework.model.scoring import PENALTIES
from framework.model.service import Service
from framework.search.context import Context
from framework.search.evaluator import Evaluator
from framework.search.outcome import provenance, result_of
from framework.search.setup import RunSetup
from framework.service.repair import over_fleet, with_headways
from framework.service.variant import ServiceVariant, trip_parts

_log = logging.getLogger("framework")
_ROUNDING = 1 + 1e-9


class FeedVariant(ServiceVariant):
    search_share = 1 - tuning.TIMETABLE_SHARE
    improves_today = True  # Random routes would miss many stops.

    @property
    def transit(self) -> Transit:
        transit: Transit = self.problem.transit
        return transit

    @classmethod
    def settled(cls, problem: Problem, service: Mapping[str, Any], front: bool) -> Problem:
        if (own := problem.service) and service:
            headways, layover = service.get("headways", own.headways), service.get("layover", own.layover)
            problem = for_service(problem, tuple(headways), layover)
        if front and problem.service:
            wider = tuning.FRONT_FLEET * problem.transit.fleet(problem.service.layover)
            service = {"fleet": wider or None, **service}
        return super().settled(problem, service, front)

    def refuse_impossible(self) -> None:
        if self.transit.trips and not any(trip.bus for trip in self.transit.trips):
            raise FrameworkError(
                f"There is nothing to redesign in {self.problem.city.name}: on that date it has no buses, "
                "and other modes are kept as they are. task=evaluate scores the feed as it runs."
            )
        super().refuse_impossible()

    def _repaired(self, context: Context, routes: RouteSet, halted: Callable[[], bool]) -> RouteSet | None:
        problem, bare = context.problem, walk_repair(context.problem, routes, context.rng, halted)
        if problem.feasible(plan := like_today(self.transit, self.service, bare)):
            return plan
        if not for_run(problem, None).feasible(bare) or over_fleet(problem, bare):
            return None
        return with_headways(context, bare, halted)

    def start(self, run: RunSetup, today: RouteSet) -> RouteSet:
        if not (repaired := run.context.repair(today)):
            raise today_unfit(run.context, today)
        return repaired

    def begin(self, run: RunSetup) -> Result | None:
        if self.problem.start is not None:
            return super().begin(run)
        run.context.announce(
            "No line of the period can be redesigned, so today's timetable is kept. "
            "Try another dataset.period, or allow longer service.headways."
        )
        return replace(self.without_routes(run), status="finished", stopped_by="nothing to redesign")

    def chosen(self, front: Sequence[FrontPoint]) -> FrontPoint:
        """The quickest point that today's hours, or the user's, can run."""
        fleet = self._fleet * _ROUNDING
        within = [point for point in front if total_buses(self.problem, point.routes) <= fleet]
        return min(within or front[:1], key=lambda point: point.metrics.att)

    def today(self, run: RunSetup) -> Network:
        return self._as_it_runs(self._todays_evaluator(run))

    def facts(self) -> dict[str, Any]:
        return super().facts() | ({"feed": feed_facts(self.transit)} if self.transit.feed else {})

    def finish(self, run: RunSetup, result: Result) -> Result:
        """Choose the departures, and compare the timetable with today's."""
        if not result.headways or math.isnan(result.metrics.att):
            return result
        settings, transit, workers, start = self.settings, self.transit, run.context.workers, clock.now()
        today, searched = self._routed_today(run), result.status != "evaluated"
        _log.info("Choosing the departures, and routing the demand through both timetables.")
        effort = (
            self._effort(run, result, 2 * (clock.now() - start)) if searched else Effort(seed=settings.seed)
        )
        plan = LinePlan(self.problem.city.indices(result.routes), result.headways)
        service = replace(self.service, fleet=self._fleet if self._fleet < math.inf else None)
        freedom = self._freedom(run, plan) if searched else None
        timed, departures = scheduled(
            transit, service, plan, settings.penalty, effort._replace(workers=workers), freedom
        )
        if timed != plan:
            result = _rescored(run, result, timed)
        result = self._with_timetable(run, result, new_lines(transit, timed, departures), today)
        return (
            replace(self._or_today(run, result, service, today), search_seconds=run.budget.seconds)
            if searched
            else result
        )

    def without_routes(self, run: RunSetup) -> Result:
        """The network as it runs. Its lines are no routes of the model, so the result has none."""
        evaluator = self._todays_evaluator(run)
        today, lines = self._as_it_runs(evaluator), TodaysLines(run, evaluator)
        key, violations = lines.key(today.metrics), tuple(lines.violations())
        result = Result(
            routes=(),
            metrics=today.metrics,
            att_by_penalty={
                name: evaluator.metrics(LinePlan(), each).att for name, each in PENALTIES.items()
            },
            fitness=key[0],
            feasible=not violations,
            violations=violations,
            key=key,
            service=today.service,
            **provenance(run),
        )
        return self._with_timetable(run, result, None, self._routed_today(run))

    def _effort(self, run: RunSetup, result: Result, for_routing: float) -> Effort:
        turns = max(result.evaluations / tuning.EVALUATIONS_A_TURN, tuning.LEAST_TURNS)
        effort = Effort(turns, seed=self.settings.seed, interrupted=lambda: run.budget.interrupted)
        if (limit := self.settings.stop.seconds) is None:
            return effort
        share = tuning.TIMETABLE_SHARE * limit  # Scoring the result has taken some.
        return effort._replace(
            seconds=min(max(limit - run.budget.seconds, share / 2), share) - for_routing / 2
        )

    def _freedom(self, run: RunSetup, plan: LinePlan) -> Freedom:
        trips, objectives = run.scorer.trips(plan), run.scorer.objectives
        boardings = trips.boardings if trips else [1.0] * len(plan)
        return Freedom(
            run.problem.feasible,
            objectives[0].measure == "att" and run.context.trip_model is not None,
            boardings,
        )

    def _routed_today(self, run: RunSetup) -> Routed:
        transit = self.transit
        return routed(transit, transit.trips, transit.transfers, self.settings.penalty, run.context.workers)

    def _with_timetable(
        self, run: RunSetup, result: Result, lines: tuple[NewLine, ...] | None, today: Routed
    ) -> Result:
        transit, layover = self.transit, self.service.layover
        proposal, after = proposed(transit, lines, layover, today, self.settings.penalty, run.context.workers)
        figures = timetable_figures(transit, proposal, layover, today, after, len(result.routes))
        return replace(result, timetable=figures, proposal=proposal)

    def _or_today(self, run: RunSetup, result: Result, service: Service, today: Routed) -> Result:
        """Today's timetable stays if it keeps the rules, and the new one is no better or over budget."""
        figures, budget = result.timetable or {}, budget_of(self.transit, service)
        excess = budget and budget.excess(Needs(*(figures[name]["after"] for name in Needs._fields)))
        lines = TodaysLines(run, self._todays_evaluator(run))
        try:
            reason = excess or _no_better(run, result, lines)
            broken = lines.violations() if reason else []
        except FrameworkError as error:
            reason, broken = excess, [str(error)]
        if self.transit.fleet(service.layover) > self._fleet * _ROUNDING:
            broken.append("It takes more hours than service.fleet.")
        if reason and not broken:
            _log.warning(f"Today's timetable is kept. The new routes were turned down: {reason}.")
            kept = self._with_timetable(run, result, None, today)
            why = {"rejected": figures["after"], "rejected_because": reason}
            return replace(kept, timetable={**(kept.timetable or {}), **why})
        if broken:
            _log.info(f"Today's timetable is no choice here. {listed(broken, 3)}")
        if excess:
            return replace(result, feasible=False, violations=(f"No headways fit these routes: {excess}.",))
        return result

    def files(self, result: Result, folder: Path) -> dict[str, Callable[[], None]]:
        def write() -> None:
            if proposal := proposal_of(self.problem, result):
                write_feed(
                    self.transit, proposal.trips, proposal.transfers, proposal.lines, folder / FEED_FILE
                )

        return {f"feed {FEED_FILE}": write} if result.proposal or not (folder / FEED_FILE).exists() else {}

    @property
    def _fleet(self) -> float:
        """The buses that the result may have. A front goes beyond today's."""
        if self.settings.algo.front and "fleet" not in (self.settings.service or {}):
            return self.transit.fleet(self.service.layover)
        return self.service.fleet or math.inf

    def _todays_evaluator(self, run: RunSetup) -> Evaluator:
        return Evaluator(as_it_runs(self.problem), self.settings, run.registry)

    def _as_it_runs(self, evaluator: Evaluator) -> Network:
        """Like a line plan's, today's buses and route time leave out the lines that are kept."""
        driving = math.fsum(sum(running.line.minutes) for running in self.transit.replaced_lines)
        metrics = evaluator.metrics(LinePlan())._replace(route_time=driving / 2)
        buses, parts = self.transit.fleet(self.service.layover), trip_parts(evaluator.trips(LinePlan()))
        return Network((), metrics, (), {"buses": buses, **parts, "route_buses": [], "peak_loads": []})


def _rescored(run: RunSetup, result: Result, plan: LinePlan) -> Result:
    """The result of a search, for the headways that its timetable has."""
    again = result_of(run, plan, run.scorer.judged(run.scorer.evaluator.metrics(plan), plan))
    fields = ("routes", "metrics", "att_by_penalty", "fitness", "key", "service")
    return replace(result, **{name: getattr(again, name) for name in fields})


def _no_better(run: RunSetup, result: Result, lines: TodaysLines) -> str | None:
    """Why the new routes do not beat today's, if they do not. The timetable judges travel time alone."""
    objective, figures = run.scorer.objectives[0], result.timetable or {}
    if objective.measure != "att" or run.context.trip_model is None:
        assert result.before is not None
        today = lines.key(result.before.metrics)
        worse = f"their objective, {objective.name}, is {result.fitness:.6g}, and today's is {today[0]:.6g}"
        return worse if result.key >= today else None
    for means, how in ((figures, ""), (figures["checks"]["three_minutes"], "with 3 minutes to change, ")):
        if means["after"] >= means["before"] * (1 - 1e-9):
            return (
                f"{how}they take {means['after']:.2f} minutes a trip, and today's take {means['before']:.2f}"
            )
    return None
