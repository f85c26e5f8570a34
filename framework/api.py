"""Load a problem, score a route set and run a bundle, from Python."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from framework.config.compose import composed
from framework.config.dataset import load_problem
from framework.config.overrides import settings_from
from framework.config.settings import Settings
from framework.errors import FrameworkError
from framework.extension.registry import Registry
from framework.model.city import StopId
from framework.model.problem import Problem
from framework.runs.result import Result
from framework.search.engine import Search
from framework.search.judge import Judge
from framework.search.outcome import evaluated


def load(dataset: str = "mandl", **settings: Any) -> Problem:
    """A dataset by name. Keywords are the `dataset.*` keys: `load("mandl", routes=4)`."""
    return load_problem({**composed({"dataset": dataset})["dataset"], **settings}, Registry())


def evaluate(problem: Problem, routes: Iterable[Iterable[StopId]], **settings: Any) -> Result:
    """Score routes of the user's stop ids. Keywords are config keys: `penalty="standard"`."""
    chosen = _settings(problem, settings)
    registry = Registry(chosen.plugins)
    return evaluated(Judge(problem, chosen, registry), registry, problem.city.indices(routes))


def optimise(
    problem: Problem, algo: str = "ma", overrides: Mapping[str, Any] | None = None, **settings: Any
) -> Result:
    """Run a bundle. Keywords are config keys, and `overrides` takes dotted ones.

    `optimise(problem, "ma", {"algo.meme": None}, seed=1, stop={"generations": 50})`
    """
    return Search(problem, _settings(problem, {"algo": algo, **settings, **(overrides or {})})).run()


def _settings(problem: Problem, given: Mapping[str, Any]) -> Settings:
    if not isinstance(problem, Problem):
        raise FrameworkError(f"{problem!r:.60} is no problem. Make one with framework.load().")
    if keys := [key for key in given if key.partition(".")[0] == "dataset"]:
        raise FrameworkError(f"{keys[0]} belongs to the problem. Give it to framework.load().")
    return replace(settings_from(given), dataset=None if problem._dataset is None else dict(problem._dataset))
