"""Objectives and constraints at work: each is called with what it asks for, and its answer is checked."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np

from framework.config.choice import Choice
from framework.extension.operator import ARGUMENTS, ON_REQUEST, Operator
from framework.extension.tracebacks import describe
from framework.model.city import RouteSet
from framework.model.failures import OperatorError
from framework.model.problem import Problem
from framework.model.scoring import Metrics, Penalty
from framework.model.trips import Trips, private_copy

TripsOf = Callable[[RouteSet], Trips]


def _plain(value: Any) -> Any:
    """Python's own numbers for NumPy's, some of whose functions give an array of no dimensions."""
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


class _Measure:
    """A plugin that judges a route set."""

    def __init__(
        self, found: Operator, choice: Choice, problem: Problem, penalty: Penalty, trips: TripsOf
    ) -> None:
        self.name, self.found, self._problem, self._penalty, self._trips = (
            found.name,
            found,
            problem,
            penalty,
            trips,
        )
        self._parameters, self._bound = choice.parameters, found.bind(choice.parameters)
        own = () if inspect.isclass(found.target) else choice.parameters
        self._requests = [name for name in found.requests if name not in own]
        expected, positional = ARGUMENTS[found.kind], found.positional
        by_name = self._requests and {*positional} <= {*expected, *ON_REQUEST}
        self._order = positional if by_name else (*expected, *positional[len(expected) :])
        self._keywords = [name for name in self._requests if name not in self._order]

    @property
    def _hint(self) -> str:
        """The likely cause of an answer that is not finite."""
        cause = " A pair with no demand or no way costs infinity: see trips.cost[problem.city.demand > 0]."
        return cause if "trips" in self._requests else ""

    def _answer(self, routes: RouteSet, metrics: Metrics | None = None) -> Any:
        offered = {"metrics": metrics, "routes": routes, "problem": self._problem, "penalty": self._penalty}
        # A copy, since the objectives and constraints share them, and may sort or fill them in place.
        trips = {"trips": private_copy(self._trips(routes))} if "trips" in self._requests else {}
        arguments: dict[str, Any] = offered | trips
        try:
            return self._bound(*map(arguments.get, self._order), **{n: arguments[n] for n in self._keywords})
        except Exception as error:
            raise OperatorError(f"{self.found} failed: {describe(error)}") from error


class Objective(_Measure):
    def key(self, metrics: Metrics, routes: RouteSet) -> tuple[float, ...]:
        """Its values: later ones break ties."""
        value = _plain(self._answer(routes, metrics))
        values: Any = [*map(_plain, value)] if isinstance(value, tuple | list) else (value,)
        if not values or not all(isinstance(v, float | Real) and math.isfinite(v) for v in values):
            raise OperatorError(f"{self.found} returned {value!r:.60}, not finite numbers.{self._hint}")
        return tuple(map(float, values))

    @property
    def measure(self) -> str | None:
        """The figure of a result that it declares itself equal to, such as `att`."""
        declared = getattr(self.found.target, "framework_measure", None)
        return declared and str(declared(self._problem))

    def weights(self) -> Metrics | None:
        """What it declares: `Metrics`, or a function of the problem and of any parameters that it names."""
        weights = getattr(
            self._bound if inspect.isclass(self.found.target) else self.found.target, "weights", None
        )
        if callable(weights):
            named = inspect.signature(weights).parameters
            try:
                weights = weights(self._problem, **{n: v for n, v in self._parameters.items() if n in named})
            except Exception as error:
                raise OperatorError(f"{self.found} failed in its weights: {describe(error)}") from error
        if weights is None:
            return None
        try:
            return Metrics(*map(float, weights))
        except (TypeError, ValueError):
            raise OperatorError(f"{self.found} has weights {weights!r:.60}, not framework.Metrics.") from None


class OwnConstraint(_Measure):
    """A user's constraint. A route set is often asked about twice in a row, so the last answer is kept."""

    _last: tuple[RouteSet, float] | None = None
    calls = 0

    def excess(self, routes: RouteSet) -> float:
        self.calls += 1
        if (last := self._last) and last[0] is routes:
            return last[1]
        value = _plain(self._answer(routes))
        if isinstance(value, bool):
            raise OperatorError(
                f"{self.found} returned {value}, which could mean kept or broken. "
                "Return how far it is broken, and 0 if it is kept."
            )
        if not isinstance(value, Real) or math.isnan(value):
            raise OperatorError(
                f"{self.found} returned {value!r:.60}, not how far it is broken (0 if kept).{self._hint}"
            )
        self._last = routes, (excess := max(float(value), 0.0))
        return excess

    def violations(self, routes: RouteSet) -> list[str]:
        excess = self.excess(routes)
        hint = self._hint if excess == math.inf else ""
        return [f"{self.found} is broken by {excess:g}.{hint}"] if excess else []
