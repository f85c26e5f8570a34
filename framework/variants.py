"""Chooses the variant of the problem that a run solves. Each is imported only by a run that needs it."""

from __future__ import annotations

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

from framework.config.settings import Settings, dataset_source
from framework.errors import FrameworkError
from framework.model.problem import Problem
from framework.model.result import Result
from framework.readers.options import TIMETABLE_KEYS, refuse_unused
from framework.report.presentation import Presentation
from framework.search.variant import Variant


def prepared(problem: Problem, settings: Settings) -> Variant:
    """Settle the problem for a run's settings."""
    keys = settings.service or {}
    kind = _variant(problem, keys)
    if kind is Variant:
        _refuse_what_needs_a_service(problem, settings)
    elif settings.bound:
        raise FrameworkError("bound= does not apply to a service or a feed, where people wait. Leave it out.")
    return kind(kind.settled(problem, keys, settings.algo.front), settings, given=problem)


def settled_as_in(result: Result, problem: Problem) -> Problem:
    """The problem as the result's run settled it. It needs none of that run's plugins."""
    keys = result.problem.get("service", {})
    return _variant(problem, keys).settled(problem, keys, front=False)


def presentation_of(result: Result) -> Presentation:
    if "feed" in result.problem:
        from framework.feeds.output.presentation import FeedPresentation

        return FeedPresentation(result)
    if "service" in result.problem:
        from framework.service.presentation import ServicePresentation

        return ServicePresentation(result)
    return Presentation(result)


def _variant(problem: Problem, service: Mapping[str, Any]) -> type[Variant]:
    if not (service or problem.service):
        return Variant
    if problem.has_timetable:
        from framework.feeds.variant import FeedVariant

        return FeedVariant
    loops = any(len(route) > 2 and route[0] == route[-1] for route in problem.rules.fixed)
    if loops or (problem.city.geographic and _is_custom(problem)):
        from framework.feeds.city import CityVariant

        return CityVariant
    from framework.service.variant import ServiceVariant

    return ServiceVariant


def _refuse_what_needs_a_service(problem: Problem, settings: Settings) -> None:
    if problem.transit:
        raise FrameworkError("dataset.one_way=detour and fixed loops are for a service. Set service.fleet.")
    if settings.algo.headways:
        raise FrameworkError("algo.headways is for a service. Set service.fleet, or leave it out.")
    if _is_custom(problem):
        given = SimpleNamespace(**problem._dataset or {})
        refuse_unused(given, TIMETABLE_KEYS, "a service, such as service.fleet=10")


def _is_custom(problem: Problem) -> bool:
    return dataset_source(problem._dataset) == "custom"
