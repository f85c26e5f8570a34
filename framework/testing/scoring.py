"""Conformance of the operators that score, lead or watch a search."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, replace
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np

from framework.config.choice import Choice
from framework.config.settings import StoppingRules
from framework.errors import FrameworkError
from framework.extension.registry import registered_for_now
from framework.model.line_plan import LinePlan, headways_of, with_headways_of
from framework.model.problem import for_run, total_buses
from framework.model.result import Result
from framework.model.scoring import Metrics
from framework.model.service import Service
from framework.model.trips import Trips
from framework.search.engine import Search
from framework.search.objectives import Objective, OwnConstraint
from framework.search.state import State
from framework.testing.trial import Trial
from framework.variants import prepared

__tracebackhide__ = True


def check_evaluator(trial: Trial) -> None:
    """It must give metrics that repeat. If it declares the built-in `trip_model`, it must agree with that."""
    settings, first, service = trial.settings, trial.route_sets[0], trial.problem.service
    evaluate = trial.call(trial.instance(), trial.problem, settings.penalty, settings.assignment)
    reference = trial.context(evaluator=Choice("reference"))
    declared = getattr(type(evaluate), "trip_model", None) == reference.trip_model
    # These leave trips unserved, and revisit a stop.
    odd = () if service else (first[:1], (*first[:-1], (*first[-1], first[-1][-2])))
    answers = []
    for routes in (*trial.route_sets[:3], *odd, first):
        answers.append(found := trial.call(evaluate, routes))
        if not isinstance(found, Metrics):
            trial.fail(f"returned {found!r:.60}, not framework.Metrics")
        right = reference.evaluate(routes).metrics if declared else found
        for name, value, expected in zip(Metrics._fields, found, right, strict=True):
            if not np.isclose(value, expected, rtol=1e-7, atol=1e-7, equal_nan=True):
                trial.fail(
                    f"gives {name} {value}, but the reference evaluator {expected}, for the routes {routes} "
                    f"with penalty={settings.penalty.name} and assignment={settings.assignment}. "
                    "If its model is another, remove its attribute trip_model"
                )
        if routes not in odd and not np.isfinite(found).all():
            trial.fail(f"gives {found} for the feasible routes {routes}. Each figure must be finite")
    if answers[0] != answers[-1]:
        trial.fail("does not repeat: its metrics must depend on the routes alone")
    if hasattr(evaluate, "measures"):
        measures = trial.call(evaluate.measures, first)
        if not isinstance(measures, Mapping) or not all(isinstance(v, Real) for v in measures.values()):
            trial.fail(f"gives the measures {measures!r:.60}, not numbers by their names")
    if hasattr(evaluate, "trips"):
        trips, shape = trial.call(evaluate.trips, first), trial.problem.city.demand.shape
        if not isinstance(trips, Trips):
            trial.fail(f"gives the trips {trips!r:.60}, not framework.Trips")
        if {np.shape(table) for table in (trips.cost, trips.transfers, trips.link_loads)} != {shape}:
            trial.fail(f"gives trips whose cost, transfers and link_loads are not all of the shape {shape}")


def check_objective(trial: Trial) -> None:
    """It must give finite numbers that depend on its arguments alone, and follow any `weights` it has."""
    context, objective = trial.context(), _at_work(trial, Objective)
    scored = [(context.evaluate(routes).metrics, routes) for routes in trial.route_sets]
    keys = [trial.guarded(objective.key, *arguments) for arguments in scored]
    if keys[::-1] != [trial.guarded(objective.key, *arguments) for arguments in scored[::-1]]:
        trial.fail("does not repeat: its value must depend on its arguments alone")
    if len(set(map(len, keys))) > 1:
        trial.fail("returned tuples of different lengths")
    if (weights := trial.guarded(objective.weights)) is None:
        return
    for (metrics, _), key in zip(scored, keys, strict=True):
        if not math.isclose(key[0], total := float(np.dot(weights, metrics)), abs_tol=1e-9):
            trial.fail(f"returned {key[0]}, but its weights give {total}. Local searches follow the weights")


def check_constraint(trial: Trial) -> None:
    """It must give a number that depends on its arguments alone."""
    constraint = _at_work(trial, OwnConstraint)
    amounts = [trial.guarded(constraint.excess, routes) for routes in trial.route_sets]
    if amounts[::-1] != [
        trial.guarded(constraint.excess, with_headways_of(routes, (*routes,)))
        for routes in trial.route_sets[::-1]
    ]:
        trial.fail("does not repeat: its value must depend on its arguments alone")


def check_headways(trial: Trial) -> None:
    """It must keep the fleet and the allowed headways, with a parent and without, and repeat."""
    operator, parent = trial.instance(), None
    for index, routes in enumerate(trial.route_sets[:4]):
        service = Service(headways=(4, 7.5, 10, 20, 30), whole_buses=index % 2 == 0, layover=index)
        fleet = 2 * total_buses(for_run(trial.problem, service), routes)
        contexts = [
            trial.context(assignment="fastest", service=asdict(replace(service, fleet=fleet)))
            for _ in range(2)
        ]
        found, again = (trial.call(operator, routes, parent, context) for context in contexts)
        if found is None:
            trial.fail(f"found no headways for {fleet:g} buses, twice what the longest headway needs")
        try:
            parent = LinePlan(routes, headways_of(found) or found)
        except FrameworkError as error:
            trial.fail(f"returned something else than headways. {error}")
        if again is None or parent.headways != tuple(headways_of(again) or again):
            trial.fail("does not repeat. Draw all chance from context.rng")
        if violations := contexts[0].problem.violations(parent):
            trial.fail(f"broke the rules. {violations[0]}")


def check_algorithm(trial: Trial) -> None:
    """A short run must keep its budget, repeat with its seed, and end the same when it is resumed."""
    choice = Choice(trial.operator.name, trial.values)
    algo = replace(trial.settings.algo, population=8, elite=2, algorithm=choice)
    settings = replace(trial.settings, stop=StoppingRules(generations=4, evaluations=150), algo=algo)
    states: list[State] = []
    with registered_for_now(trial.operator):
        whole = trial.call(
            Search(prepared(trial.problem, settings), [lambda state: states.append(state)]).run
        )
        if whole.evaluations > 150:
            trial.fail(
                "spent more than stop.evaluations. Score with toolbox.evaluate, and check context.expired"
            )
        if _outcome(trial.call(Search(prepared(trial.problem, settings)).run)) != _outcome(whole):
            trial.fail("does not repeat with its seed. Keep no state in globals")
        resumed = Search(prepared(trial.problem, settings), state=states[len(states) // 2])
        if _outcome(trial.call(resumed.run)) != _outcome(whole):
            trial.fail(
                "does not repeat in a resumed run. Keep what it learns in context.memory, not on the instance"
            )


def _at_work(trial: Trial, guard: type[Objective | OwnConstraint]) -> Any:
    choice, trips = Choice(trial.operator.name, trial.values), trial.context().trips
    return trial.call(guard, trial.operator, choice, trial.problem, trial.settings.penalty, trips)


def check_observer(trial: Trial) -> None:
    """A short run of the default bundle must end the same with it as without it."""
    settings = replace(
        trial.settings,
        stop=StoppingRules(generations=3),
        algo=replace(trial.settings.algo, population=6, elite=2),
    )
    alone = Search(prepared(trial.problem, settings)).run()
    watched = trial.call(Search(prepared(trial.problem, settings), [trial.instance()]).run)
    if _outcome(watched) != _outcome(alone):
        trial.fail("changed its input: the run ended otherwise than without it")


def _outcome(result: Result) -> Any:
    history = [{**row, "seconds": 0} for row in result.history]
    return result.routes, result.evaluations, result.settings, result.problem, history


def check_prover(trial: Trial) -> None:
    """Its first bounds must not fall, nor pass the ATT of a feasible route set."""
    context, highest = trial.context(), -math.inf
    reached = min(context.evaluate(routes).metrics.att for routes in trial.route_sets)
    proofs = trial.call(trial.instance(), trial.problem, trial.settings.penalty, 10.0, lambda: 1.0)
    for att, _, _ in trial.call(list, islice(proofs, 30)):
        if att < highest or att > reached:
            trial.fail(f"gave the bound {att} after {highest}, where a route set has the ATT {reached}")
        highest = att
