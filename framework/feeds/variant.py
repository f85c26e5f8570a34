"""The variant of the problem in which a real network is redesigned, and judged by its timetable."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from framework.errors import FrameworkError
from framework.feeds import tuning
from framework.feeds.dataset import for_service
from framework.feeds.gtfs.writing import FEED_FILE, write_feed
from framework.feeds.network.problem import as_it_runs
from framework.feeds.network.repair import today_unfit, walk_repair
from framework.feeds.network.todays_routes import like_today
from framework.feeds.network.transit import Transit
from framework.feeds.output.summary import feed_facts
from framework.feeds.timetable.scheduling import Effort, proposal_of, with_timetable
from framework.model.city import RouteSet
from framework.model.front import FrontPoint
from framework.model.line_plan import LinePlan
from framework.model.network import Network
from framework.model.problem import Problem, for_run, total_buses
from framework.model.result import Result
from framework.model.scoring import PENALTIES
from framework.search.context import Context
from framework.search.evaluator import Evaluator
from framework.search.outcome import provenance
from framework.search.setup import RunSetup
from framework.service.repair import over_fleet, with_headways
from framework.service.variant import ServiceVariant, trip_parts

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
        settings, penalty = self.settings, self.settings.penalty
        effort = Effort(seed=settings.seed, workers=run.context.workers)
        if result.status == "evaluated":
            return with_timetable(result, self.problem, penalty, effort, False) if result.headways else result
        turns = max(result.evaluations / tuning.EVALUATIONS_A_TURN, tuning.LEAST_TURNS)
        effort = effort._replace(turns=turns, interrupted=lambda: run.budget.interrupted)
        if (limit := settings.stop.seconds) is not None:  # Scoring the result has taken some.
            share = tuning.TIMETABLE_SHARE * limit
            effort = effort._replace(seconds=min(max(limit - run.budget.seconds, share / 2), share))
        # Today's timetable is no answer to a user who asks for fewer hours.
        affordable = self.transit.fleet(self.service.layover) <= self._fleet * _ROUNDING
        may_keep = affordable and run.scorer.objectives[0].measure != "buses"
        within = for_run(
            self.problem, replace(self.service, fleet=self._fleet if self._fleet < math.inf else None)
        )
        result = with_timetable(result, within, penalty, effort, may_keep)
        return replace(result, search_seconds=run.budget.seconds)

    def without_routes(self, run: RunSetup) -> Result:
        """The network as it runs. Its lines are no routes of the model, so the result has none."""
        evaluator = self._todays_evaluator(run)
        today = self._as_it_runs(evaluator)
        result = Result(
            routes=(),
            metrics=today.metrics,
            att_by_penalty={
                name: evaluator.metrics(LinePlan(), each).att for name, each in PENALTIES.items()
            },
            fitness=today.metrics.att,
            feasible=True,
            violations=(),
            key=(today.metrics.att,),
            service=today.service,
            **provenance(run),
        )
        return with_timetable(result, self.problem, self.settings.penalty, Effort(), may_keep=True)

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
