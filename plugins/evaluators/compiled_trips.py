"""Lays a problem out for the kernel that puts every trip on the routes."""

from __future__ import annotations

import threading
from typing import Any

import numpy as np
from numpy.typing import NDArray

from framework import FrameworkError, RouteSet, Trips
from framework.kernels import aligned, lane_count

from .loading import TOO_DEEP, choose_trips, share_rides
from .rides import TickModel
from .trips import label_type, load_unit, no_trips, penalties, rounded, route_boardings


class CompiledTrips:
    """Gives what `trips.assign` gives. Threads may share it."""

    def __init__(self, model: TickModel) -> None:
        self._model, self._dtype, self._local = model, label_type(model), threading.local()
        self._unit, self._bits = load_unit(model.city), model.city.size.bit_length()
        self._links = model.links(self._dtype, self._bits)
        self._problem: tuple[Any, ...] = (
            model.origins,
            model.barred(model.never, self._dtype),
            model.city.demand,
            rounded(model.city.demand[model.origins], self._unit),
            penalties(model),
            (model.never, self._bits, model.scale, *model.transfer_ticks(model.never)),
        )

    def __call__(self, routes: RouteSet, stops: NDArray[np.int16]) -> Trips:
        """`stops` holds the routes' stretches, each followed by an end mark."""
        city, local = self._model.city, self._local
        if not hasattr(local, "marked"):
            local.labels, local.marked = self._layers(4), self._layers(8)
        ways = np.zeros((2, len(stops)), self._dtype)
        while True:
            (cost, transfers), rides = no_trips(city), np.zeros(city.times.shape)
            scratch: tuple[Any, ...] = local.labels, local.marked, ways, cost, transfers, rides
            outcome = choose_trips(stops, self._links, *self._problem, *scratch)
            if outcome != TOO_DEEP:
                break
            local.marked = self._layers(2 * len(local.marked))
        if not outcome:
            raise FrameworkError("The evaluator needs routes of stop indices that follow links.")
        ends, loads = np.flatnonzero(stops < 0), np.zeros(city.times.shape)
        boardings = np.zeros(len(ends))
        quickest, rivals = np.empty(loads.shape, np.int64), np.zeros(loads.shape, np.int32)
        share_rides(stops, ends, ways >> self._bits, rides, self._unit, quickest, rivals, boardings, loads)
        return Trips(cost, transfers, route_boardings(city, routes, boardings.tolist()), loads)

    def _layers(self, count: int) -> NDArray[Any]:
        return aligned((count, self._model.city.size, lane_count(self._dtype)), 0, self._dtype)
