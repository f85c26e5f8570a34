"""Puts the nodes, links and demand together into a city."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from framework.errors import listed
from framework.model.city import City, Matrix
from framework.readers.findings import Entries, Nodes, Pairs
from framework.readers.matching import Matching
from framework.readers.options import Options
from framework.readers.positions import coordinates_of
from framework.readers.text import log
from framework.readers.times import link_minutes


def assembled(name: str, nodes: Nodes | None, links: Pairs, demand: Pairs, options: Options) -> City:
    """The city, or an error that names the file, the line and the stops at fault."""
    matching = Matching(nodes, links, demand, options)
    link_stops, demand_stops = matching.indices("links"), matching.indices("demand")
    times = link_minutes(links.entries(link_stops, matching.names), options)
    trips = _trips(demand.entries(demand_stops, matching.names))
    kept = _connected(times, trips, matching.names, links, options)
    if len(kept) < len(times):
        times, trips = times[np.ix_(kept, kept)], trips[np.ix_(kept, kept)]
    stops, ids = [matching.stops[stop] for stop in kept if nodes], matching.ids
    coordinates, geographic = coordinates_of(nodes, stops, options) if nodes else (None, False)
    centroids = {link_stops[links.ids[stop]] for stop in links.centroids if stop in links.ids}
    names = tuple(stop.name or str(ids[index]) for stop, index in zip(stops, kept, strict=False))
    terminals = _marked(stop.terminal for stop in stops)
    city = City(
        name,
        tuple(ids[stop] for stop in kept),
        times,
        trips,
        coordinates,
        geographic,
        stop_names=names if any(stop.name for stop in stops) else None,
        terminals=terminals
        if len(terminals) < len(kept) and any(stop.terminal is not None for stop in stops)
        else None,
        centroids=_marked(stop in centroids for stop in kept) | _marked(stop.centroid for stop in stops),
    )
    if city.terminals is not None:
        log.info(
            f"Routes end only at the {len(terminals):,} terminals. dataset.terminals=all lifts that rule."
        )
    if city.centroids:
        log.info(f"No route passes through the {len(city.centroids):,} zone centroids.")
    return city


def _marked(flags: Iterable[bool | None]) -> frozenset[int]:
    return frozenset(stop for stop, flag in enumerate(flags) if flag)


def _trips(entries: Entries) -> Matrix:
    file = Path(entries.origin.label).name
    between = entries.where(entries.a != entries.b)
    between.refuse(np.isnan(between.values), "demand", "is missing", "Write 0 for no trips.")
    between.refuse(between.values < 0, "demand", "is negative", "Correct it.")
    between.refuse(between.values > 1e15, "demand", "is no number of trips", "Correct it.")
    trips, repeats = between.as_matrix("demand", 0.0)
    if not trips.any():
        raise entries.origin.error(0, "there is no demand between different stops.")
    if repeats:
        log.warning(f"{file}: {repeats:,} entries repeat others, and count once. To add them up, merge them.")
    if (within := np.nansum(entries.values[entries.a == entries.b])) > 0:
        log.info(f"{file}: {within:,.10g} trips from a stop to itself are left out.")
    if not ((trips > 0) & (trips.T > 0)).any():
        log.info(f"{file}: no pair of stops has trips both ways. They are used as given, one way.")
    return trips


def _connected(times: Matrix, trips: Matrix, names: list[str], links: Pairs, options: Options) -> list[int]:
    """The stops of the largest connected part, if that is all of them or the user lets the others go."""
    from scipy.sparse import csgraph, csr_array

    parts, part_of = csgraph.connected_components(csr_array(np.isfinite(times)), directed=False)
    inside = part_of == np.bincount(part_of).argmax()
    if parts > 1:
        lost = trips[~inside].sum() + trips[np.ix_(inside, ~inside)].sum()
        who = (
            f"{(~inside).sum():,} of {len(names):,} stops, with {lost:,.10g} of {trips.sum():,.10g} "
            f"trips, have no road to the rest: {listed(names[stop] for stop in np.flatnonzero(~inside))}."
        )
        if options.cut_off is None:
            cure = "Set dataset.one_way=two_way" if options.one_way == "drop" else "Link them"
            raise links.error(
                0, f"the network is disconnected. {who} {cure}, or leave them out with dataset.cut_off=drop."
            )
        log.warning(f"{who} They are left out.")
    return [int(stop) for stop in np.flatnonzero(inside)]
