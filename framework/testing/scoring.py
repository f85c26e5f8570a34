"""Conformance of the operators that score or watch a search."""

from __future__ import annotations

import math
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from framework.config.settings import Choice, StoppingRules
from framework.model.result import Result
from framework.model.scoring import Metrics
from framework.search.engine import Search
from framework.testing.trial import Trial

__tracebackhide__ = True


def check_evaluator(trial: Trial) -> None:
    """It must agree with `reference`, also on route sets that leave trips unserved or revisit a stop."""
    settings, first = trial.settings, trial.route_sets[0]
    evaluate = trial.call(trial.instance(), trial.problem, settings.penalty, settings.assignment)
    reference = trial.context(evaluator=Choice("reference"))
    there_and_back = (*first[:-1], (*first[-1], first[-1][-2]))
    for routes in (*trial.route_sets[:3], first[:1], there_and_back, first):
        found, right = trial.call(evaluate, routes), reference.evaluate(routes).metrics
        if not isinstance(found, Metrics):
            trial.fail(f"returned {found!r:.60}, not framework.Metrics")
        for name, value, expected in zip(Metrics._fields, found, right, strict=True):
            if not np.isclose(value, expected, rtol=1e-7, atol=1e-7, equal_nan=True):
                trial.fail(
                    f"gives {name} {value}, but the reference evaluator {expected}, for the routes {routes} "
                    f"with penalty={settings.penalty.name} and assignment={settings.assignment}"
                )


def check_objective(trial: Trial) -> None:
    """It must give finite numbers that depend on its arguments alone, and follow any `weights` it has."""
    context, objective = trial.context(), trial.instance()
    scored = [(context.evaluate(routes).metrics, routes) for routes in trial.route_sets]
    keys = [_key(trial, objective, *arguments) for arguments in scored]
    if keys[::-1] != [_key(trial, objective, *arguments) for arguments in scored[::-1]]:
        trial.fail("does not repeat: its value must depend on its arguments alone")
    if len(set(map(len, keys))) > 1:
        trial.fail("returned tuples of different lengths")
    if (weights := getattr(objective, "weights", None)) is None:
        return
    if not isinstance(weights, Metrics):
        trial.fail(f"has weights {weights!r:.60}, not framework.Metrics")
    for (metrics, _), key in zip(scored, keys, strict=True):
        if not math.isclose(key[0], total := float(np.dot(weights, metrics)), abs_tol=1e-9):
            trial.fail(f"returned {key[0]}, but its weights give {total}. Local searches follow the weights")


def _key(trial: Trial, objective: Any, *arguments: Any) -> tuple[Any, ...]:
    value = trial.call(objective, *arguments, trial.problem)
    key = tuple(value) if isinstance(value, tuple | list) else (value,)
    if not key or not all(isinstance(number, Real) and math.isfinite(number) for number in key):
        trial.fail(f"returned {value!r:.60}, not finite numbers")
    return key


def check_observer(trial: Trial) -> None:
    """A short run of the default bundle must end the same with it as without it."""
    settings = replace(
        trial.settings,
        stop=StoppingRules(generations=3),
        algo=replace(trial.settings.algo, population=6, elite=2),
    )
    alone = Search(trial.problem, settings).run()
    watched = trial.call(Search(trial.problem, settings, [trial.instance()]).run)
    if _outcome(watched) != _outcome(alone):
        trial.fail("changed its input: the run ended otherwise than without it")


def _outcome(result: Result) -> Any:
    history = [{**row, "seconds": 0} for row in result.history]
    return result.routes, result.evaluations, result.settings, result.problem, history
