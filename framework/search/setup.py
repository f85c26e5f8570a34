"""Puts together what every use of a bundle needs: a search, a toolbox, a scoring or a test."""

from __future__ import annotations

import math
import random
from dataclasses import replace

from framework.config.settings import Settings
from framework.extension.registry import Registry
from framework.model.problem import Problem
from framework.search.context import Context
from framework.search.evaluations import Evaluations
from framework.search.scorer import Scorer
from framework.search.stopping import Budget

TIMETABLE_SHARE = 0.3  # Of `stop.seconds` on a real network: the choice of departures follows the search.


class RunSetup:
    """The context that operators get, and the parts behind it that only the framework handles."""

    def __init__(
        self, problem: Problem, settings: Settings, spent_seconds: float = 0.0, endless: bool = False
    ) -> None:
        self.settings, self.registry = settings, Registry(settings.plugins)
        self.scorer = Scorer(problem, settings, self.registry)
        stop = settings.stop
        if problem.has_timetable and stop.seconds is not None:
            stop = replace(stop, seconds=stop.seconds * (1 - TIMETABLE_SHARE))
        self.budget = Budget(stop, settings.algo.budget, spent_seconds)
        if endless:
            self.budget.lift_limits()
        self.evaluations = Evaluations(self.scorer, self.budget.evaluations_left(0))
        self.context = Context(self.scorer, self.budget, self.evaluations, random.Random(settings.seed))
        self.problem = self.context.problem


def budget_fleet(run: RunSetup) -> float:
    """The buses that the result on a real network may have. A front goes beyond today's."""
    transit, service = run.problem.transit, run.problem.service
    assert transit is not None
    assert service is not None
    if run.settings.algo.front and "fleet" not in (run.settings.service or {}):
        return transit.fleet(service.layover)
    return service.fleet or math.inf
