"""Turns what a search or an evaluation found into a result, in the user's own stop ids."""

from __future__ import annotations

import math
import platform
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from typing import Any

from framework.config.settings import SLOTS, Settings
from framework.extension.registry import Registry
from framework.model.city import RouteSet
from framework.model.failures import OperatorError
from framework.model.front import FrontPoint
from framework.model.problem import Problem
from framework.model.result import Network, Result
from framework.model.scoring import PENALTIES, Score
from framework.search.scorer import Scorer
from framework.search.toolbox import Slot

_QUICK_STOPS = 1_500  # In a larger city, scoring under the other penalties would hold up an interrupt.
_LIBRARIES = ("transit-framework", "deap", "hydra-core", "networkx", "numba", "numpy", "pluggy", "scipy")


def evaluated(scorer: Scorer, registry: Registry, routes: RouteSet) -> Result:
    """The result of scoring any route set. One that breaks a rule still has a fitness if it has an ATT."""
    metrics = scorer.metrics(routes)
    key = (math.nan,) if math.isnan(metrics.att) else scorer.key(metrics, routes)
    return result_of(scorer, registry, routes, Score(key, metrics))


def result_of(
    scorer: Scorer, registry: Registry, routes: RouteSet, score: Score, hurried: bool = False
) -> Result:
    """The part of a result that one route set and the settings decide."""
    problem, settings, start = scorer.problem, scorer.settings, scorer.problem.start
    violations = problem.violations(routes)
    try:
        penalties = {} if hurried and problem.city.size > _QUICK_STOPS else PENALTIES
        by_penalty = {name: scorer.metrics(routes, penalty).att for name, penalty in penalties.items()}
        before = start and Network(
            problem.city.ids(start), scorer.metrics(start), tuple(problem.violations(start))
        )
    except OperatorError:  # An evaluator that has failed must not cost the best route set so far.
        by_penalty, before = {}, None
    return Result(
        routes=problem.city.ids(routes),
        metrics=score.metrics,
        att_by_penalty=by_penalty,
        fitness=score.fitness,
        feasible=not violations,
        violations=tuple(violations),
        problem=_facts(problem),
        seed=settings.seed,
        settings=settings.as_dict(),
        versions=dict(library_versions()),
        plugins=plugin_sources(settings, registry),
        before=before or None,
    )


def front_of(problem: Problem, points: Iterable[FrontPoint]) -> tuple[Network, ...]:
    return tuple(Network(problem.city.ids(point.routes), point.metrics) for point in points)


def operator_records(slots: Mapping[str, Slot]) -> dict[str, dict[str, Any]]:
    records = {name: asdict(slot.tally) for name, slot in slots.items()}
    for record in records.values():
        for fate in ("infeasible", "unchanged"):
            record[f"{fate}_share"] = record[fate] / record["offspring"] if record["offspring"] else 0.0
    return records


def _facts(problem: Problem) -> dict[str, Any]:
    city, rules = problem.city, problem.rules
    return {
        "name": city.name,
        "stops": city.size,
        "links": city.links,
        "trips": city.trips,
        "bound": city.bound,
        "rules": {**asdict(rules), "fixed": [list(route) for route in city.ids(rules.fixed)]},
        "terminals": city.size if city.terminals is None else len(city.terminals),
        "centroids": len(city.centroids),
        "fingerprint": problem.fingerprint,
    }


def plugin_sources(settings: Settings, registry: Registry) -> tuple[dict[str, Any], ...]:
    choices = [(kind, getattr(settings.algo, slot)) for slot, kind in SLOTS.items()]
    choices += [("objective", settings.objective), ("evaluator", settings.evaluator)]
    choices += [("observer", choice) for choice in settings.observers]
    used = dict.fromkeys(registry.find(kind, choice.name) for kind, choice in choices if choice)
    return tuple({"kind": o.kind, "name": o.name, "source": o.source, "sha256": o.sha256} for o in used)


@cache
def library_versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}
