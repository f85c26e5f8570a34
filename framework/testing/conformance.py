"""The conformance check: puts an operator of any kind through its trials."""

from __future__ import annotations

import logging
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
from framework.model.failures import OperatorError
from framework.model.scoring import PENALTIES
from framework.testing import breeding, loading, scoring
from framework.testing.networks import Sample, samples
from framework.testing.services import feed_sample, with_service
from framework.testing.trial import Trial

__tracebackhide__ = True  # pytest then shows the author's code and the message alone.

_EVALUATIONS = 600  # For each trial, so that a meme with a large appetite is checked as quickly as any.

_SCORING = {
    "evaluator": scoring.check_evaluator,
    "objective": scoring.check_objective,
    "constraint": scoring.check_constraint,
    "algorithm": scoring.check_algorithm,
    "prover": scoring.check_prover,
    "observer": scoring.check_observer,
}


def check_operator(
    operator: Callable[..., Any], parameters: Mapping[str, Any] | None = None, *, seed: int = 0
) -> None:
    """Raise `AssertionError`, with the fault and its cure, unless a marked operator conforms.

    On the generated `samples(seed)` it must keep the rules, leave its input unchanged and repeat with its
    seed: also on more workers and in a resumed run. It is also tried with a service, and on a feed.
    """
    found = operator_of(operator)
    values = validated(found.parameters, parameters or {}, found.name)
    if found.kind == "dataset":
        loading.check_dataset(found, values)
    elif found.kind == "reader":
        loading.check_reader(found, samples(seed)[1].problem.city)
    elif found.kind == "headways":  # Its check sets services of its own.
        for trial in _trials(found, values, seed):
            scoring.check_headways(trial)
    elif not any(_on_all_variants(list(_trials(found, values, seed)), seed)):
        raise AssertionError(f"{found} never changed a route set, on any sample.")


def _on_all_variants(plain: list[Trial], seed: int) -> list[bool]:
    """Try it without a service, with one, and on a feed. If it needs a service, all samples get one."""

    def on(sample: Sample, like: Trial) -> Trial:
        fleet = {"fleet": sample.problem.service and sample.problem.service.fleet}  # A front may widen it.
        settings = _aimed(replace(like.settings, assignment="fastest", service=fleet), "passenger")
        return replace(like, problem=sample.problem, route_sets=sample.route_sets, settings=settings)

    served = [on(with_service(Sample(trial.problem, trial.route_sets), seed), trial) for trial in plain]
    feed, lacking = on(feed_sample(seed), plain[0]), None
    for needs, trials, others in (
        ("", plain, [served[0], feed]),
        ("service", served, [feed]),
        ("feed", [feed], []),
    ):
        try:
            first = _passes(trials[0])
        except AssertionError as fault:
            if not _lacks_variant(fault):
                raise
            lacking = lacking or fault
            continue
        if lacking:
            logging.getLogger("framework").warning(f"It works only with a {needs}. Without: {lacking}")
        return [first, *map(_passes, trials[1:]), *map(_passes_or_refuses, others)]
    assert lacking is not None
    raise lacking


def _raised(fault: BaseException) -> BaseException:
    """What the operator's own code raised."""
    return fault if fault.__cause__ is None else _raised(fault.__cause__)


def _refuses(fault: AssertionError) -> bool:
    return isinstance(error := _raised(fault), FrameworkError) and not isinstance(error, OperatorError)


def _lacks_variant(fault: AssertionError) -> bool:
    """Whether it refused, or reached for headways or for something that is None in this variant."""
    error = _raised(fault)
    missing = "'headways'" in str(error) or "NoneType" in str(error)
    return _refuses(fault) or (isinstance(error, AttributeError | TypeError) and missing)


def _passes(trial: Trial) -> bool:
    """False if it should make route sets, and made no new one."""
    if trial.operator.kind not in _SCORING:
        return _breeds(trial)
    _SCORING[trial.operator.kind](trial)
    return True


def _passes_or_refuses(trial: Trial) -> bool:
    try:
        return _passes(trial)
    except AssertionError as fault:
        if not _refuses(fault):
            raise
    return False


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
