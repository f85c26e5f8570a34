"""Leaves out the walks to and from a trip that seldom pay, so that a search can route more often."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from framework.feeds.network.vehicle_trips import VehicleTrip
from framework.feeds.network.walking import Indices, Walks, firsts_of
from framework.feeds.timetable.changes import Changes
from framework.model.city import Matrix


def best_access(patterns: Iterable[VehicleTrip], egress: Walks) -> Any:
    """Which of the walks between stops and zones let someone set out last for one of these trips."""
    best = np.zeros(len(egress.ends), bool)
    for trip in patterns:
        boards = trip.pick_up & (np.arange(len(trip.stops), 0, -1) > 1)
        best[_best_walks(egress, trip.stops, -trip.departures, boards)[1]] = True
    return best


def best_changes(trips: Sequence[VehicleTrip], first_call: Indices, changes: Changes, boards: Any) -> Changes:
    """With a list for each call of each pattern, from which the changes that seldom pay are left out."""
    spans = [slice(a, b) for a, b in pairwise(first_call.tolist())]
    keys = [changes.onward[span].tobytes() + changes.queue[span].tobytes() for span in spans]
    patterns, walks = dict(zip(keys, zip(trips, spans, strict=True), strict=True)), changes.to_queues
    queues = np.concatenate([changes.queue[span] for _, span in patterns.values()])
    patterns_at = np.bincount(queues, minlength=changes.queues)
    boarded = np.bincount(changes.queue[boards], minlength=changes.queues) > 0
    lists, chosen, first_list, count = [], [], {}, 0
    for key, (trip, span) in patterns.items():
        alights = trip.drop_off & (np.arange(len(trip.stops)) > 0)
        calls, at = _best_walks(walks, changes.onward[span], trip.arrivals, alights)
        ends = walks.ends[at]
        useful = boarded[ends] & ~((patterns_at[ends] == 1) & np.isin(ends, changes.queue[span]))
        lists.append(count + calls[useful])
        chosen.append(at[useful])
        first_list[key], count = count, count + len(trip.stops)
    onward = [first_list[key] + np.arange(len(trip.stops)) for key, trip in zip(keys, trips, strict=True)]
    at = np.concatenate(chosen)
    best = Walks(firsts_of(np.concatenate(lists), count), walks.ends[at], walks.minutes[at])
    return changes._replace(onward=np.concatenate(onward).astype(np.int32), to_queues=best)


def _best_walks(walks: Walks, stops: Indices, times: Matrix, open_calls: Any) -> tuple[Any, Any]:
    """The walks from a trip's calls that end sooner than those from the calls before and after: by call."""
    lengths = np.diff(walks.first)[stops] * open_calls
    calls = np.repeat(np.arange(len(stops)), lengths)
    at = np.arange(len(calls)) + np.repeat(walks.first[stops] - (np.cumsum(lengths) - lengths), lengths)
    order = np.lexsort((calls, walks.ends[at]))
    calls, at = calls[order], at[order]
    rise = np.diff(times[calls] + walks.minutes[at])
    adjacent = (np.diff(walks.ends[at]) == 0) & (np.diff(calls) == 1)
    best = np.ones(len(calls), bool)
    best[1:] &= ~(adjacent & (rise >= 0))
    best[:-1] &= ~(adjacent & (rise < 0))
    order = np.argsort(calls[best], kind="stable")
    return calls[best][order], at[best][order]
