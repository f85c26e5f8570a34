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
from framework.model.failures import OperatorError
from framework.model.feed_summary import feed_facts
from framework.model.front import FrontPoint
from framework.model.line_plan import LinePlan, headways_of
from framework.model.network import Network
from framework.model.problem import Problem, total_buses
from framework.model.result import Result
from framework.model.scoring import PENALTIES, Metrics, Penalty, Score
from framework.model.transit_problem import as_it_runs, least_att
from framework.search.capacity import peak_loads
from framework.search.evaluator import Evaluator
from framework.search.setup import RunSetup
from framework.search.slots import Tally

_QUICK_STOPS = 1_500  # In a larger city, scoring under the other penalties would hold up an interrupt.
_LIBRARIES = ("transit-framework", "deap", "hydra-core", "networkx", "numba", "numpy", "pluggy", "scipy")


def evaluated(run: RunSetup, routes: RouteSet, timetable: bool = True) -> Result:
    """The result of scoring any route set. One that breaks a rule still has a fitness if it has an ATT."""
    if headways_of(routes) and run.problem.service is None:
        run.context.announce("The frequencies of the routes are ignored. Set a service.* key to score them.")
    routes = run.context.line_plan(routes) or routes
    metrics = run.scorer.evaluator.metrics(routes)
    score = Score((math.nan,), metrics) if math.isnan(metrics.att) else run.scorer.judged(metrics, routes)
    result = result_of(run, routes, score)
    if not (timetable and run.problem.has_timetable and result.headways):
        return result
    from framework.search.proposal import Effort, with_timetable

    effort = Effort(seed=run.settings.seed, workers=run.context.workers)
    return with_timetable(result, run.problem, run.settings.penalty, effort, may_keep=False)


def evaluated_today(run: RunSetup) -> Result:
    """A real network as it runs. Its lines are no routes of the model, so the result has none."""
    from framework.search.proposal import Effort, with_timetable

    evaluator, today = _as_it_runs(run)
    result = Result(
        routes=(),
        metrics=today.metrics,
        att_by_penalty={name: evaluator.metrics(LinePlan(), each).att for name, each in PENALTIES.items()},
        fitness=today.metrics.att,
        feasible=True,
        violations=(),
        problem=_facts(run.problem),
        seed=run.settings.seed,
        settings=run.settings.as_dict(),
        versions=dict(library_versions()),
        plugins=plugin_sources(run.settings, run.registry, run.problem),
        key=(today.metrics.att,),
        service=today.service,
    )
    return with_timetable(result, run.problem, run.settings.penalty, Effort(), may_keep=True)


def result_of(run: RunSetup, routes: RouteSet, score: Score, hurried: bool = False) -> Result:
    """The part of a result that one route set and the settings decide."""
    problem, settings = run.problem, run.settings
    # The best of a search was feasible when it was scored, and a constraint may be what has failed since.
    violations = [] if run.scorer.best else problem.violations(routes)
    service = {"buses": total_buses(problem, routes)} if headways_of(routes) else None
    try:
        service, before = _service(run, routes), _before(run)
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
        problem=_facts(problem),
        seed=settings.seed,
        settings=settings.as_dict(),
        versions=dict(library_versions()),
        plugins=plugin_sources(settings, run.registry, problem),
        before=before,
        key=score.key,
        service=service,
    )


def _att_by_penalty(run: RunSetup, routes: RouteSet, score: Score) -> dict[str, float]:
    def att(penalty: Penalty) -> float:
        own = penalty == run.settings.penalty
        return (score.metrics if own else run.scorer.evaluator.metrics(routes, penalty)).att

    if run.problem.city.size <= _QUICK_STOPS or run.context.workers == 1:
        return {name: att(penalty) for name, penalty in PENALTIES.items()}
    with ThreadPoolExecutor(2) as pool:  # No more, since each holds large arrays.
        futures = {name: pool.submit(copy_context().run, att, penalty) for name, penalty in PENALTIES.items()}
    return {name: future.result() for name, future in futures.items()}


def front_of(problem: Problem, points: Iterable[FrontPoint]) -> tuple[Network, ...]:
    def network(point: FrontPoint) -> Network:
        service = {"buses": total_buses(problem, point.routes)} if problem.service else None
        return Network(problem.city.ids(point.routes), point.metrics, (), service, point.objectives)

    return tuple(map(network, points))


def front_columns(run: RunSetup) -> tuple[str, ...]:
    """What a front's two objectives are called in files and plots."""
    measures = {"passenger": "att", "operator": "buses" if run.problem.service else "route_time"}
    taken = {*Metrics._fields, "buses"}
    return tuple(
        measures.get(name, f"{name}_objective" if name in taken else name) for name in run.context.objectives
    )


def operator_records(tallies: Mapping[str, Tally]) -> dict[str, dict[str, Any]]:
    records = {name: asdict(tally) for name, tally in tallies.items()}
    for record in records.values():
        for fate in ("infeasible", "unchanged"):
            record[f"{fate}_share"] = record[fate] / record["offspring"] if record["offspring"] else 0.0
    return records


def _before(run: RunSetup) -> Network | None:
    """Today's network. Under a service it has its own headways, or else those that the fleet gives it."""
    problem = run.problem
    if problem.has_timetable:
        return _as_it_runs(run)[1]
    if not problem.start:
        return None
    fresh = RunSetup(problem, run.settings) if problem.service and not headways_of(problem.start) else run
    start = fresh.context.line_plan(problem.start) or problem.start
    metrics, violations = run.scorer.evaluator.metrics(start), tuple(problem.violations(start))
    return Network(problem.city.ids(start), metrics, violations, _service(run, start))


def _as_it_runs(run: RunSetup) -> tuple[Evaluator, Network]:
    """Like a line plan's, today's buses and route time leave out the lines that are kept."""
    transit, service = run.problem.transit, run.problem.service
    assert transit is not None
    assert service is not None
    evaluator = Evaluator(as_it_runs(run.problem), run.settings, run.registry)
    driving = math.fsum(sum(running.line.minutes) for running in transit.replaced_lines)
    metrics, trips = (
        evaluator.metrics(LinePlan())._replace(route_time=driving / 2),
        evaluator.trips(LinePlan()),
    )
    parts = (
        {name: float(minutes) for name, minutes in trips.parts._asdict().items()}
        if trips and trips.parts
        else {}
    )
    figures = {"buses": transit.fleet(service.layover), **parts, "route_buses": [], "peak_loads": []}
    return evaluator, Network((), metrics, (), figures)


def _service(run: RunSetup, routes: RouteSet) -> dict[str, Any] | None:
    if run.problem.service is None or (headways := headways_of(routes)) is None:
        return None
    trips = run.scorer.trips(routes)
    parts = trips.parts._asdict() if trips and trips.parts else {}
    return {
        "buses": total_buses(run.problem, routes),
        **{name: float(minutes) for name, minutes in parts.items()},
        "route_buses": list(map(run.problem.buses, routes, headways)),
        "peak_loads": trips and peak_loads(trips),
    }


def _facts(problem: Problem) -> dict[str, Any]:
    city, rules, service = problem.city, problem.rules, problem.service
    facts = {**asdict(rules), "fixed": [list(route) for route in city.ids(rules.fixed)]}
    return {
        "name": city.name,
        "stops": city.size,
        "links": city.links,
        "trips": city.trips,
        "bound": least_att(problem),
        "rules": {name: value for name, value in facts.items() if name != "max_minutes" or value},
        **({"service": {**asdict(service), "headways": list(service.headways)}} if service else {}),
        "terminals": city.size if city.terminals is None else len(city.terminals),
        "centroids": len(city.centroids),
        "fingerprint": problem.fingerprint,
        **({"feed": feed_facts(problem.transit)} if problem.transit and problem.transit.feed else {}),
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
    members = [(kind, member) for kind, choice in choices if choice for member in choice.members]
    used = dict.fromkeys(registry.find(kind, member.name) for kind, member in members)
    return tuple({"kind": o.kind, "name": o.name, "source": o.source, "sha256": o.sha256} for o in used)


@cache
def library_versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}
