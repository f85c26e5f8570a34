"""The default evaluator: lays a problem out for the compiled rounds, in the narrowest safe integers."""

from __future__ import annotations

import math
import struct
import threading
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from framework import (
    Assignment,
    FrameworkError,
    Metrics,
    Penalty,
    Problem,
    Route,
    RouteSet,
    operator,
    ticks_per_minute,
)

_REMEMBERED_ROUTES = 30_000


@operator("evaluator")
def compiled(problem: Problem, penalty: Penalty, assignment: Assignment) -> Callable[[RouteSet], Metrics]:
    """Rounds of route scans, vectorised across origins. Exact for every penalty and assignment."""
    return _Compiled(problem, penalty, assignment)


class _Packed(dict[Route, bytes]):
    """Each route as 16-bit stops and an end mark. Candidates share most of their routes."""

    def __missing__(self, route: Route) -> bytes:
        if len(self) >= _REMEMBERED_ROUTES:
            self.clear()
        packed = self[route] = struct.pack(f"{len(route) + 1}h", *route, -1)
        return packed


class _Compiled:
    """Tries 8-bit labels where trips are short, and turns to provably wide ones when a trip is not."""

    def __init__(self, problem: Problem, penalty: Penalty, assignment: Assignment) -> None:
        self.city, self._penalty, self._packed = problem.city, penalty, _Packed()
        self.scale = scale = ticks_per_minute(self.city, penalty)
        self.steps = (
            (penalty.p1, penalty.p2 - penalty.p1) if assignment == "fastest" else (math.inf, math.inf)
        )
        linked = np.isfinite(self.city.times)
        self.ticks = np.full(linked.shape, -1)
        self.ticks[linked] = np.rint(self.city.times[linked] * scale)
        never = 255 - int(self.ticks.max())
        short = (2 * self.city.shortest_times.max() + sum(self.steps)) * scale < never
        self._narrow = _Layout(self, np.uint8, never) if short else None

    @cached_property
    def _wide(self) -> _Layout:
        # The quickest trip with so many transfers visits no stop twice, so it leaves each stop once at most.
        never = max(int(self.ticks.max(axis=1).sum()), self.city.size) + 1
        types = (np.int16, np.int32, np.int64)
        return _Layout(
            self, next(t for t in types if never + int(self.ticks.max()) <= np.iinfo(t).max), never
        )

    def __call__(self, routes: RouteSet) -> Metrics:
        try:
            stops = np.frombuffer(b"".join(map(self._packed.__getitem__, routes)), np.int16)
        except (struct.error, TypeError):
            raise FrameworkError("The evaluator needs routes of stop indices, as tuples.") from None
        narrow = self._narrow
        riding, direct, one, two, more, beyond, stranded, driving, dearest = (narrow or self._wide).sums(
            stops, len(routes)
        )
        # A ride that a narrow label cannot hold costs at least `never`, so it beats no trip that costs less.
        if narrow and (stranded or dearest >= narrow.never):
            riding, direct, one, two, more, beyond, stranded, driving, _ = self._wide.sums(stops, len(routes))
        p1, p2, trips = self._penalty.p1, self._penalty.p2, self.city.trips
        minutes = riding / self.scale + p1 * one + p2 * (two + more) + (p2 - p1) * beyond
        shares = 100 * direct / trips, 100 * one / trips, 100 * two / trips, 100 * (more + stranded) / trips
        return Metrics(math.nan if stranded else minutes / trips, *shares, driving / 2 / self.scale)


class _Layout:
    """The arrays for labels of one integer type, in which `never` stands for no trip."""

    def __init__(self, evaluator: _Compiled, dtype: Any, never: int) -> None:
        from framework.kernels import aligned, lane_count

        from .rounds import score

        city, scale, lanes = evaluator.city, evaluator.scale, lane_count(dtype)

        def by_block(matrix: NDArray[Any], fill: float, kind: Any) -> NDArray[Any]:
            """`matrix[origin, stop]` as `[block * stops + stop, lane]`, with one origin a lane."""
            blocks = aligned((math.ceil(city.size / lanes) * city.size, lanes), fill, kind)
            for block, first in enumerate(range(0, city.size, lanes)):
                part = matrix[first : first + lanes].T
                blocks[block * city.size : (block + 1) * city.size, : part.shape[1]] = part
            return blocks

        # At a fine scale, rounding may put a sum of ticks a little under the same sum of minutes.
        floor = city.shortest_times * scale
        floor = np.rint(floor) if scale < 10**6 and floor.max() < 1e11 else floor * (1 - 1e-9) - city.size
        floor = np.where(city.demand > 0, np.maximum(floor, 0).astype(np.int64), never)
        links = evaluator.ticks.astype(np.promote_types(dtype, np.int16))
        steps = (round(minutes * scale) if minutes * scale < never else never for minutes in evaluator.steps)
        self.never, self._score, self._local = never, score, threading.local()
        self._problem: tuple[Any, ...] = (
            links,
            by_block(floor, never, dtype),
            by_block(city.demand, 0, np.float64),
            never,
            *steps,
        )
        self._labels = partial(aligned, (5, city.size, lanes), 0, dtype)

    def sums(self, stops: NDArray[np.int16], routes: int) -> list[float]:
        scratch = getattr(self._local, "scratch", None)
        if scratch is None or scratch[1].shape[1] < len(stops):
            labels = self._labels()
            scratch = self._local.scratch = labels, np.zeros((2, 2 * len(stops)), labels.dtype), np.zeros(9)
        if self._score(stops, *self._problem, *scratch) != routes:
            raise FrameworkError("The evaluator needs routes of stop indices that follow links.")
        sums: list[float] = scratch[2].tolist()
        return sums
