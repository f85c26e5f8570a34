"""Keeps a chain within the run's limits: its work comes in slices, between which it can be stopped."""

from __future__ import annotations

import math
from collections.abc import Iterator

from framework import Context, RouteSet

from .tuning import LEAST_SLICE, SLICES


def slices(attempts: int, size: int, context: Context) -> Iterator[tuple[int, float]]:
    """The attempts of each slice, and the share done at its middle. One evaluation is left for the result."""
    done, size = 0, min(size, max(attempts // SLICES, LEAST_SLICE))
    spare = int(context.evaluations_left > 1)
    while (
        not context.expired
        and (count := int(min(size, attempts - done, context.evaluations_left - spare))) > 0
    ):
        yield count, (done + count / 2) / attempts
        done += count


def submit(plan: RouteSet, context: Context) -> tuple[float, ...]:
    """Score a plan in full, which is how the run learns of it. Returns the objective's values."""
    return context.evaluate(plan).key if context.evaluations_left > 0 else (math.inf,)
