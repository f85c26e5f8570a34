"""An operator set up on one problem as a run would set it up, but without the run."""

from __future__ import annotations

import random
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np

from framework.config.overrides import settings_from
from framework.config.settings import Settings
from framework.extension.operator import Operator
from framework.extension.tracebacks import describe
from framework.model.city import RouteSet
from framework.model.failures import OperatorError
from framework.model.problem import Problem
from framework.search.context import Context
from framework.search.setup import RunSetup
from framework.variants import prepared

__tracebackhide__ = True


def make_context(problem: Problem, **settings: Any) -> Context:
    """The context of a run's first generation, to call an operator with. Keywords are config keys."""
    return setup_for(problem, settings_from(settings)).context


def setup_for(problem: Problem, settings: Settings) -> RunSetup:
    run = RunSetup(prepared(problem, settings))
    run.context.generation = 1
    return run


@dataclass(frozen=True)
class Trial:
    """One operator on one sample. Every fault leaves as an `AssertionError` that names both."""

    operator: Operator
    values: Mapping[str, Any]
    problem: Problem
    route_sets: tuple[RouteSet, ...]
    settings: Settings

    def setup(self, **changes: Any) -> RunSetup:
        return setup_for(self.problem, replace(self.settings, **changes))

    def context(self, **changes: Any) -> Context:
        return self.setup(**changes).context

    def instance(self) -> Any:
        return self.call(self.operator.bind, self.values)

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """The answer of the operator's code, which must not raise, change the problem or draw unseeded."""
        problem, generators = self._problem_data(), _global_generators()
        try:
            answer = function(*arguments)
        except Exception as error:
            self.fail(f"raised {describe(error)}", error)
        if _global_generators() != generators:
            self.fail("uses a global generator, which the seed does not govern. Draw from context.rng")
        if self._problem_data() != problem:
            self.fail("changed the problem or its graph. Work on a copy")
        return answer

    def guarded(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """As `call`, for code that stands behind the guard that it has in a run."""
        try:
            return self.call(function, *arguments)
        except AssertionError as fault:
            if isinstance(error := fault.__cause__, OperatorError):
                cause = error.__cause__
                self.fail(
                    f"raised {describe(cause)}" if cause else str(error).removeprefix(f"{self.operator} "),
                    error,
                )
            raise

    def fail(self, fault: str, cause: Exception | None = None) -> NoReturn:
        name = self.problem.city.name
        raise AssertionError(f"{self.operator} {fault.rstrip('.')}. (On the sample '{name}'.)") from cause

    def _problem_data(self) -> tuple[Any, ...]:
        city = self.problem.city
        graph = repr((city.graph.graph, city.graph.nodes(data=True), city.graph.edges(data=True)))
        return graph, city.times.tobytes(), city.demand.tobytes(), self.problem.rules


def _global_generators() -> tuple[Any, ...]:
    return random.getstate(), [np.asarray(part).tobytes() for part in np.random.get_state()]
