"""The figures that a run records beside a result, and does not steer by."""

from __future__ import annotations

import math
from collections.abc import Callable

from framework.errors import FrameworkError
from framework.model.city import RouteSet
from framework.model.scoring import Metrics
from framework.search.evaluator import Evaluator
from framework.search.objectives import Objective


class Measures:
    """The run's `measures`, then the evaluator's own. One that fails is NaN: it must not cost the result."""

    def __init__(
        self, objectives: list[Objective], evaluator: Evaluator, announce: Callable[[str], None]
    ) -> None:
        self._objectives, self._evaluator, self._announce = objectives, evaluator, announce
        self._failed: set[object] = set()

    def of(self, routes: RouteSet, metrics: Metrics, scored: RouteSet | None = None) -> dict[str, float]:
        """`scored` is what the evaluator was given, if that was not `routes`."""
        figures = {objective.name: math.nan for objective in self._objectives}
        if math.isnan(metrics.att):
            return figures
        for objective in self._objectives:
            try:
                figures[objective.name] = objective.key(metrics, routes)[0]
            except FrameworkError as error:
                self._warn(objective, f"The measure '{objective.name}' is undefined. {error}")
        try:
            own = self._evaluator.measures(routes if scored is None else scored)
        except FrameworkError as error:
            self._warn(self._evaluator, f"The evaluator's measures are left out. {error}")
            return figures
        return figures | {"evaluator_" * (name in figures) + name: value for name, value in own.items()}

    def _warn(self, source: object, sentence: str) -> None:
        if source not in self._failed:
            self._failed.add(source)
            self._announce(sentence)
