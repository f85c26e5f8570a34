"""Assembles a bundle's operators into a DEAP toolbox, each behind a guard that checks and tallies it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from deap import base

from framework.clock import clock
from framework.config.settings import SLOTS, Bundle
from framework.errors import FrameworkError
from framework.extension.registry import Registry
from framework.extension.tracebacks import describe
from framework.model.check import fixed_first
from framework.model.city import RouteSet
from framework.model.failures import OperatorError
from framework.search.context import Context
from framework.search.individual import Individual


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

    def __init__(self, kind: str, name: str, operator: Callable[..., Any], context: Context) -> None:
        self.tally = Tally(name)
        self.memory: dict[str, Any] = {}
        self._kind, self._operator, self._context = kind, operator, context

    def initialise(self) -> RouteSet | None:
        """A new feasible route set, or None."""
        routes = self._call()
        if routes is None:
            self.tally.offspring += 1
            self.tally.infeasible += 1
            return None
        return self._admitted(routes, None)

    def select(self, population: Sequence[Individual], count: int) -> list[Individual]:
        if count == 0:
            return []
        chosen = self._sequence(self._call(list(population), count), count)
        members = set(map(id, population))
        if not all(id(individual) in members for individual in chosen):
            raise self._fault("returned something that is no member of the population")
        return chosen

    def vary(self, routes: RouteSet, *others: RouteSet) -> RouteSet | None:
        """A feasible route set that differs from the first parent, or None."""
        return self._admitted(self._call(routes, *others), routes)

    def improve(self, group: Sequence[RouteSet]) -> list[RouteSet | None]:
        """For each of the group, a feasible route set that differs from it, or None."""
        returned = self._sequence(self._call(list(group)), len(group))
        return [self._admitted(routes, before) for routes, before in zip(returned, group, strict=True)]

    def _call(self, *arguments: Any) -> Any:
        self._context.memory = self.memory
        self.tally.calls += 1
        started = clock.now()
        try:
            answer = self._operator(*arguments, self._context)
            return list(answer) if isinstance(answer, Iterator) else answer  # A generator runs only now.
        except OperatorError:
            raise
        except Exception as error:
            raise self._fault(f"failed: {describe(error)}") from error
        finally:
            self.tally.seconds += clock.now() - started
            self.memory = self._context.memory

    def _sequence(self, returned: Any, count: int) -> list[Any]:
        if not isinstance(returned, Iterable):
            raise self._fault(f"returned {returned!r:.60}, not a list of {count} route sets")
        if len(items := list(returned)) != count:
            raise self._fault(f"returned {len(items)} route sets, not {count}")
        return items

    def _admitted(self, returned: Any, parent: RouteSet | None) -> RouteSet | None:
        problem = self._context.problem
        self.tally.offspring += 1
        try:
            routes = parent if returned is parent is not None else problem.route_set(returned)
        except FrameworkError as error:
            raise self._fault(f"returned a malformed route set. {error}") from None
        if routes is None or routes == parent:
            self.tally.unchanged += 1
            return None
        if not problem._check.feasible(routes):
            self.tally.infeasible += 1
            return None
        return fixed_first(routes, problem.rules.fixed)

    def _fault(self, what: str) -> OperatorError:
        return OperatorError(f"The {self._kind} '{self.tally.name}' {what}")


def assemble(bundle: Bundle, registry: Registry, context: Context) -> tuple[Any, dict[str, Slot]]:
    """A toolbox with an alias for each slot that the bundle fills, and those slots."""
    aliases = {
        "initialiser": ("initialise", Slot.initialise),
        "selection": ("select", Slot.select),
        "survival": ("survive", Slot.select),
        "crossover": ("mate", Slot.vary),
        "mutation": ("mutate", Slot.vary),
        "meme": ("improve", Slot.improve),
    }
    toolbox, slots = base.Toolbox(), {}
    for slot, kind in SLOTS.items():
        if choice := getattr(bundle, slot):
            operator = registry.find(kind, choice.name).bind(choice.parameters)
            slots[slot] = Slot(kind, choice.name, operator, context)
            toolbox.register(*aliases[slot], slots[slot])
    toolbox.register("evaluate", lambda routes: Individual.of(routes, context.evaluate(routes), bundle.front))
    return toolbox, slots
