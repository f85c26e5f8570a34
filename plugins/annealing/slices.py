"""Cuts compiled work into slices, so that a run keeps its budget and can be interrupted."""

from __future__ import annotations

from collections.abc import Iterator

from framework import Context, RouteSet


def slices(attempts: int, size: int, context: Context) -> Iterator[tuple[int, float]]:
    """The attempts of each slice, and the share done at its middle. One evaluation is left for the result."""
    done, size = 0, min(size, max(attempts // 16, 100))
    spare = int(context.evaluations_left > 1)
    while (
        not context.expired
        and (count := int(min(size, attempts - done, context.evaluations_left - spare))) > 0
    ):
        yield count, (done + count / 2) / attempts
        done += count


def submit(routes: RouteSet, context: Context) -> None:
    """Score a route set in full, which is how the run learns of it."""
    if context.evaluations_left > 0:
        context.evaluate(routes)
