"""The windows of a city, and the table of how much a route can still gain after each.

A window is a path that is short, or whose detour is under the cap in some direction. Every part of a window
is a window. So a route's longest tail that is a window decides what its next stop adds.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from framework.kernels import Array, kernel, step

from .savings import MOST_WORTH, Savings, offer_of


class Windows(NamedTuple):
    """A trie, numbered by length. The first windows are the stops themselves."""

    last: Array  # The last stop.
    parent: Array  # The window without its last stop.
    suffix: Array  # The window without its first stop.
    children: Array  # Those of window w are children[w] to children[w + 1].
    offer: Array  # [direction, window]: of the ride from end to end.
    up_to: Array  # [k]: the number of windows of at most k stops.
    short: int  # All paths of so many stops are windows.
    cap: int  # Ticks. Under a lower cap than that of the savings, windows still guide but prove nothing.


class LookAhead(NamedTuple):
    """Under some prices. `best` is too high if anything, for it lets a stop recur outside a window."""

    gain: Array  # [window]: what its last stop adds, less the toll on its last link.
    best: Array  # [row[k] + window]: the most that can be added to a route of k stops.
    row: Array


def windows_of(savings: Savings, cap: int, stops: int, short: int, room: int, entries: int) -> Windows | None:
    """For routes of so many `stops`. None if they take over `room` bytes, or too many `entries`."""
    directions, size = savings.link.shape[:2]
    each = 18 + 4 * directions  # Bytes of a window, with its gain.
    most = int(min(room // (each + 4 + 8 * directions), entries, 2**31 - 2))
    if most < size:
        return None
    parent, suffix, children = (np.empty(most + 1, np.int32) for _ in range(3))
    last, offer = np.empty(most, np.int16), np.empty((directions, most), np.int32)
    windows = Windows(last, parent, suffix, children, offer, np.zeros(stops + 1, np.int64), short, cap)
    first, rides = np.empty(most, np.int16), np.empty((directions, most), np.int64)
    if not _build(savings, windows, first, rides, min(entries, room // 4)):
        return None
    return windows if each * int(windows.up_to[-1]) + 4 * int(windows.up_to.sum()) <= room else None


@kernel
def _build(savings: Savings, windows: Windows, first: Array, rides: Array, entries: int) -> bool:
    size = count = len(savings.terminal)
    directions, stops = len(savings.link), len(windows.up_to) - 1
    for stop in range(size):
        first[stop] = windows.last[stop] = stop
        for direction in range(directions):
            rides[direction, stop] = 0
    windows.up_to[1] = size
    for length in range(1, stops + 1):
        if count * (stops - length + 1) > entries:
            return False
        entries -= count
        for window in range(windows.up_to[length - 1], windows.up_to[length]):
            windows.children[window] = count
            start, end = first[window], windows.last[window]
            if length == stops or (length > 1 and savings.centroid[end]):
                continue
            low, high = 0, size
            if length > 1:
                suffix = windows.suffix[window]
                low, high = windows.children[suffix], windows.children[suffix + 1]
            for tail in range(low, high):
                stop = windows.last[tail]
                if stop == start or savings.link[0, end, stop] < 0:
                    continue
                if count == len(first):
                    return False
                kept = length < windows.short
                for direction in range(directions):
                    rides[direction, count] = rides[direction, window] + savings.link[direction, end, stop]
                    detour = rides[direction, count] - savings.shortest[direction, start, stop]
                    windows.offer[direction, count] = offer_of(savings, direction, start, stop, detour)
                    kept |= detour < windows.cap
                if kept:
                    first[count], windows.last[count] = start, stop
                    windows.parent[count], windows.suffix[count] = window, tail
                    count += 1
        windows.children[windows.up_to[length]] = count
        if length < stops:
            windows.up_to[length + 1] = count
    return True


@kernel
def fill_look_ahead(savings: Savings, windows: Windows, worths: Array, tolls: Array, ahead: LookAhead) -> int:
    """From the worth of each offer and the toll of each link. Returns a worth that no route exceeds."""
    size, stops, gain = windows.up_to[1], len(windows.up_to) - 1, ahead.gain
    for window in range(size, len(gain)):
        total = gain[windows.suffix[window]]
        if window < windows.up_to[2]:
            total -= tolls[windows.parent[window], windows.last[window]]
        for direction in range(len(windows.offer)):
            if windows.offer[direction, window] >= 0:
                total += worths[windows.offer[direction, window]]
        gain[window] = total
    for length in range(stops, 0, -1):
        here, after = ahead.best[ahead.row[length] :], ahead.best[ahead.row[length + 1] :]
        ended = 0 if length >= savings.least_stops else -MOST_WORTH
        for window in range(windows.up_to[length]):
            here[window] = ended if savings.terminal[np.uint16(windows.last[window])] else -MOST_WORTH
        if length == stops:
            continue
        for child in range(np.uint64(size), np.uint64(windows.up_to[length + 1])):
            parent = np.uint32(windows.parent[child])
            here[parent] = max(here[parent], gain[child] + after[child])
        shortest = windows.up_to[min(windows.short - 1, length)]
        for window in range(np.uint64(shortest), np.uint64(windows.up_to[length])):
            here[window] = max(here[window], here[np.uint32(windows.suffix[window])])
    most = -MOST_WORTH
    for stop in range(size):
        if savings.terminal[stop]:
            most = max(most, ahead.best[ahead.row[1] + stop])
    return most


@step
def next_windows(windows: Windows, window: int, taken: Array, found: Array) -> int:
    """Write the window after each next stop that is not `taken`, and return their number."""
    count, shortest = 0, windows.up_to[min(windows.short - 1, len(windows.up_to) - 1)]
    while True:
        for child in range(windows.children[window], windows.children[window + 1]):
            if not taken[windows.last[child]]:
                taken[windows.last[child]] = True
                found[count] = child
                count += 1
        if window < shortest:
            break
        window = windows.suffix[window]
    for index in range(count):
        taken[windows.last[found[index]]] = False
    return count


@step
def window_after(windows: Windows, window: int, stop: int) -> int:
    """The stop must be one that can follow."""
    while True:
        for child in range(windows.children[window], windows.children[window + 1]):
            if windows.last[child] == stop:
                return child
        window = windows.suffix[window]
