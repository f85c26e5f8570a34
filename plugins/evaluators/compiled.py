"""The default evaluator: lays a problem out for the compiled rounds, in the narrowest safe integers."""

from __future__ import annotations

import math
import struct
import threading
from collections.abc import Callable
from functools import cache, cached_property, partial
from itertools import count
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from framework import Assignment, FrameworkError, Metrics, Penalty, Problem, Route, RouteSet, Trips, operator

from .rides import TickModel, stretches
from .trips import assign, label_type, no_trips, penalties

if TYPE_CHECKING:
    from .compiled_trips import CompiledTrips

_REMEMBERED_ROUTES = 30_000
_OFF_THE_LINKS = "The evaluator needs routes of stop indices that follow links."
_END = 0xFFFF  # The kernel reads it as -1.
_FEW_STOPS = 64  # Up to here 8-bit labels save less time than their kernel takes to compile.
_UNCOMPILED_CALLS = 4  # A report asks for the trips once or twice, which is not worth a compilation.


@operator("evaluator")
def compiled(problem: Problem, penalty: Penalty, assignment: Assignment) -> Callable[[RouteSet], Metrics]:
    """Rounds of route scans, vectorised across origins. Exact for every penalty and assignment."""
    if problem.service:
        from ..service.compiled import CompiledStrategies

        return CompiledStrategies(problem, penalty, assignment)
    return _Compiled(problem, penalty, assignment)


class _Packed(dict[Route, bytes]):
    """Each stretch of a route as 16-bit stops and an end mark. Candidates share most of their routes."""

    def __init__(self, centroids: frozenset[int]) -> None:
        self._centroids = centroids

    def __missing__(self, route: Route) -> bytes:
        if len(self) >= _REMEMBERED_ROUTES:
            self.clear()
        if not route or _END in route:
            raise struct.error
        if self._centroids and len(parts := stretches(route, self._centroids)) > 1:
            packed = b"".join(map(self.__getitem__, parts))
        else:  # Unsigned, so that a negative stop is refused and cannot pass for the end mark.
            packed = struct.pack(f"{len(route) + 1}H", *route, _END)
        self[route] = packed
        return packed


class _Sums(NamedTuple):
    """What `rounds.score` adds up."""

    riding: float
    direct: float
    one: float
    two: float
    more: float
    beyond: float
    stranded: float
    driving: float
    dearest: float


class _Compiled:
    """Tries 8-bit labels where trips are short, and turns to provably wide ones when a trip is not."""

    trip_model = "shortest_path"

    def __init__(self, problem: Problem, penalty: Penalty, assignment: Assignment) -> None:
        self._model = TickModel(problem.city, penalty, assignment)
        self._packed, self._trip_calls = _Packed(problem.city.centroids), count()

    def __call__(self, routes: RouteSet) -> Metrics:
        model, narrow, stops = self._model, self._narrow, self._stops(routes)
        sums = (narrow or self._wide).sums(stops)
        # A ride that a narrow label cannot hold costs at least `never`, so it beats no trip that costs less.
        if narrow and (sums.stranded or sums.dearest >= narrow.never):
            sums = self._wide.sums(stops)
        return Metrics.from_totals(
            model.penalty,
            model.city.trips,
            riding=sums.riding / model.scale,
            by_transfers=(sums.direct, sums.one, sums.two, sums.more),
            beyond=sums.beyond,
            stranded=sums.stranded,
            route_time=sums.driving / 2 / model.scale,
        )

    def trips(self, routes: RouteSet) -> Trips:
        """By NumPy at first, and by a kernel for those who keep asking. The two agree to the last bit."""
        if next(self._trip_calls) < _UNCOMPILED_CALLS or label_type(self._model) is object:
            return assign(self._model, routes)
        stops = self._stops(routes)
        pairs = cache(lambda: self._pairs(stops))
        loaded = cache(lambda: self._compiled_trips(routes, stops))
        return Trips.deferred(
            cost=lambda: pairs()[0],
            transfers=lambda: pairs()[1],
            boardings=lambda: loaded().boardings,
            link_loads=lambda: loaded().link_loads,
        )

    def _pairs(self, stops: NDArray[np.int16]) -> tuple[NDArray[Any], NDArray[Any]]:
        """Each pair's cost and transfers."""
        layout = self._narrow or self._wide
        dearest, cost, transfers = layout.pairs(stops)
        if layout is self._narrow and dearest >= layout.never:
            _, cost, transfers = self._wide.pairs(stops)
        return cost, transfers

    def _stops(self, routes: RouteSet) -> NDArray[np.int16]:
        try:
            return np.frombuffer(b"".join(map(self._packed.__getitem__, routes)), np.int16)
        except (struct.error, TypeError):
            raise FrameworkError("The evaluator needs routes of stop indices, as tuples.") from None

    @cached_property
    def _narrow(self) -> _Layout | None:
        model = self._model
        if model.city.size <= _FEW_STOPS:
            return None
        never = 255 - model.longest_link
        short = (2 * model.city.shortest_times.max() + sum(model.steps)) * model.scale < never
        return _Layout(model, np.uint8, never) if short else None

    @cached_property
    def _wide(self) -> _Layout:
        largest = self._model.never + self._model.longest_link
        dtype = next(dtype for dtype in (np.int16, np.int32, np.int64) if largest <= np.iinfo(dtype).max)
        return _Layout(self._model, dtype, self._model.never)

    @cached_property
    def _compiled_trips(self) -> CompiledTrips:
        from .compiled_trips import CompiledTrips

        return CompiledTrips(self._model)


class _Layout:
    """The arrays for labels of one integer type, in which `never` stands for no trip."""

    def __init__(self, model: TickModel, dtype: Any, never: int) -> None:
        from framework.kernels import aligned, lane_count

        from .rounds import cost_pairs, score

        city, lanes = model.city, lane_count(dtype)
        # Leaving origins out reorders sums of fractional trips, so it is done only where it pays.
        origins = model.origins if 2 * len(model.origins) <= city.size else np.arange(city.size)
        # As [block * stops + stop, lane], with one origin a lane.
        shape = math.ceil(len(origins) / lanes) * city.size, lanes
        floor, demand = aligned(shape, never, dtype), aligned(shape, 0, np.float64)
        for block, first in enumerate(range(0, len(origins), lanes)):
            chosen = origins[first : first + lanes]
            part = np.s_[block * city.size : (block + 1) * city.size, : len(chosen)]
            floor[part], demand[part] = _floor(model, chosen, never).T, city.demand[chosen].T
        links, barred = model.links(np.promote_types(dtype, np.int16)), model.barred(never, dtype)
        self.never, self._score, self._local = never, score, threading.local()
        self._problem: tuple[Any, ...] = (
            links,
            origins,
            barred,
            floor,
            demand,
            never,
            *model.transfer_ticks(never),
        )
        self._labels = partial(aligned, (5, city.size, lanes), 0, dtype)
        self._model, self._cost_pairs = model, cost_pairs

    def sums(self, stops: NDArray[np.int16]) -> _Sums:
        scratch = self._scratch(stops)
        if not self._score(stops, *self._problem, *scratch):
            raise FrameworkError(_OFF_THE_LINKS)
        return _Sums._make(scratch[2].tolist())

    def pairs(self, stops: NDArray[np.int16]) -> tuple[int, NDArray[Any], NDArray[Any]]:
        """What `rounds.cost_pairs` returns, and the costs and transfers."""
        (labels, ways, _), (cost, transfers) = self._scratch(stops), no_trips(self._model.city)
        arrays: tuple[Any, ...] = *self._problem, labels, ways, self._minutes, cost, transfers
        dearest = self._cost_pairs(stops, *arrays)
        if dearest < 0:
            raise FrameworkError(_OFF_THE_LINKS)
        return dearest, cost, transfers

    @cached_property
    def _minutes(self) -> tuple[float, NDArray[Any]]:
        return float(self._model.scale), penalties(self._model)

    def _scratch(self, stops: NDArray[np.int16]) -> Any:
        scratch = getattr(self._local, "scratch", None)
        if scratch is None or scratch[1].shape[1] < len(stops):
            labels = self._labels()
            scratch = self._local.scratch = labels, np.zeros((2, 2 * len(stops)), labels.dtype), np.zeros(9)
        return scratch


def _floor(model: TickModel, origins: NDArray[Any], never: int) -> NDArray[np.int64]:
    """The least ticks that a ride from these origins can take: under `never`, or that if it has no trips."""
    city = model.city
    ticks = np.minimum(city.shortest_times[origins] * model.scale, 2.0**62)
    # At a fine scale, rounding may put a sum of ticks a little under the same sum of minutes.
    floor = np.where((model.scale < 10**6) & (ticks < 1e11), np.rint(ticks), ticks * (1 - 1e-9) - city.size)
    return np.where(city.demand[origins] > 0, floor.astype(np.int64).clip(0, never - 1), never)
