"""Cooling schedules: the temperature at each point of a cooling, and when the next cooling begins."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from framework import Context

from .tuning import LEAST_WARMTH, QUENCH_FACTOR, QUENCH_SHARE


class Cooling(NamedTuple):
    """Geometric cooling from `hot` to `cold`, and then quickly further."""

    hot: float
    cold: float

    def temperature(self, progress: float) -> float:
        """The temperature when this share of the cooling is done."""
        slow = min(progress / (1 - QUENCH_SHARE), 1)
        quick = max(progress - 1 + QUENCH_SHARE, 0) / QUENCH_SHARE
        return float(self.hot * (self.cold / self.hot) ** slow * QUENCH_FACTOR**quick)


class Schedule(NamedTuple):
    """The part of a cooling that one chain goes through. Each kind of chain has its unit of temperature."""

    cooling: Cooling
    progress: Callable[[float], float]  # The share done of the cooling, from that of the chain's attempts.

    def temperature(self, done: float) -> float:
        return self.cooling.temperature(self.progress(done))

    def part(self, start: float, share: float) -> Schedule:
        """For a chain that makes only this share of the attempts."""
        return Schedule(self.cooling, lambda done: self.progress(start + share * done))


def steady(temperature: float) -> Schedule:
    return Schedule(Cooling(temperature, temperature), lambda _: 0.0)


def cycle_schedule(cooling: Cooling, context: Context) -> Schedule:
    """A whole cooling, for a front. Some start hot enough to rebuild a network, and others only polish it."""
    hot, cold = cooling
    warmth = context.rng.uniform(LEAST_WARMTH, 1) if context.generation > 1 else 1
    return Schedule(Cooling(cold * (hot / cold) ** warmth, cold), lambda done: done)


class Reheating:
    """Splits a run into coolings, each of which ends after so many generations or with the run.

    Make one in each generation, outside `context.map`: it keeps the last reheating in the operator's memory.
    """

    def __init__(self, context: Context, generations: int) -> None:
        memory, done = context.memory, max(context.generation - 1, 0)
        # Older checkpoints lack this key. They reheated after each multiple of `generations`.
        last = memory.setdefault("reheated_after", max(done - 1, 0) // generations * generations)
        if done - last >= generations:
            memory.update(reheated_after=done, reheated=min(context.progress(), 1 - 1e-9))
        self._generations = generations
        self._past: int = done - memory["reheated_after"]
        self._start: float = memory.get("reheated", 0.0)

    def progress(self, context: Context, within: float) -> float:
        """The share done of the present cooling. `within` is the share done of this generation."""
        of_run = (context.progress(within) - self._start) / (1 - self._start)
        return min(max((self._past + within) / self._generations, of_run), 1)
