"""Demand between zones: which stops each zone has, and how its trips are shared among them."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from framework.errors import counted, listed
from framework.model.city import Matrix
from framework.readers.connection import part_around
from framework.readers.findings import Nodes, Pairs
from framework.readers.matching import Matching
from framework.readers.options import Options
from framework.readers.text import log

Zones = dict[str, list[int]]  # The stops of each id of the demand, in its order.
_MOST = 0.9
_AS_STOPS = "If the demand's ids are those of nodes, set dataset.columns.zone=none."


def demand_zones(nodes: Nodes | None, demand: Pairs, matching: Matching, options: Options) -> Zones | None:
    """The zones, or None if the demand runs between stops."""
    named, ids = options.columns_of("nodes").get("zone"), matching.shifted("demand")
    if named == "none" or (demand.zones is False and named is None):
        return None
    if not nodes or not nodes.zones or (demand.unnamed and named is None):
        if named is not None:
            raise demand.error(0, "dataset.columns.zone is set, but no node has a zone. Leave it out.")
        if demand.zones and demand.road_model:
            log.warning(
                f"{demand.name} has trips between zones, but no node has a zone_id. "
                "A zone is taken to be the "
                "node with its id; dataset.columns.zone=none confirms that."
            )
        return None
    stops = ({matching.index[stop] for stop in matching.zones.get(zone, ())} for zone in ids)
    zones = dict(zip(ids, map(sorted, stops), strict=True))
    if named is None and not demand.zones:
        if not all(zones.values()):
            return None
        if all(zone in matching.index for zone in ids):
            if any(stops != [matching.index[zone]] for zone, stops in zones.items()):
                log.warning(
                    f"{demand.name}: its ids are taken as stops, "
                    f"though {nodes.name} has zones with those ids. "
                    "If they are zones, set dataset.columns.zone to that column; none confirms the stops."
                )
            return None
    log.info(f"{demand.name}: its ids are the zones of {nodes.name}.")
    return zones


def unmarked_centroids(
    zones: Zones, matching: Matching, times: Matrix, inside: NDArray[np.bool_]
) -> frozenset[int]:
    """The centroids of a model that gives each its zone's id, and hangs it on the roads by connectors."""
    used = [zone for zone, stops in zones.items() if stops]
    own = {zone: matching.index[zone] for zone, stops in matching.zones.items() if zone in stops}
    centroids = [stop for stop in own.values() if inside[stop]]
    if not centroids or sum(zone in own for zone in used) < _MOST * len(used):
        return frozenset()
    if np.isfinite(times[np.ix_(centroids, centroids)]).any():
        return frozenset()
    if not (around := part_around(centroids, times))[centroids].all() or around.sum() < _MOST * inside.sum():
        return frozenset()
    log.warning(
        f"{counted(len(centroids), 'node')} with their zone's id, and no link to each other, "
        "are taken as its "
        "centroids. If they are ordinary stops, set 'dataset.centroids=[]'."
    )
    return frozenset(centroids)


def check_empty_zones(
    zones: Zones, trips: Matrix, demand: Pairs, matching: Matching, options: Options
) -> None:
    """Refuse trips of zones without a stop, unless the user lets them go."""
    empty = np.array([not stops for stops in zones.values()])
    if not empty.any():
        return
    lost = trips[empty].sum() + trips[np.ix_(~empty, empty)].sum()
    kept = trips[np.ix_(~empty, ~empty)].any()
    text = (
        f"{counted(int(empty.sum()), 'id')}, with {lost:,.10g} of {trips.sum():,.10g} trips, match no stop: "
        f"{listed(zone for zone, stops in zones.items() if not stops)}."
    )
    if lost and not (kept and options.cut_off == "drop"):
        cures = [_AS_STOPS] * all(zone in matching.index for zone in zones)
        cures += ["To leave out their trips, set dataset.cut_off=drop."] * bool(kept)
        line = demand.first_lines[int(empty.argmax())]
        raise demand.error(line, f"{text} {' '.join(cures) or 'Give each zone a node, by its zone_id.'}")
    (log.warning if lost else log.info)(f"{demand.name}: {text} They are left out.")


def shared_trips(
    zones: Zones, trips: Matrix, inside: NDArray[np.bool_], centroids: frozenset[int], demand: Pairs
) -> Matrix:
    """The trips between stops. A zone's are its centroid's, or else shared equally among its stops."""
    from scipy.sparse import lil_array

    shares, several = lil_array((len(zones), len(inside))), 0
    for row, stops in enumerate(zones.values()):
        stops = [stop for stop in stops if inside[stop]] or stops
        stops = [stop for stop in stops if stop in centroids] or stops
        for stop in stops:
            shares[row, stop] = 1 / len(stops)
        several += len(stops) > 1
    if several:
        log.info(
            f"{demand.name}: the trips of {counted(several, 'zone')} are shared equally among its stops."
        )
    to_stops = shares.tocsr().T
    between: Matrix = np.ascontiguousarray((to_stops @ (to_stops @ trips).T).T)
    if within := between.trace():
        log.info(f"{demand.name}: {within:,.10g} trips between zones that share their stop are left out.")
        np.fill_diagonal(between, 0.0)
    if not between.any():
        raise demand.error(0, "there is no demand between different stops.")
    return between
