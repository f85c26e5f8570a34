"""The default evaluator: lays a problem out for the compiled rounds, in the narrowest safe integers."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from functools import cache
from struct import Struct
from struct import error as StructError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from framework import (
    Assignment,
    FrameworkError,
    Metrics,
    Penalty,
    Problem,
    RouteSet,
    operator,
    ticks_per_minute,
)


@operator("evaluator")
def compiled(problem: Problem, penalty: Penalty, assignment: Assignment) -> Callable[[RouteSet], Metrics]:
    """Rounds of route scans, vectorised across origins. Exact for every penalty and assignment."""
    return _Compiled(problem, penalty, assignment)


@cache
def _packer(stops: int) -> Callable[..., bytes]:
    """Packs a route as its stops and then a spare place, which marks its end."""
    return Struct(f"{stops + 1}h").pack


class _Compiled:
    def __init__(self, problem: Problem, penalty: Penalty, assignment: Assignment) -> None:
        from framework.kernels.lanes import aligned, lane_count

        from . import rounds

        city = problem.city
        self._penalty, self._trips, self._size = penalty, city.trips, city.size
        self._scale = scale = ticks_per_minute(city, penalty)
        linked = np.isfinite(city.times)
        ticks = np.rint(city.times[linked] * scale).astype(np.int64)
        # The quickest trip with so many transfers visits no stop twice, so it leaves each stop once at most.
        longest = int(
            np.rint(np.max(city.times, axis=1, where=linked, initial=0) * scale).astype(np.int64).sum()
        )
        never = longest + 1
        self._dtype = next(
            t for t in (np.int16, np.int32, np.int64) if never + ticks.max() <= np.iinfo(t).max
        )
        self._lanes = lanes = lane_count(self._dtype)
        links = np.full(linked.shape, -1, self._dtype)
        links[linked] = ticks

        def by_block(matrix: NDArray[Any], fill: float, dtype: Any) -> NDArray[Any]:
            """`matrix[origin, stop]` as `[block * stops + stop, lane]`, with one origin a lane."""
            blocks = aligned((math.ceil(city.size / lanes) * city.size, lanes), fill, dtype)
            for block, first in enumerate(range(0, city.size, lanes)):
                part = matrix[first : first + lanes].T
                blocks[block * city.size : (block + 1) * city.size, : part.shape[1]] = part
            return blocks

        # Rounding each link moves a sum by under half a tick a link, and only at the finest scale.
        slack = 0 if np.array_equal(ticks / scale, city.times[linked]) and scale < 10**6 else city.size
        floor = np.maximum(np.rint(city.shortest_times * scale).astype(np.int64) - slack, 0)
        floor = np.where(city.demand > 0, floor, never)
        steps = (penalty.p1, penalty.p2 - penalty.p1) if assignment == "fastest" else (math.inf, math.inf)
        first, further = (round(minutes * scale) if minutes * scale < never else never for minutes in steps)
        self._tables = (links, by_block(floor, never, self._dtype), by_block(city.demand, 0, np.float64))
        self._numbers = (never, first, further)
        self._local, self._aligned, self._score = threading.local(), aligned, rounds.score

    def __call__(self, routes: RouteSet) -> Metrics:
        try:
            packed = b"".join([_packer(len(route))(*route, -1) for route in routes])
        except (StructError, TypeError):
            raise FrameworkError("The evaluator needs routes of stop indices.") from None
        labels, ways, sums = self._scratch(len(packed))
        ends = self._score(np.frombuffer(packed, np.int16), *self._tables, *self._numbers, labels, ways, sums)
        if ends != len(routes):
            raise FrameworkError("The evaluator needs routes of stop indices that follow links.")
        riding, direct, one, two, more, beyond, stranded, driving = sums.tolist()
        p1, p2 = self._penalty.p1, self._penalty.p2
        minutes = riding / self._scale + p1 * one + p2 * (two + more) + (p2 - p1) * beyond
        att = math.nan if stranded else minutes / self._trips
        shares = (100 * trips / self._trips for trips in (direct, one, two, more + stranded))
        return Metrics(att, *shares, driving / 2 / self._scale)

    def _scratch(self, places: int) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """This thread's working arrays."""
        scratch: tuple[Any, Any, Any] | None = getattr(self._local, "scratch", None)
        if scratch is None or scratch[1].shape[1] < places:
            labels = self._aligned((5, self._size, self._lanes), 0, self._dtype)
            scratch = self._local.scratch = labels, np.zeros((2, places), self._dtype), np.zeros(8)
        return scratch
