"""Puts together what every use of a bundle needs: a search, a toolbox, a scoring or a test."""

from __future__ import annotations

import random

from framework.config.settings import Settings
from framework.extension.registry import Registry
from framework.model.problem import Problem
from framework.search.context import Context
from framework.search.evaluations import Evaluations
from framework.search.scorer import Scorer
from framework.search.stopping import Budget


class RunSetup:
    """The context that operators get, and the parts behind it that only the framework handles."""

    def __init__(self, problem: Problem, settings: Settings, spent_seconds: float = 0.0) -> None:
        self.settings, self.registry = settings, Registry(settings.plugins)
        self.scorer = Scorer(problem, settings, self.registry)
        self.budget = Budget(settings.stop, settings.algo.budget, spent_seconds)
        self.evaluations = Evaluations(self.scorer, self.budget.evaluations_left(0))
        self.context = Context(self.scorer, self.budget, self.evaluations, random.Random(settings.seed))
        self.problem = self.context.problem
