"""A start for a fleet or capacity that the initialiser's route sets do not fit, or why there is none."""

from __future__ import annotations

import math
from dataclasses import replace

from framework.config.choice import Choice
from framework.config.defaults import DEFAULT_OPERATORS
from framework.config.settings import Settings, StoppingRules
from framework.model.city import RouteSet
from framework.model.line_plan import LinePlan, headways_of
from framework.model.problem import Problem, for_run, total_buses
from framework.search.setup import RunSetup
from framework.search.slots import Slot

_GENERATIONS = 30
_FULL_EFFORT_ROUTES = 8  # With a capacity every move needs a loading, so larger networks get fewer moves.


def fewest_buses(run: RunSetup, routes: RouteSet) -> RouteSet | None:
    """Anneal for the operator until a plan fits the fleet. Returns the best that keeps the other rules.

    Its course does not depend on the fleet, so a run with the buses of its result finds that result too.
    """
    problem = run.problem
    if problem.constraints or problem.has_timetable or run.context.trip_model is None:
        return None
    # Annealing is far quicker without one-way links, and its result often does with them too.
    if problem.transit and (two_way := replace(problem, transit=None, service=None)).feasible(routes):
        found = _annealed(run, two_way, routes)
        routes = found if found and for_run(problem, None).feasible(found) else routes
    return _annealed(run, problem, routes)


def _annealed(run: RunSetup, problem: Problem, routes: RouteSet) -> RouteSet | None:
    service = run.problem.service
    assert service is not None
    settings = replace(
        run.settings,
        algo=replace(run.settings.algo, headways=None, front=False),
        objective=Choice(DEFAULT_OPERATORS["cost"]),
        stop=StoppingRules(generations=_GENERATIONS),
    )
    trial = _trial(run, for_run(problem, replace(service, fleet=None)), settings)
    effort = min(_FULL_EFFORT_ROUTES / len(routes), 1.0) if service.capacity else 1.0
    meme, context = (
        Slot("meme", Choice(DEFAULT_OPERATORS["annealer"], {"effort": effort}), trial),
        trial.context,
    )
    plan = context.line_plan(routes) or routes
    if not context.evaluate(plan).feasible:
        plan = LinePlan(routes, service.headways[:1] * len(routes))
    for context.generation in range(1, _GENERATIONS + 1):
        best = trial.scorer.best
        fits = best and (service.fleet is None or total_buses(trial.problem, best[1]) <= service.fleet)
        if fits or run.budget.out_of_patience:
            break
        plan = min(meme.call([plan, plan]), key=context.evaluate)
    return trial.scorer.best[1] if trial.scorer.best else None


def _trial(run: RunSetup, problem: Problem, settings: Settings) -> RunSetup:
    return RunSetup(type(run.variant)(problem, settings))


def fleet_cure(run: RunSetup, routes: RouteSet) -> str | None:
    """A fleet is named only once it has been seen to do for these routes, which a run would start from."""
    problem, service = run.problem, run.problem.service
    assert service is not None
    least = total_buses(problem, routes)
    if service.capacity is None:
        if service.fleet is None or least <= service.fleet:
            return None
        return (
            f"service.fleet={service.fleet:g} is too small for any that was found, even at a headway of "
            f"{service.headways[-1]:g} minutes. A fleet of {math.ceil(least):,} would do; with that, "
            "objective=operator shows how low it can go."
        )
    asked = f"service.capacity={service.capacity:g} and service.demand_hours={service.demand_hours:g}"
    if headways_of(routes):  # `fewest_buses` found it.
        return _too_small(asked, service.fleet, least)
    most = total_buses(problem, LinePlan(routes, service.headways[:1] * len(routes)))
    fleet = max(service.fleet or most, least)
    while fleet <= 1.1 * most + 1:
        wider = for_run(problem, replace(service, fleet=math.ceil(fleet)))
        trial = _trial(run, wider, replace(run.settings, constraints=()))
        if (plan := trial.context.line_plan(routes)) and trial.problem.feasible(plan):
            if service.fleet is None or fleet <= service.fleet:
                return None
            return _too_small(asked, service.fleet, fleet)
        fleet = math.ceil(fleet * 1.05)
    return (
        f"With {asked}, routes are overfull even at a headway of {service.headways[0]:g} minutes, so no "
        "fleet would do. Raise either, allow shorter service.headways, or raise dataset.routes."
    )


def _too_small(asked: str, fleet: float | None, enough: float) -> str:
    return (
        f"With {asked}, service.fleet={fleet:g} leaves routes overfull. "
        f"A fleet of {math.ceil(enough):,} would do."
    )
