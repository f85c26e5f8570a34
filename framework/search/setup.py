"""Puts together what every use of a bundle needs: a search, a toolbox, a scoring or a test."""

from __future__ import annotations

import random
from dataclasses import replace

from framework.search.context import Context
from framework.search.evaluations import Evaluations
from framework.search.measures import Measures
from framework.search.scorer import Scorer
from framework.search.stopping import Budget
from framework.search.variant import Variant


class RunSetup:
    """The context that operators get, and the parts behind it that only the framework handles."""

    def __init__(self, variant: Variant, spent_seconds: float = 0.0, endless: bool = False) -> None:
        self.variant, self.settings, self.scorer = variant, variant.settings, Scorer(variant)
        self.registry, settings, stop = self.scorer.registry, variant.settings, variant.settings.stop
        if stop.seconds is not None:
            stop = replace(stop, seconds=stop.seconds * variant.search_share)
        self.budget = Budget(stop, settings.algo.budget, spent_seconds)
        if endless:
            self.budget.lift_limits()
        self.evaluations = Evaluations(self.scorer, self.budget.evaluations_left(0))
        self.context = Context(self.scorer, self.budget, self.evaluations, random.Random(settings.seed))
        self.problem = self.context.problem
        recorded = list(map(self.scorer.objective, settings.measures))
        self.measures = Measures(recorded, self.scorer.evaluator, self.context.announce)
