"""Judges today's lines by a run's rules and objective, although they are no routes of the model."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from framework.config.choice import Choice
from framework.errors import FrameworkError, counted
from framework.feeds.network.problem import as_it_runs
from framework.feeds.network.transit import Transit
from framework.model.city import Route
from framework.model.failures import OperatorError
from framework.model.line_plan import LinePlan
from framework.model.network import Network
from framework.model.problem import Problem
from framework.model.scoring import Metrics, Penalty
from framework.model.trips import Trips
from framework.search.evaluator import Evaluator
from framework.search.measures import Measures
from framework.search.objectives import Objective, OwnConstraint
from framework.search.setup import RunSetup
from framework.service.variant import trip_parts


class TodaysLines:
    """A plugin gets as its `routes` each line that is open to redesign, unless it only reverses another."""

    def __init__(self, run: RunSetup) -> None:
        self._run, problem = run, as_it_runs(run.variant.problem)
        self._evaluator = Evaluator(problem, run.settings, run.registry)
        self._layover = problem.service.layover if problem.service else 0.0
        self._transit: Transit = run.problem.transit
        headways: dict[Route, float] = {}
        for running in self._transit.replaced_lines:
            if running.line.stops[::-1] not in headways:
                headways.setdefault(running.line.stops, running.headway)
        self._plan = LinePlan(headways, headways.values())

    def metrics(self, penalty: Penalty | None = None) -> Metrics:
        """Like a line plan's, today's route time leaves out the lines that are kept."""
        driving = math.fsum(sum(running.line.minutes) for running in self._transit.replaced_lines)
        return self._evaluator.metrics(LinePlan(), penalty)._replace(route_time=driving / 2)

    def network(self) -> Network:
        buses, parts = self._transit.fleet(self._layover), trip_parts(self._evaluator.trips(LinePlan()))
        run, service = self._run, {"buses": buses, **parts, "route_buses": [], "peak_loads": []}
        measures = Measures(
            list(map(self._objective, run.settings.measures)), self._evaluator, run.context.announce
        )
        metrics = self.metrics()
        return Network((), metrics, (), service, measures=measures.of(self._plan, metrics, LinePlan()))

    def key(self, metrics: Metrics) -> tuple[float, ...]:
        """The objective's values. Raises a `FrameworkError` if it cannot judge these lines."""
        run, first = self._run, self._run.scorer.objectives[0]
        if first.measure == "buses":
            return self._transit.fleet(self._layover), metrics.att
        return tuple(self._asked(self._objective(run.settings.objectives[0]).key, metrics))

    def violations(self) -> list[str]:
        """Of the rules that the user has set. Raises a `FrameworkError` if one cannot be judged."""
        run, found = self._run, list(_broken_rules(self._run.problem, self._transit))
        if (service := run.problem.service) and service.capacity:
            raise FrameworkError(
                "service.capacity cannot be judged on today's lines. Leave it out, or give routes."
            )
        if "headways" in (run.settings.service or {}) and service:
            # A count of trips gives a headway only to within one trip.
            minutes, lines = self._transit.minutes, self._transit.replaced_lines
            odd = sum(
                all(abs(minutes / h - minutes / one.headway) >= 1 for h in service.headways) for one in lines
            )
            found += [f"Today {counted(odd, 'line')} run at none of service.headways."] * bool(odd)
        for choice in run.settings.constraints:
            constraint = OwnConstraint(
                run.registry.find("constraint", choice.name), choice, *self._arguments()
            )
            found += self._asked(constraint.violations)
        return found

    def _objective(self, choice: Choice) -> Objective:
        return Objective(self._run.registry.find("objective", choice.name), choice, *self._arguments())

    def _arguments(self) -> tuple[Problem, Any, Any]:
        def trips(_: object) -> Trips:
            return self._evaluator.required_trips(LinePlan())

        return self._run.variant.problem, self._run.settings.penalty, trips

    def _asked(self, question: Any, *arguments: Any) -> Any:
        try:
            return question(*arguments, self._plan)
        except OperatorError as error:
            raise FrameworkError(
                f"Today's lines cannot be judged, since they may loop or run one way. {error}"
            ) from error


def _broken_rules(problem: Problem, transit: Transit) -> Iterator[str]:
    """The defaults are today's, so only the rules that the user has given can be broken."""
    rules, lines, terminals = (
        problem.rules,
        [one.line for one in transit.replaced_lines],
        problem.city.terminals,
    )
    given = {key for key, value in (problem._dataset or {}).items() if value is not None}
    routes = len({one.route for one in transit.replaced_lines})
    if "routes" in given and rules.routes != routes:
        yield f"Today has {counted(routes, 'route')}, but dataset.routes is {rules.routes}."
    if (
        rules.max_route_time
        and sum(math.fsum(line.minutes) for line in lines) / 2 > rules.max_route_time + 1e-6
    ):
        yield f"Today's route time is over dataset.max_route_time={rules.max_route_time:g}."
    broken = {
        "min_stops": sum(len(set(line.stops)) < rules.min_stops for line in lines) * ("min_stops" in given),
        "max_stops": sum(len(set(line.stops)) > rules.max_stops for line in lines) * ("max_stops" in given),
        "max_minutes": sum(
            math.fsum(line.minutes) > (rules.max_minutes or math.inf) + 1e-6 for line in lines
        ),
        "terminals": sum(not {line.stops[0], line.stops[-1]} <= terminals for line in lines)
        if terminals
        else 0,
    }
    for key, count in broken.items():
        if count:
            yield f"dataset.{key} is broken by {count:,} of today's lines."
