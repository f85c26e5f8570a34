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
from framework.feeds.network.repair import today_unfit, walk_repair
from framework.feeds.network.todays_routes import like_today
from framework.feeds.network.transit import Transit
from framework.feeds.output.summary import feed_facts
from framework.feeds.timetable.scheduling import proposal_of
from framework.feeds.today import TodaysLines
from framework.feeds.verdict import WITHIN, result_of_today, timetabled
from framework.model.city import RouteSet
from framework.model.front import FrontPoint
from framework.model.network import Network
from framework.model.problem import Problem, for_run, total_buses
from framework.model.result import Result
from framework.search.context import Context
from framework.search.setup import RunSetup
from framework.service.repair import over_fleet, with_headways
from framework.service.variant import ServiceVariant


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
        fleet = self._fleet * WITHIN
        within = [point for point in front if total_buses(self.problem, point.routes) <= fleet]
        return min(within or front[:1], key=lambda point: point.metrics.att)

    def today(self, run: RunSetup) -> Network:
        return TodaysLines(run).network()

    def facts(self) -> dict[str, Any]:
        own = {"feed": feed_facts(self.transit)} if self.transit.feed else {}
        return super().facts() | own | {"reading": self.problem._route_model.reading()}

    def finish(self, run: RunSetup, result: Result) -> Result:
        if not result.headways or math.isnan(result.metrics.att):
            return result
        return timetabled(run, result, self._fleet)

    def without_routes(self, run: RunSetup) -> Result:
        return result_of_today(run)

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
