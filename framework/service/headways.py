"""Gives bare routes their headways, by the run's headways operator."""

from __future__ import annotations

import random
from collections.abc import Iterable
from copy import copy

from framework.config.choice import Choice
from framework.config.settings import DEFAULT_SLOTS
from framework.errors import FrameworkError
from framework.extension.tracebacks import describe
from framework.model.city import RouteSet
from framework.model.failures import OperatorError
from framework.model.line_plan import LinePlan, headways_of
from framework.search.context import Context
from framework.search.named import bound
from framework.service.fitting import fitted, needs_fitting


def line_plan(context: Context, routes: RouteSet, parent: RouteSet | None) -> RouteSet | None:
    """As `Context.line_plan`. The answer is remembered for the rest of the generation."""
    service, known = context.problem.service, context._evaluations
    assert service is not None
    if headways_of(routes) is not None:
        return routes
    if routes not in known.line_plans:
        plan = None
        if context.problem._check.drivable(routes):
            # It draws nothing from the caller's generator, so asking again changes no later choice.
            own = copy(context)
            own.rng, own.memory = random.Random(hash(routes)), {}
            plan = _by_operator(routes, known.population if parent is None else [parent], own)
            plan = plan or LinePlan(routes, service.headways[-1:] * len(routes))
        known.note_line_plan(routes, plan)
    return known.line_plans[routes]


def _by_operator(routes: RouteSet, parents: Iterable[RouteSet], context: Context) -> LinePlan | None:
    """The operator is offered the one of the parents that shares most routes."""
    choice = context.algo.headways or Choice(DEFAULT_SLOTS["headways"])
    operator = bound(context._scorer.registry, "headways", choice.name, choice.parameters)
    own, who = set(routes), f"The headways operator '{choice.name}'"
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
        plan = None if headways is None else LinePlan(routes, headways_of(headways) or headways)
    except FrameworkError as error:
        raise OperatorError(f"{who} returned something else than headways. {error}") from None
    if (
        plan
        and needs_fitting(context)
        and context._scorer.registry.declared_by("headways", choice.name, "proposes_only")
    ):
        return fitted(plan, parent, context)
    return plan
