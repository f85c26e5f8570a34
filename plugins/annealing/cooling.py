"""Cooling schedules: the temperature at each point of a cooling, and when the next cooling begins."""

from __future__ import annotations

from typing import NamedTuple

from framework import Context

_QUENCH = 0.05  # The last share of a cooling, in which the temperature falls another tenfold.


class Cooling(NamedTuple):
    """Geometric cooling from `hot` to `cold`, with a quench at the end."""

    hot: float
    cold: float

    def temperature(self, progress: float) -> float:
        """The temperature when this share of the cooling is done."""
        slow, quick = min(progress / (1 - _QUENCH), 1), max(progress - 1 + _QUENCH, 0) / _QUENCH
        return float(self.hot * (self.cold / self.hot) ** slow * 0.1**quick)


class Reheating:
    """Splits a run into coolings, each of which ends after so many generations or with the budget.

    Make one in each generation, outside `context.map`: it keeps the last reheating in the operator's memory.
    """

    def __init__(self, context: Context, generations: int) -> None:
        self._generations, self._past = generations, max(context.generation - 1, 0) % generations
        if self._past == 0 and context.generation > 1:
            context.memory["reheated"] = min(context.progress(), 1 - 1e-9)
        self._start: float = context.memory.get("reheated", 0.0)

    def progress(self, context: Context, within: float) -> float:
        """The share done of the present cooling. `within` is the share done of this generation."""
        of_budget = (context.progress(within) - self._start) / (1 - self._start)
        return max((self._past + within) / self._generations, of_budget)
