"""A start for a fleet or capacity that the initialiser's route sets do not fit."""

from __future__ import annotations

from dataclasses import replace

from framework.config.choice import Choice
from framework.config.settings import StoppingRules
from framework.model.city import RouteSet
from framework.model.line_plan import LinePlan
from framework.model.problem import for_run, total_buses
from framework.search.setup import RunSetup
from framework.search.slots import Slot

_GENERATIONS = 30
_FULL_EFFORT_ROUTES = 8  # With a capacity every move needs a loading, so larger networks get fewer moves.


def fewest_buses(run: RunSetup, routes: RouteSet) -> RouteSet | None:
    """Anneal for the operator until a plan fits the fleet. Returns the best that keeps the other rules.

    Its course does not depend on the fleet, so a run with the buses of its result finds that result too.
    """
    service, settings = run.problem.service, run.settings
    if not service or run.problem.constraints or run.problem.transit or run.context.trip_model is None:
        return None
    settings = replace(
        settings,
        algo=replace(settings.algo, headways=None, front=False),
        objective=Choice("operator"),
        service=None,
        stop=StoppingRules(generations=_GENERATIONS),
    )
    trial = RunSetup(for_run(run.problem, replace(service, fleet=None)), settings)
    effort = min(_FULL_EFFORT_ROUTES / len(routes), 1.0) if service.capacity else 1.0
    meme, context = Slot("meme", Choice("anneal", {"effort": effort}), trial), trial.context
    plan = context.line_plan(routes) or routes
    if not context.evaluate(plan).feasible:
        plan = LinePlan(routes, service.headways[:1] * len(routes))
    for context.generation in range(1, _GENERATIONS + 1):
        best = trial.scorer.best
        fits = best and (service.fleet is None or total_buses(run.problem, best[1]) <= service.fleet)
        if fits or run.budget.out_of_patience:
            break
        plan = min(meme.call([plan, plan]), key=context.evaluate)
    return trial.scorer.best[1] if trial.scorer.best else None
