"""Puts the nodes, links and demand together into a city."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from framework.errors import counted
from framework.model.city import City, Matrix, StopId
from framework.readers.connection import check_cut_off, main_part, part_to_keep, part_with_ways_back
from framework.readers.demand import trip_matrix
from framework.readers.findings import Nodes, Pairs
from framework.readers.matching import Matching
from framework.readers.options import Options
from framework.readers.positions import coordinates_of, degrees_of
from framework.readers.text import log
from framework.readers.times import link_minutes, two_way
from framework.readers.zones import Zones, check_empty_zones, demand_zones, shared_trips, unmarked_centroids


class Assembled(NamedTuple):
    """With `dataset.one_way=detour`, `directed` has the minutes of the links in their own directions."""

    city: City
    directed: Matrix | None = None


def assembled(
    name: str,
    nodes: Nodes | None,
    links: Pairs,
    demand: Pairs | None,
    options: Options,
    named_centroids: Sequence[StopId] | None = None,
) -> Assembled:
    """The city, or an error that names the file, the line and the stops at fault.

    `named_centroids` are the user's, which replace those of the files. Without `demand`, the city has one
    trip between all stops, for the caller to replace.
    """
    matching = Matching(nodes, links, Pairs(links.label) if demand is None else demand, options)
    link_stops = matching.indices("links")
    centroids = _centroids(matching, links, link_stops, named_centroids)
    degrees = degrees_of(nodes, matching.stops, options) if nodes else None
    directed = link_minutes(links, link_stops, matching.names, degrees, centroids, options)
    times, _, omitted = two_way(directed, options)
    inside = main_part(len(times), *np.nonzero(np.isfinite(times)))
    if options.one_way == "detour" and options.cut_off == "drop":
        inside = part_with_ways_back(directed.minutes)
    zones = demand_zones(nodes, demand, matching, options) if demand is not None else None
    if zones and not centroids and named_centroids is None:
        centroids = unmarked_centroids(zones, matching, times, inside)
    if demand is None:
        trips: Matrix = np.outer(inside, inside).astype(np.float64)
    else:
        trips = _trips(demand, zones, matching, inside, centroids, options)
    if centroids and options.cut_off == "drop":
        inside = part_to_keep(inside, centroids, times, trips)
    check_cut_off(inside, times, trips, links, matching.names, omitted, options)
    city = _city(name, nodes, matching, times, trips, np.flatnonzero(inside).tolist(), centroids, options)
    if city.terminals is not None:
        log.info(
            f"Routes end only at the {len(city.terminals):,} terminals. "
            "dataset.terminals=all lifts that rule."
        )
    if city.centroids:
        log.info(f"No route passes through the {counted(len(city.centroids), 'zone centroid')}.")
    return Assembled(city, directed.minutes[np.ix_(inside, inside)] if options.one_way == "detour" else None)


def _centroids(
    matching: Matching, links: Pairs, link_stops: list[int], named: Sequence[StopId] | None
) -> frozenset[int]:
    if named is not None:
        return frozenset(matching.index[str(stop)] for stop in named if str(stop) in matching.index)
    of_links = {link_stops[links.ids[stop]] for stop in links.centroids if stop in links.ids}
    return frozenset(of_links | {index for index, stop in enumerate(matching.stops) if stop.centroid})


def _trips(
    demand: Pairs,
    zones: Zones | None,
    matching: Matching,
    inside: NDArray[np.bool_],
    centroids: frozenset[int],
    options: Options,
) -> Matrix:
    noun = "stop" if zones is None else "zone"
    if zones is None:
        stops = matching.indices("demand")
        if -1 not in stops:
            return trip_matrix(demand.entries(stops, matching.names), options)
        zones = {
            name: [stop] * (stop >= 0) for name, stop in zip(matching.shifted("demand"), stops, strict=True)
        }
    trips = trip_matrix(demand.entries(range(len(zones)), list(zones)), options, noun)
    check_empty_zones(zones, trips, demand, matching, options)
    return shared_trips(zones, trips, inside, centroids, demand)


def _city(
    name: str,
    nodes: Nodes | None,
    matching: Matching,
    times: Matrix,
    trips: Matrix,
    kept: list[int],
    centroids: frozenset[int],
    options: Options,
) -> City:
    """The city of the stops that are kept."""
    if len(kept) < len(times):
        times, trips = times[np.ix_(kept, kept)], trips[np.ix_(kept, kept)]
    stops, ids = [matching.stops[stop] for stop in kept if nodes], matching.ids
    coordinates, geographic = coordinates_of(nodes, stops, options) if nodes else (None, False)
    names = tuple(stop.name or str(ids[index]) for stop, index in zip(stops, kept, strict=False))
    terminals = frozenset(index for index, stop in enumerate(stops) if stop.terminal)
    limited = len(terminals) < len(kept) and any(stop.terminal is not None for stop in stops)
    return City(
        name,
        tuple(ids[stop] for stop in kept),
        times,
        trips,
        coordinates,
        geographic,
        stop_names=names if any(stop.name for stop in stops) else None,
        terminals=terminals if limited else None,
        centroids=frozenset(index for index, stop in enumerate(kept) if stop in centroids),
    )
