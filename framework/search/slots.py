"""A bundle's operators at work, each behind a guard that checks and tallies it."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from framework.clock import clock
from framework.config.choice import Choice
from framework.errors import FrameworkError
from framework.extension.tracebacks import describe
from framework.model.check import fixed_first
from framework.model.city import RouteSet
from framework.model.failures import OperatorError
from framework.model.line_plan import headways_of
from framework.model.problem import Problem
from framework.search.individual import Individual
from framework.search.setup import RunSetup


@dataclass
class Tally:
    """What one slot has done. An offspring that beats its parent is credited to all that changed it."""

    name: str
    calls: int = 0
    seconds: float = 0.0
    offspring: int = 0
    infeasible: int = 0
    unchanged: int = 0
    improvements: int = 0


class Slot:
    """One operator at work. Nothing that it returns goes on unchecked."""

    def __init__(self, kind: str, choice: Choice, run: RunSetup, global_seeded: bool = False) -> None:
        self.tally = Tally(choice.name)
        self.memory: dict[str, Any] = {}
        self._found, self._context = run.registry.find(kind, choice.name), run.context
        self._operator = self._found.bind(choice.parameters)
        self._may_draw_unseeded = not (global_seeded or self._found.built_in)

    def declares(self, attribute: str) -> bool:
        return bool(getattr(self._found.target, attribute, False))

    def initialise(self) -> RouteSet | None:
        """A new feasible route set, or None. One that breaks only the fleet or a constraint is repaired."""
        returned, problem = self.call(), self._context.problem
        if returned is not None and (problem.service or problem.constraints):
            routes = self._route_set(returned)
            returned = self._context.repair(routes) if problem._check.feasible(routes) else routes
        if returned is None:
            self.tally.offspring += 1
            self.tally.infeasible += 1
            return None
        return self.admitted(returned, None)

    def select(self, population: Sequence[Individual], count: int) -> list[Individual]:
        if count == 0:
            return []
        chosen = self.sequence(self.call(list(population), count), count)
        members = set(map(id, population))
        if not all(id(individual) in members for individual in chosen):
            raise self.fault("returned something that is no member of the population")
        return chosen

    def vary(self, routes: RouteSet, *others: RouteSet) -> RouteSet | None:
        """A feasible route set that differs from the first parent, or None."""
        return self.admitted(self.call(routes, *others), routes)

    def improve(self, group: Sequence[RouteSet]) -> list[RouteSet | None]:
        """For each of the group, a feasible route set that differs from it, or None."""
        returned = self.sequence(self.call(list(group)), len(group))
        return [self.admitted(routes, before) for routes, before in zip(returned, group, strict=True)]

    def call(self, *arguments: Any) -> Any:
        context = self._context
        callers, context.memory = context.memory, self.memory
        generator = random.getstate() if self._may_draw_unseeded else None
        self.tally.calls += 1
        started = clock.now()
        try:
            answer = self._operator(*arguments, context)
            return list(answer) if isinstance(answer, Iterator) else answer  # A generator runs only now.
        except OperatorError:
            raise
        except Exception as error:
            raise self.fault(f"failed: {describe(error)}") from error
        finally:
            self.tally.seconds += clock.now() - started
            self.memory, context.memory = context.memory, callers
            if generator and generator != random.getstate():
                self._may_draw_unseeded = False
                context.announce(
                    f"{self._found} draws from the global `random`, so this run will not repeat. "
                    "Draw from context.rng, or wrap the operator with framework.from_deap."
                )

    def sequence(self, returned: Any, count: int | None = None) -> list[Any]:
        if not isinstance(returned, Iterable):
            raise self.fault(
                f"returned {returned!r:.60}, not a list of {f'{count} ' if count else ''}route sets"
            )
        items = list(returned)
        if len(items) != count if count else not items:
            raise self.fault(f"returned {len(items)} route sets, not {count or 'one or more'}")
        return items

    def admitted(self, returned: Any, parent: RouteSet | None) -> RouteSet | None:
        """The route set with its fixed routes first and any headways, if it is new and keeps every rule."""
        context, problem = self._context, self._context.problem
        self.tally.offspring += 1
        routes = parent if returned is parent is not None else self._route_set(returned)
        if routes is None or (routes == parent and headways_of(routes) in (None, headways_of(parent))):
            self.tally.unchanged += 1
            return None
        plan = context.line_plan(routes, parent) if problem.feasible(routes) else None
        if plan is None or (problem.service and not problem.feasible(plan)):
            self.tally.infeasible += 1
            return None
        return fixed_first(plan, problem.rules.fixed)

    def fault(self, what: str) -> OperatorError:
        return OperatorError(f"{self._found} {what}")

    def _route_set(self, returned: Any) -> RouteSet:
        try:
            return self._context.problem.route_set(returned)
        except FrameworkError as error:
            hint = deap_hint(returned, self._context.problem)
            raise self.fault(f"returned a malformed route set. {hint or error}") from None


def deap_hint(returned: Any, problem: Problem) -> str | None:
    """The cure, if an operator has returned a tuple of individuals."""
    try:
        if not (
            isinstance(returned, tuple | list) and len(returned) in (1, 2) and problem.route_set(returned[0])
        ):
            return None
    except FrameworkError:
        return None
    return (
        "It is a tuple of route sets, as DEAP's operators return. Return the route set itself, "
        "or wrap the operator with framework.from_deap."
    )
