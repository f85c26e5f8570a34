"""Checks a certificate in whole numbers and fractions. It shares no code with the search for prices."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from itertools import combinations, pairwise
from typing import Any

import numpy as np

_FAR = 2**61
_CHUNK = 20_000  # Paths that are extended at once.


class FalseCertificate(Exception):
    """The certificate does not prove what it says."""


def require(holds: Any, otherwise: str) -> None:
    if not holds:
        raise FalseCertificate(otherwise)


def proved_att(certificate: Mapping[str, Any]) -> Fraction:
    """The ATT below which no feasible route set of the certificate's problem can go."""
    size, scale = len(certificate["stops"]), certificate["ticks_per_minute"]
    link, trips = np.full((size, size), _FAR), {(a, b): Fraction(x) for a, b, x in certificate["demand"]}
    for a, b, minutes in certificate["links"]:
        link[a, b] = round(minutes * scale)
    shortest = np.where(np.eye(size, dtype=bool), 0, link)
    for via in set(range(size)) - set(certificate["centroids"]):
        shortest = np.minimum(shortest, shortest[:, [via]] + shortest[[via]])
    ticks = sum(count * int(shortest[pair]) for pair, count in trips.items())
    if "prices" in certificate:
        ticks += _excess(certificate, link, shortest, trips)
    return Fraction(ticks) / sum(trips.values()) / int(scale)


def _excess(given: Mapping[str, Any], link: Any, shortest: Any, trips: dict[Any, Fraction]) -> Fraction:
    """The ticks that all trips together must take beyond their shortest paths."""
    cap, levels, shift, most, rules = (
        given[k] for k in ("cap", "levels", "shift", "greatest_worth", "rules")
    )
    whole = (cap, levels, shift, most, given["short"], given["toll"], *given["prices"])
    require(all(type(number) is int for number in whole), "it has a number that is not whole")
    require(0 < levels <= 1000 and abs(shift) < 1200 and given["toll"] >= 0, "it has a number out of range")
    require(given["short"] >= 2, "its links are no windows")
    p1 = Fraction(given["p1"]) * given["ticks_per_minute"] * (1 + Fraction(2, 10**13))  # 0.7 is not exact.
    require(0 < cap <= p1, "its cap is not between 0 and P1")
    weight, price = np.zeros_like(link), np.zeros_like(link)
    for (a, b), count in trips.items():  # Where times are symmetric, both directions share one price.
        weight[a, b] = math.floor(count * Fraction(2) ** shift)
    pairs = sorted(trips)
    if (link == link.T).all():
        weight, pairs = np.triu(weight + weight.T), sorted({(min(pair), max(pair)) for pair in trips})
    require(len(pairs) == len(given["prices"]), "it has not one price for each pair")
    for pair, amount in zip(pairs, given["prices"], strict=True):
        require(0 <= amount <= int(weight[pair]) * levels < 2**31, "it has a price out of range")
        price[pair] = amount

    def worth(a: Any, b: Any, ride: Any) -> Any:
        saved = levels - np.minimum(ride - shortest[a, b], cap) * levels // cap
        return np.maximum(weight[a, b] * saved - price[a, b], 0)

    toll, budget = _tolls(given, len(link))
    total = int((weight * levels - price).sum()) - budget
    for route in rules["fixed"]:
        total += sum(int(toll[step]) for step in pairwise(route))
        require(not {*route[1:-1]} & {*given["centroids"]}, "a fixed route passes through a centroid")
        for way in (route, route[::-1]):
            for i, j in combinations(range(len(way)), 2):
                total -= int(worth(way[i], way[j], sum(link[step] for step in pairwise(way[i : j + 1]))))
    stops = min(rules["max_stops"], len(link))
    _refute_greater(given, link, stops, *_windows(given, link, shortest, stops, worth, toll))
    total -= max(rules["routes"] - len(rules["fixed"]), 0) * most
    return Fraction(total * cap, levels) / Fraction(2) ** int(shift)


def _tolls(given: Mapping[str, Any], size: int) -> tuple[Any, int]:
    """The toll on each link, and the most that a route set within the budget pays."""
    rate, budget, toll = given["toll"], given["rules"]["max_route_time"], np.zeros((size, size), np.int64)
    require(budget or not rate, "it has a toll, but the problem has no budget")
    minutes = {(a, b): Fraction(time) for a, b, time in given["links"]}
    for a, b in minutes:
        toll[a, b] = min(rate * (minutes[a, b] + minutes[b, a]) // 2, 2**31)
    return toll, math.ceil(rate * Fraction(budget or 0) * (1 + Fraction(1, 10**6)))


def _spread(counts: Any) -> tuple[Any, Any]:
    """For items with so many parts each: every part's item, and its number within that."""
    item = np.repeat(np.arange(len(counts)), counts)
    return item, np.arange(len(item)) - (np.cumsum(counts) - counts)[item]


def _windows(
    given: Mapping[str, Any], link: Any, shortest: Any, stops: int, worth: Any, toll: Any
) -> tuple[Any, ...]:
    """Each window's last stop and what that adds; the windows of up to each length; and the steps.

    Window w has the steps `start[w]` to `start[w + 1]`, one for each neighbour of its last stop and one for
    that stop itself. A step holds the next window, or -1 if it is forbidden.
    """
    size = len(link)
    near = (link < _FAR) | np.eye(size, dtype=bool)
    degree, neighbours = near.sum(axis=1), np.argsort(~near, axis=1, kind="stable")
    centroid = np.isin(np.arange(size), given["centroids"])
    first = last = suffix = np.arange(size)
    there = back = gain = np.zeros(size, np.int64)
    start, steps, up_to = np.zeros(1, np.int64), np.zeros(0, np.int32), [0, size]
    for length in range(1, stops):
        ends = last[up_to[-2] :]
        window, slot = _spread(degree[ends])
        a, b, c = first[window], ends[window], neighbours[ends[window], slot]
        tail = c.copy() if length == 1 else steps[start[suffix[window]] + slot]
        tail[(c == a) | (centroid[b] & (length > 1))] = -1
        new = np.flatnonzero(tail >= up_to[-2])  # Without its first stop, the longer path is a window.
        a, b, c = a[new], b[new], c[new]
        there, back = there[window[new]] + link[b, c], back[window[new]] + link[c, b]
        kept = (np.minimum(there - shortest[a, c], back - shortest[c, a]) < given["cap"]) | (
            length < given["short"]
        )
        new, first, c, there, back = new[kept], a[kept], c[kept], there[kept], back[kept]
        suffix, tail[new] = tail[new], up_to[-1] + np.arange(len(new))
        before = gain[suffix] if length > 1 else -toll[first, c]
        gain = np.r_[gain, before + worth(first, c, there) + worth(c, first, back)]
        start, steps = np.r_[start, start[-1] + np.cumsum(degree[ends])], np.r_[steps, tail.astype(np.int32)]
        last, up_to = np.r_[last, c], [*up_to, up_to[-1] + len(new)]
    return last, gain, up_to, start, steps


def _refute_greater(given: Mapping[str, Any], link: Any, stops: int, *windows: Any) -> None:
    """Show that no route is worth more than the certificate says."""
    (last, gain, up_to, start, steps), most = windows, given["greatest_worth"]
    terminal, least = np.isin(last, given["terminals"]), given["rules"]["min_stops"]
    # The most that can follow so many stops, if stops may recur.
    ahead = {stops: np.where(terminal, 0, -_FAR)}
    for length in range(stops - 1, 0, -1):
        count = up_to[length]
        onward = np.r_[gain[: up_to[length + 1]] + ahead[length + 1], -_FAR]
        best = np.maximum.reduceat(onward[steps[: start[count]]], start[:count])
        ahead[length] = np.maximum(best, ahead[stops][:count] if length >= least else -_FAR)
    origins = np.flatnonzero(terminal[: len(link)])
    waiting = [(origins[:, None], origins, np.zeros(len(origins), np.int64))]
    while waiting:
        paths, window, worth = waiting.pop()
        length, greater = paths.shape[1], terminal[window] & (worth > most)
        require(length < least or not greater.any(), "a route is worth more than it allows")
        if length < stops:
            path, slot = _spread(start[window + 1] - start[window])
            window = steps[start[window[path]] + slot]
            path, window = path[window >= 0], window[window >= 0]
            worth = worth[path] + gain[window]
            kept = np.flatnonzero(worth + ahead[length + 1][window] > most)
            kept = kept[(paths[path[kept]] != last[window[kept], None]).all(axis=1)]
            for at in range(0, len(kept), _CHUNK):
                part = kept[at : at + _CHUNK]
                waiting.append((np.c_[paths[path[part]], last[window[part]]], window[part], worth[part]))
