"""When a search ends, and how far along it is."""

from __future__ import annotations

import math
from dataclasses import replace

from framework.clock import clock
from framework.config.settings import StoppingRules

# A population that has converged may never spend another evaluation.
_IDLE_GENERATIONS = 1_000
_GRACE_SECONDS = 5.0


class Budget:
    """The stopping rules of one run, and its clock. Time spent compiling is not charged to the search."""

    def __init__(self, given: StoppingRules, bundle: StoppingRules, spent_seconds: float = 0.0) -> None:
        limits = (given.generations, given.seconds, given.evaluations)
        # A target may never be reached, so on its own it leaves the bundle's budget in force.
        if limits == (None, None, None) and given.no_improvement is None:
            given = replace(bundle, target=bundle.target if given.target is None else given.target)
        self.stop = given
        # "No improvement" has no measure of progress, so cooling then keeps to the bundle's pace.
        self._pace = bundle if limits == (None, None, None) else given
        self._origin = clock.now() - spent_seconds
        self.interrupted = False

    def lift_limits(self) -> None:
        """Nothing runs out any more, and progress keeps its pace."""
        self.stop = StoppingRules()

    def restart(self) -> None:
        self._origin = clock.now()

    @property
    def seconds(self) -> float:
        return clock.now() - self._origin

    @property
    def out_of_time(self) -> bool:
        return self.interrupted or (self.stop.seconds is not None and self.seconds >= self.stop.seconds)

    @property
    def out_of_patience(self) -> bool:
        """Whether even a search that has no route set to show must give up."""
        return self.interrupted or self.seconds >= (self.stop.seconds or math.inf) + _GRACE_SECONDS

    def evaluations_left(self, spent: int) -> float:
        return math.inf if self.stop.evaluations is None else self.stop.evaluations - spent

    def progress(self, generations: float, evaluations: float) -> float:
        """From 0 to 1: the largest share spent of any limit."""
        pace, share = self._pace, 0.0
        if pace.generations is not None:
            share = generations / pace.generations if pace.generations else 1.0
        if pace.evaluations is not None:
            share = max(share, evaluations / pace.evaluations)
        if pace.seconds is not None:
            share = max(share, self.seconds / pace.seconds)
        return min(max(share, 0.0), 1.0)

    def reached(
        self, generation: int, evaluations: int, stalled: int, idle: int, fitness: float
    ) -> str | None:
        """The name of the rule that ends the run now, if one does."""
        stop = self.stop
        ended = {
            "target": stop.target is not None and fitness <= stop.target,
            "generations": stop.generations is not None and generation >= stop.generations,
            "evaluations": self.evaluations_left(evaluations) <= 0,
            "seconds": stop.seconds is not None and self.seconds >= stop.seconds,
            "no_improvement": stop.no_improvement is not None and stalled >= stop.no_improvement,
            "converged": (stop.generations, stop.seconds, stop.no_improvement) == (None, None, None)
            and idle >= _IDLE_GENERATIONS,
        }
        return next((name for name, reached in ended.items() if reached), None)
