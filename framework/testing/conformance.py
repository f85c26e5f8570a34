"""The conformance check: puts an operator of any kind through its trials."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import cycle
from typing import Any

from framework.config.choice import Choice
from framework.config.overrides import settings_from
from framework.config.settings import Settings
from framework.errors import FrameworkError
from framework.extension.operator import Operator
from framework.extension.parameters import validated
from framework.extension.registry import operator_of
from framework.model.scoring import PENALTIES
from framework.testing import breeding, loading, scoring
from framework.testing.networks import samples
from framework.testing.trial import Trial

__tracebackhide__ = True  # pytest then shows the author's code and the message alone.

_EVALUATIONS = 600  # For each trial, so that a meme with a large appetite is checked as quickly as any.

_SCORING = {
    "evaluator": scoring.check_evaluator,
    "objective": scoring.check_objective,
    "constraint": scoring.check_constraint,
    "headways": scoring.check_headways,
    "algorithm": scoring.check_algorithm,
    "prover": scoring.check_prover,
    "observer": scoring.check_observer,
}


def check_operator(
    operator: Callable[..., Any], parameters: Mapping[str, Any] | None = None, *, seed: int = 0
) -> None:
    """Raise `AssertionError`, with the fault and its cure, unless a marked operator conforms.

    On the generated `samples(seed)` it must keep the rules, leave its input unchanged and repeat with its
    seed: also on more workers and in a resumed run.
    """
    found = operator_of(operator)
    values = validated(found.parameters, parameters or {}, found.name)
    if found.kind == "dataset":
        loading.check_dataset(found, values)
    elif found.kind == "reader":
        loading.check_reader(found, samples(seed)[1].problem.city)
    elif found.kind in _SCORING:
        for trial in _trials(found, values, seed):
            _SCORING[found.kind](trial)
    elif not sum(map(_breeds, _trials(found, values, seed))):
        raise AssertionError(f"{found} never changed a route set, on any sample.")


def _breeds(trial: Trial) -> bool:
    """An operator may be made for fronts alone, and refuse other runs with a `FrameworkError`."""
    try:
        return breeding.check_breeding(trial)
    except AssertionError as fault:
        if trial.settings.algo.front or not isinstance(fault.__cause__, FrameworkError):
            raise
    return breeding.check_breeding(replace(trial, settings=_aimed(trial.settings, "front")))


def _trials(found: Operator, values: Mapping[str, Any], seed: int) -> Iterator[Trial]:
    base = settings_from({"seed": seed, "workers": 1, "stop.evaluations": _EVALUATIONS})
    for sample, settings in zip(samples(seed), cycle(_varied(base))):
        yield Trial(found, values, sample.problem, sample.route_sets, settings)


def _varied(base: Settings) -> Iterator[Settings]:
    """Each penalty under both assignments, with the three objectives and a front in turn."""
    goals = cycle(("paper", "passenger", "operator", "front", "paper"))
    for assignment in ("fastest", "fewest_transfers"):
        for penalty, goal in zip(PENALTIES.values(), goals, strict=False):
            yield _aimed(replace(base, penalty=penalty, assignment=assignment), goal)


def _aimed(settings: Settings, goal: str) -> Settings:
    objective = Choice("passenger" if goal == "front" else goal)
    return replace(settings, objective=objective, algo=replace(settings.algo, front=goal == "front"))
