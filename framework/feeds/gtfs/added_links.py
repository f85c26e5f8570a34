"""The links that no bus drives today, from `dataset.links`. The file is read as a city's links are."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from framework.extension.registry import Registry
from framework.feeds.gtfs.day import Day
from framework.feeds.gtfs.names import stops_named
from framework.feeds.gtfs.options import FeedOptions
from framework.feeds.gtfs.tables import position
from framework.readers.findings import Pairs
from framework.readers.folder import read_pairs
from framework.readers.text import log
from framework.readers.times import link_minutes


def read_added_links(
    file: Path, day: Day, options: FeedOptions, registry: Registry
) -> dict[tuple[str, str], float]:
    """The minutes from stop to stop. Unless the file gives directions, each link runs both ways."""
    pairs = read_pairs(file, "links", options.for_links, registry)
    named = _stops(pairs, day)
    stops = list(dict.fromkeys(named))
    degrees = np.array([position(day.stops[stop]) for stop in stops])
    minutes, links, _ = link_minutes(
        pairs, list(map(stops.index, named)), stops, degrees, frozenset(), options.for_links
    )
    if not pairs.directed:
        minutes = np.where(np.isfinite(minutes), minutes, minutes.T)
    listed = list(zip(links.a.tolist(), links.b.tolist(), strict=True))
    ends = [*((b, a) for a, b in listed), *listed]
    added = {(stops[a], stops[b]): float(minutes[a, b]) for a, b in ends if minutes[a, b] < np.inf}
    log.info(f"{pairs.name} adds {len(added):,} links, counting each direction.")
    return added


def _stops(pairs: Pairs, day: Day) -> list[str]:
    """The stop of each of the file's ids. A station stands for the first of its stops that is served."""
    platforms = {day.stops[stop]["parent_station"]: stop for stop in reversed(day.served)}
    stops, names = [], list(pairs.ids)
    for name, found, line in zip(names, stops_named(names, day.stops), pairs.first_lines, strict=True):
        if found is None:
            raise pairs.error(line, f"'{name:.40}' is no stop of the feed. Correct it.")
        stops.append(platforms.get(found, found))
        if day.stops[stops[-1]]["location_type"] == "1":
            raise pairs.error(line, f"'{name:.40}' is a station that nothing serves. Name one of its stops.")
    return stops
