"""The operator that gives bare routes their headways, at work."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from framework.config.choice import Choice
from framework.config.settings import DEFAULT_SLOTS
from framework.errors import FrameworkError
from framework.extension.tracebacks import describe
from framework.model.city import RouteSet
from framework.model.failures import OperatorError
from framework.model.line_plan import LinePlan, headways_of
from framework.search.scorer import Scorer


class HeadwaySetter:
    def __init__(self, scorer: Scorer) -> None:
        self._scorer = scorer
        self._choice = scorer.settings.algo.headways or Choice(DEFAULT_SLOTS["headways"])

    @cached_property
    def _operator(self) -> Any:
        return self._scorer.registry.find("headways", self._choice.name).bind(self._choice.parameters)

    def __call__(self, routes: RouteSet, parents: Iterable[RouteSet], context: Any) -> LinePlan | None:
        """The operator is offered the one of the parents that shares most routes."""
        operator, own, who = self._operator, set(routes), f"The headways operator '{self._choice.name}'"
        plans = [plan for plan in parents if headways_of(plan)]
        nearest = max(plans, key=lambda plan: len(own.intersection(plan)), default=None)
        parent = None if nearest is None else LinePlan(nearest, headways_of(nearest) or ())
        try:
            headways = operator(routes, parent, context)
        except FrameworkError:
            raise
        except Exception as error:
            raise OperatorError(f"{who} failed: {describe(error)}") from error
        try:
            return None if headways is None else LinePlan(routes, headways_of(headways) or headways)
        except FrameworkError as error:
            raise OperatorError(f"{who} returned something else than headways. {error}") from None
