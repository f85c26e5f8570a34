"""Turns what a search or an evaluation found into a result, in the user's own stop ids."""

from __future__ import annotations

import math
import platform
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from typing import Any

from framework.config.choice import Choice
from framework.config.settings import DEFAULT_SLOTS, SLOTS, Settings
from framework.extension.registry import Registry
from framework.model.city import RouteSet
from framework.model.failures import Interrupted, OperatorError
from framework.model.front import FrontPoint
from framework.model.line_plan import headways_of
from framework.model.network import Network
from framework.model.problem import Problem
from framework.model.result import Result
from framework.model.scoring import PENALTIES, Metrics, Penalty, Score
from framework.search.certifying import Certifier
from framework.search.setup import RunSetup
from framework.search.slots import Tally
from framework.search.variant import Variant

_QUICK_STOPS = 1_500  # In a larger city, scoring under the other penalties would hold up an interrupt.
_LIBRARIES = ("transit-framework", "deap", "hydra-core", "networkx", "numba", "numpy", "pluggy", "scipy")


def evaluated(run: RunSetup, routes: RouteSet, finished: bool = True) -> Result:
    """The result of scoring any route set. One that breaks a rule still has a fitness if it has an ATT."""
    certifier = Certifier(run)
    if headways_of(routes) and run.problem.service is None:
        run.context.announce("The frequencies of the routes are ignored. Set a service.* key to score them.")
    routes = run.context.line_plan(routes) or routes
    metrics = run.scorer.evaluator.metrics(routes)
    score = Score((math.nan,), metrics) if math.isnan(metrics.att) else run.scorer.judged(metrics, routes)
    result = result_of(run, routes, score)
    if not finished:
        return result
    result = run.variant.finish(run, result)
    try:
        return certifier.certified(result)
    except KeyboardInterrupt:
        interrupted = Interrupted()
        interrupted.result = certifier.with_best(result)
        raise interrupted from None


def result_of(run: RunSetup, routes: RouteSet, score: Score, hurried: bool = False) -> Result:
    """The part of a result that one route set and the settings decide."""
    problem = run.problem
    # The best of a search was feasible when it was scored, and a constraint may be what has failed since.
    violations = [] if run.scorer.best else problem.violations(routes)
    service = run.variant.service_figures(routes)
    try:
        service, before = run.variant.service_figures(routes, run.scorer.trips), run.variant.today(run)
        by_penalty = (
            {} if hurried and problem.city.size > _QUICK_STOPS else _att_by_penalty(run, routes, score)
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
        **provenance(run),
        before=before and _measured(run, before),
        measures=run.measures.of(routes, score.metrics),
        key=score.key,
        service=service,
    )


def _measured(run: RunSetup, today: Network) -> Network:
    """Lines that are scored as they run are no routes, which an objective would need."""
    if today.routes:
        today.measures = run.measures.of(run.problem.city.indices(today.routes), today.metrics)
    return today


def provenance(run: RunSetup) -> dict[str, Any]:
    """The fields of a result that say what was solved, and with what."""
    return {
        "problem": _facts(run.variant),
        "seed": run.settings.seed,
        "settings": run.settings.as_dict(),
        "versions": dict(library_versions()),
        "plugins": plugin_sources(run.settings, run.registry, run.problem),
    }


def _att_by_penalty(run: RunSetup, routes: RouteSet, score: Score) -> dict[str, float]:
    def att(penalty: Penalty) -> float:
        own = penalty == run.settings.penalty
        return (score.metrics if own else run.scorer.evaluator.metrics(routes, penalty)).att

    if run.problem.city.size <= _QUICK_STOPS or run.context.workers == 1:
        return {name: att(penalty) for name, penalty in PENALTIES.items()}
    with ThreadPoolExecutor(2) as pool:  # No more, since each holds large arrays.
        futures = {name: pool.submit(copy_context().run, att, penalty) for name, penalty in PENALTIES.items()}
    return {name: future.result() for name, future in futures.items()}


def front_of(run: RunSetup, points: Iterable[FrontPoint], hurried: bool) -> tuple[Network, ...]:
    """The measures of thousands of points would hold up an interrupt."""
    ids, figures = run.problem.city.ids, run.variant.service_figures

    def network(point: FrontPoint) -> Network:
        measures = {} if hurried else run.measures.of(*point)
        return Network(
            ids(point.routes), point.metrics, (), figures(point.routes), point.objectives, measures
        )

    return tuple(map(network, points))


def front_columns(run: RunSetup) -> tuple[str, ...]:
    """What a front's objectives are called in files and plots."""
    taken = {*Metrics._fields, "buses"}
    return tuple(
        objective.measure or objective.name + "_objective" * (objective.name in taken)
        for objective in run.scorer.objectives
    )


def operator_records(tallies: Mapping[str, Tally]) -> dict[str, dict[str, Any]]:
    records = {name: asdict(tally) for name, tally in tallies.items()}
    for record in records.values():
        for fate in ("infeasible", "unchanged"):
            record[f"{fate}_share"] = record[fate] / record["offspring"] if record["offspring"] else 0.0
    return records


def _facts(variant: Variant) -> dict[str, Any]:
    problem, city, rules = variant.problem, variant.problem.city, variant.problem.rules
    facts = {**asdict(rules), "fixed": [list(route) for route in city.ids(rules.fixed)]}
    return {
        "name": city.name,
        "stops": city.size,
        "links": city.links,
        "trips": city.trips,
        "bound": problem._route_model.least_att(problem.service),
        "rules": {name: value for name, value in facts.items() if name != "max_minutes" or value},
        "terminals": city.size if city.terminals is None else len(city.terminals),
        "centroids": len(city.centroids),
        "fingerprint": problem.fingerprint,
        **variant.facts(),
    }


def plugin_sources(settings: Settings, registry: Registry, problem: Problem) -> tuple[dict[str, Any], ...]:
    algo = settings.algo
    choices = [(kind, getattr(algo, slot)) for slot, kind in SLOTS.items()]
    choices += [
        ("objective", settings.objective),
        ("evaluator", settings.evaluator),
        ("algorithm", algo.algorithm),
    ]
    if settings.service or problem.service:
        choices.append(("headways", algo.headways or Choice(DEFAULT_SLOTS["headways"])))
    choices += [("observer", choice) for choice in settings.observers]
    choices += [("constraint", choice) for choice in settings.constraints]
    choices += [("measure", choice) for choice in settings.measures]
    members = [(kind, member) for kind, choice in choices if choice for member in choice.members]
    used = dict.fromkeys(
        (kind, registry.find("objective" if kind == "measure" else kind, member.name))
        for kind, member in members
    )
    return tuple({"kind": kind, "name": o.name, "source": o.source, "sha256": o.sha256} for kind, o in used)


@cache
def library_versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}
