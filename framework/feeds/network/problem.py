"""The problem of redesigning a real network, or of a service on one-way links."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from framework.errors import FrameworkError, counted, listed
from framework.feeds.network.streets import bits_of
from framework.feeds.network.todays_routes import WalkCover, like_today
from framework.feeds.network.transit import Transit
from framework.model.city import City, Matrix, StopId
from framework.model.problem import Problem
from framework.model.rules import Rules
from framework.model.service import Service
from framework.readers.distances import metres_in_blocks

_log = logging.getLogger("framework")
_DAYTIME = (9 * 60.0, 15 * 60.0)


def transit_problem(
    name: str, transit: Transit, ids: Sequence[StopId], names: Sequence[str] | None, service: Service
) -> Problem:
    """Rules, start and fleet are today's. `ids` and `names` are those of the places.

    If no line can be redesigned there is no start. The problem's `transit` may replace fewer trips.
    """
    transit, routes = _redesignable(transit, service)
    if service.fleet is None and routes:
        service = replace(service, fleet=transit.fleet(service.layover))
    city = City(
        name,
        tuple(ids),
        transit.streets.times(),
        _demand_by_place(transit),
        transit.places,
        geographic=True,
        stop_names=None if names is None else tuple(names),
        in_parts=True,
    )
    lengths = [*map(len, routes), *(len(set(line.line.stops)) for line in transit.replaced_lines)] or [2]
    rules = Rules(max(len(routes), 1), min(lengths), max(lengths))
    return Problem(city, rules, like_today(transit, service, routes) or None, service, transit)


def transit_of(city: City, times: Matrix | None = None, period: tuple[float, float] = _DAYTIME) -> Transit:
    """A city without a timetable or walks. `times` are its directed links, if some are one-way."""
    times = city.times if times is None else times
    links = {(a, b): float(times[a, b]) for a, b in np.argwhere(np.isfinite(times)).tolist() if a != b}
    positions = (
        city.coordinates if city.geographic and city.coordinates is not None else np.zeros((city.size, 2))
    )
    places = np.arange(city.size, dtype=np.int32)
    ids = tuple(map(str, city.stops))
    transit = Transit(
        ids, positions, places, (), period, positions, city.demand, added_links=links, walking=False
    )
    if stranded := [f"{ids[a]} to {ids[b]}" for a, b in links if (a, b) not in transit.streets.minutes]:
        raise FrameworkError(
            f"A bus that takes these one-way links of {city.name} has no way back: {listed(stranded)}. "
            "Add the links back, set dataset.one_way=two_way, or leave out their stops: dataset.cut_off=drop."
        )
    return transit


def as_it_runs(problem: Problem) -> Problem:
    """The problem with all of today's lines kept, so that a line plan of no routes scores as they do."""
    assert problem.transit is not None
    trips = tuple(trip._replace(replaced=False) for trip in problem.transit.trips)
    today = replace(problem.transit, trips=trips)
    vars(today).update(streets=problem.transit.streets, on_foot=problem.transit.on_foot)
    return Problem(problem.city, replace(problem.rules, fixed=()), None, problem.service, today)


def _redesignable(transit: Transit, service: Service) -> tuple[Transit, tuple[tuple[int, ...], ...]]:
    """Routes like today's lines. A line is kept if routes that run both ways cannot stand in for it."""
    before = sum(trip.replaced for trip in transit.trips)
    while True:
        cover = WalkCover(transit)
        routes = cover.completed(cover.one_for_each_route())
        missed = bits_of(cover.missed(routes))
        kept = [bool(np.isin(trip.stops, missed).any()) if trip.replaced else False for trip in transit.trips]
        driving = sum(transit.streets.round_trip(route).minutes for route in routes)
        if not any(kept) and (
            not routes or driving / service.headways[-1] * transit.minutes > 60 * transit.replaced_hours
        ):
            rarest = max((line.headway for line in transit.replaced_lines), default=0.0)
            names = {line.route for line in transit.replaced_lines if line.headway == rarest}
            kept = [trip.replaced and (trip.route in names or not names) for trip in transit.trips]
        if not any(kept):
            break
        trips = (
            trip._replace(replaced=False) if keep else trip
            for trip, keep in zip(transit.trips, kept, strict=True)
        )
        transit = replace(transit, trips=tuple(trips))
    if more := before - sum(trip.replaced for trip in transit.trips):
        _log.info(f"Kept as well, since no route that runs both ways can stand in: {counted(more, 'trip')}.")
    return transit, routes


def _demand_by_place(transit: Transit) -> Matrix:
    """Each zone's trips go to the place of its nearest stop."""
    from scipy.sparse import csr_array

    zones = transit.zones
    blocks = metres_in_blocks(zones, transit.positions)
    places = transit.place_of[np.concatenate([block.argmin(axis=1) for block in blocks])]
    sums: Any = csr_array(
        (np.ones(len(zones)), (places, np.arange(len(zones)))), shape=(len(transit.places), len(zones))
    )
    demand: Matrix = sums @ (sums @ transit.demand).T
    return demand.T
