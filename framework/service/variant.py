"""The variant of the problem in which routes have headways."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from typing import Any

from framework.model.check import fixed_first
from framework.model.city import RouteSet
from framework.model.constraint import Constraint
from framework.model.line_plan import headways_of
from framework.model.network import Network
from framework.model.problem import Problem, for_run, total_buses
from framework.model.result import Result
from framework.model.service import Service
from framework.model.trips import Trips
from framework.search.context import Context
from framework.search.objectives import TripsOf
from framework.search.refusals import nothing_feasible
from framework.search.setup import RunSetup
from framework.search.variant import Variant
from framework.service.capacity import Capacity, peak_loads
from framework.service.fewest_buses import fewest_buses, fleet_cure
from framework.service.headways import line_plan


class ServiceVariant(Variant):
    @property
    def service(self) -> Service:
        assert self.problem.service is not None
        return self.problem.service

    @classmethod
    def settled(cls, problem: Problem, service: Mapping[str, Any], front: bool) -> Problem:
        """The keys lie over the problem's own service."""
        return for_run(problem, replace(problem.service or Service(), **service))

    def constraints(self, trips: TripsOf) -> list[Constraint]:
        return [] if self.service.capacity is None else [Capacity(self.service, trips)]

    def line_plan(self, context: Context, routes: RouteSet, parent: RouteSet | None) -> RouteSet | None:
        return line_plan(context, routes, parent)

    def repair(self, context: Context, routes: RouteSet, halted: Callable[[], bool]) -> RouteSet | None:
        if headways_of(routes) and context.problem.feasible(routes):
            return fixed_first(routes, self.problem.rules.fixed)
        return self._repaired(context, routes, halted)

    def _repaired(self, context: Context, routes: RouteSet, halted: Callable[[], bool]) -> RouteSet | None:
        from framework.service.repair import with_headways, within_fleet  # It imports Numba, which is slow.

        found = within_fleet(context.problem, routes, context.rng, halted)
        return found and with_headways(context, found, halted)

    def last_start(self, run: RunSetup, routes: RouteSet) -> RouteSet | None:
        """Routes that are designed for a small fleet may fit it where the initialiser's do not."""
        plan = fewest_buses(run, routes)
        if plan and run.problem.feasible(plan):
            return plan
        raise nothing_feasible(run, plan or routes, fleet_cure(run, plan or routes))

    def begin(self, run: RunSetup) -> Result | None:
        context, objective, *others = run.context, *run.scorer.objectives
        ignores_buses = objective.found.built_in and objective.measure != "buses" and not others
        if ignores_buses and self.service.fleet is None and len(self.service.headways) > 1:
            context.announce(
                "Without service.fleet nothing limits the buses, so routes get the shortest headway."
            )
        if context.trip_model is None:
            context.announce(
                f"{run.scorer.evaluator.found} is not the built-in service model. "
                "Waiting counts only as far as it reads `routes.headways`."
            )
        return None

    def service_figures(
        self, routes: RouteSet, trips: Callable[[RouteSet], Trips | None] | None = None
    ) -> dict[str, Any] | None:
        if (headways := headways_of(routes)) is None:
            return None
        figures: dict[str, Any] = {"buses": total_buses(self.problem, routes)}
        if trips is not None:
            figures |= trip_parts(found := trips(routes))
            figures["route_buses"] = list(map(self.problem.buses, routes, headways))
            figures["peak_loads"] = found and peak_loads(found)
        return figures

    def today(self, run: RunSetup) -> Network | None:
        """It has its own headways, or else those that the fleet gives it."""
        problem = run.problem
        if not problem.start:
            return None
        # A run of its own, or the headways would follow those of the last population.
        context = run.context if headways_of(problem.start) else RunSetup(self).context
        plan = context.line_plan(problem.start) or problem.start
        metrics, violations = run.scorer.evaluator.metrics(plan), tuple(problem.violations(plan))
        return Network(
            problem.city.ids(plan), metrics, violations, self.service_figures(plan, run.scorer.trips)
        )

    def facts(self) -> dict[str, Any]:
        return {"service": {**asdict(self.service), "headways": list(self.service.headways)}}


def trip_parts(trips: Trips | None) -> dict[str, float]:
    parts = trips.parts._asdict() if trips and trips.parts else {}
    return {name: float(minutes) for name, minutes in parts.items()}
