"""The part of a network in which every stop can be reached, and why the other stops cannot."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from framework.errors import counted, listed
from framework.model.city import Matrix
from framework.model.road_graph import connected_parts
from framework.readers.findings import Entries, Pairs
from framework.readers.options import Options
from framework.readers.text import log


class OmittedLinks(NamedTuple):
    """Links that a file lists and the city lacks. `reason` follows "links with"."""

    links: Entries
    reason: str
    cure: str = ""


def main_part(size: int, a: ArrayLike, b: ArrayLike) -> NDArray[np.bool_]:
    """Which stops are in the largest part that the links from `a` to `b` connect."""
    linked = np.zeros((size, size), bool)
    linked[np.asarray(a), np.asarray(b)] = True
    return connected_parts(linked)[1]


def part_with_ways_back(times: Matrix) -> NDArray[np.bool_]:
    """The largest part in which one-way links lead from every stop to every other."""
    from scipy.sparse import csgraph, csr_array

    parts = csgraph.connected_components(csr_array(np.isfinite(times)), connection="strong")[1]
    inside: NDArray[np.bool_] = parts == np.bincount(parts).argmax()
    return inside


def part_around(centroids: Collection[int], times: Matrix) -> NDArray[np.bool_]:
    """The largest part in which no trip need pass through a centroid, with the centroids that it reaches."""
    is_centroid = np.isin(np.arange(len(times)), sorted(centroids))
    others, inside = np.flatnonzero(~is_centroid), np.zeros(len(times), bool)
    if len(others):
        inside[others] = connected_parts(np.isfinite(times[np.ix_(others, others)]))[1]
    reached: NDArray[np.bool_] = inside | (is_centroid & np.isfinite(times[:, inside]).any(axis=1))
    return reached


def part_to_keep(
    inside: NDArray[np.bool_], centroids: Collection[int], times: Matrix, trips: Matrix
) -> NDArray[np.bool_]:
    """The stops `inside`, less those that only a centroid joins to the rest if any of them has trips."""
    around = part_around(centroids, times)
    stranded = inside & ~around
    return around if trips[np.ix_(around, around)].any() and (trips + trips.T)[stranded].any() else inside


def check_cut_off(
    inside: NDArray[np.bool_],
    times: Matrix,
    trips: Matrix,
    links: Pairs,
    names: Sequence[str],
    omitted: Sequence[OmittedLinks],
    options: Options,
) -> None:
    """Refuse a network with stops that are not `inside`, unless they can go or the user lets them."""
    if inside.all():
        return
    kept = trips[np.ix_(inside, inside)].sum()
    lost = trips[~inside].sum() + trips[np.ix_(inside, ~inside)].sum()
    share = "" if options.weights else f", with {lost:,.10g} of {trips.sum():,.10g} trips,"
    who = (
        f"{(~inside).sum():,} of {len(names):,} stops{share} have no road to the rest: "
        f"{listed(names[stop] for stop in np.flatnonzero(~inside).tolist())}."
    )
    unlinked = links.road_model and not lost and not np.isfinite(times[~inside]).any()
    if kept and (options.cut_off == "drop" or unlinked):
        log.warning(f"{who} They are left out.")
        return
    causes = [cause for group in omitted if (cause := _cause(group, inside))] or ["Link them."]
    drop = "Or leave them out with dataset.cut_off=drop." if kept else "Without them no trips are left."
    raise links.error(0, f"the network is disconnected. {who} {' '.join(causes)} {drop}")


def _cause(group: OmittedLinks, inside: NDArray[np.bool_]) -> str | None:
    links = group.links
    if not (inside[links.a] != inside[links.b]).any():
        return None
    links = links.where(~inside[links.a] | ~inside[links.b])
    line = f"line {links.lines[0]}: " if links.lines[0] else ""
    by_length = ", or take all times from the lengths, as in dataset.speed=20 (km/h)"
    measurable = links.file.length_unit is not None and group.reason.startswith("the time")
    cure = group.cure or f"Correct them{by_length * measurable}."
    return f"The cause is {counted(len(links), 'link')} with {group.reason} ({line}{links.pair(0)}). {cure}"
