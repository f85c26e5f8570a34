"""A pool of routes with fractional weights, which an augmented Lagrangian adjusts one at a time.

It only suggests prices. No fault in this file can make a bound false.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from framework.kernels import Array, kernel, random_below, random_uniform, shared_step, step

from .best_route import RouteStack
from .savings import Savings, list_offers
from .tuning import CAUTION, HOPELESS, IDLE_PASSES, NEARLY, NOISE, SLACK
from .windows import LookAhead, Windows, next_windows, window_after

_KEYS = 1 << 20


class RoutePool(NamedTuple):
    """Routes lie in the slots `order[: size[0]]`."""

    size: Array
    order: Array
    routes: Array
    lengths: Array
    offers: Array
    offer_counts: Array
    minutes: Array
    weights: Array
    idle: Array  # Passes since it was of use.
    keys: Array  # A hash that is the same in both directions.
    known: Array  # The keys, by their last bits.


class Multipliers(NamedTuple):
    """The prices during one pass. The arrays are by offer."""

    raw: Array  # What one more level would be worth to a pair, before it is clipped to between 0 and `limit`.
    limit: Array
    worths: Array  # The clipped values, summed over the levels up to the offer's.
    route_price: Array  # One number.
    toll: Array  # One number: the price of a minute of route time, if it is above 0.
    allowance: float  # A route's share of the budget. It pays the toll on its minutes beyond that.
    levels: int
    stiffness: float
    count_stiffness: float
    toll_stiffness: float
    spreading: float


def empty_pool(slots: int, stops: int, offers: int) -> RoutePool:
    lengths, counts, idle, keys = (np.zeros(slots, np.int64) for _ in range(4))
    routes, listed = np.zeros((slots, stops), np.int64), np.zeros((slots, offers), np.uint32)
    count, known = np.zeros(1, np.int64), np.zeros(_KEYS, np.int64)
    minutes, weights = np.zeros(slots), np.zeros(slots)
    return RoutePool(
        count, np.arange(slots), routes, lengths, listed, counts, minutes, weights, idle, keys, known
    )


@step
def _worth(pool: RoutePool, slot: int, prices: Multipliers) -> float:
    total: float = max(prices.toll[0], 0.0) * (prices.allowance - pool.minutes[slot])
    for index in range(pool.offer_counts[slot]):
        total += prices.worths[pool.offers[slot, index]]
    return total


@shared_step
def _adjust(pool: RoutePool, slot: int, prices: Multipliers) -> None:
    """Move one route's weight towards its best, with all others held."""
    worth, weight, price = _worth(pool, slot, prices), pool.weights[slot], prices.route_price[0]
    pool.idle[slot] = 0 if weight > 0 or worth > NEARLY * price else pool.idle[slot] + 1
    if weight == 0 and worth <= price:
        return
    curvature = CAUTION * prices.stiffness * pool.offer_counts[slot] + prices.count_stiffness
    beyond = pool.minutes[slot] - prices.allowance
    curvature += prices.toll_stiffness * beyond**2
    change = max((worth - price - prices.spreading * weight) / (curvature + prices.spreading), -weight)
    pool.weights[slot] += change
    prices.route_price[0] += prices.count_stiffness * change
    prices.toll[0] += prices.toll_stiffness * beyond * change
    fall, levels = prices.stiffness * change, np.uint32(prices.levels)
    for index in range(pool.offer_counts[slot]):
        offer, total = pool.offers[slot, index], 0.0
        lowest = np.uint64(offer - np.uint32(offer) % levels)
        for level in range(lowest, lowest + levels):
            prices.raw[level] -= fall * (level <= offer)
            total += min(max(prices.raw[level], 0.0), prices.limit[level])
            prices.worths[level] = total


@shared_step
def _admit(savings: Savings, pool: RoutePool, route: Array, length: int, prices: Multipliers) -> None:
    forward = backward = 0
    for index in range(length):
        forward = (forward * 1_000_003 + int(route[index]) + 1) % (2**43 - 57)
        backward = (backward * 1_000_003 + int(route[length - 1 - index]) + 1) % (2**43 - 57)
    key = min(forward, backward)
    if pool.size[0] == len(pool.order) or pool.known[key % _KEYS] == key:
        return
    slot = pool.order[pool.size[0]]
    pool.size[0] += 1
    pool.known[key % _KEYS] = pool.keys[slot] = key
    for index in range(length):
        pool.routes[slot, index] = route[index]
    pool.lengths[slot], pool.weights[slot], pool.idle[slot] = length, 0.0, 0
    pool.minutes[slot] = 0.0
    for index in range(1, length):
        pool.minutes[slot] += savings.minutes[route[index - 1], route[index]]
    pool.offer_counts[slot] = list_offers(savings, route, 1, length, pool.offers[slot])
    _adjust(pool, slot, prices)


@kernel
def adjust_all(
    savings: Savings, pool: RoutePool, prices: Multipliers, routes: Array, lengths: Array, rng: Array
) -> None:
    """One pass in random order. Idle routes leave, and the given ones join."""
    order = pool.order
    for at in range(pool.size[0] - 1, -1, -1):
        other = random_below(rng, at + 1)
        order[at], order[other] = order[other], order[at]
        slot = order[at]
        _adjust(pool, slot, prices)
        if pool.idle[slot] > IDLE_PASSES and pool.weights[slot] == 0:
            pool.known[pool.keys[slot] % _KEYS] = 0
            pool.size[0] -= 1
            order[at], order[pool.size[0]] = order[pool.size[0]], slot
    for index in range(len(lengths)):
        if lengths[index]:
            _admit(savings, pool, routes[index], lengths[index], prices)


@step
def _gain(savings: Savings, offers: Array, route: Array, end: int, prices: Multipliers) -> float:
    toll = max(prices.toll[0], 0.0) * savings.minutes[route[end - 1], route[end]]
    total: float = 0.0
    for index in range(list_offers(savings, route, end, end + 1, offers)):
        total += prices.worths[offers[index]]
    return float(total - toll)


@step
def _completed(
    savings: Savings,
    windows: Windows,
    ahead: LookAhead,
    stack: RouteStack,
    prices: Multipliers,
    kept: int,
    avoided: int,
    rng: Array,
) -> tuple[int, float]:
    """Go on greedily from the route's first `kept` stops. Returns its length, or 0, and its worth."""
    route, price = stack.route, prices.route_price[0]
    window, worth, length = route[0], max(prices.toll[0], 0.0) * prices.allowance, kept
    stack.taken[route[0]] = True
    for index in range(1, kept):
        window = window_after(windows, window, route[index])
        worth += _gain(savings, stack.offers, route, index, prices)
        stack.taken[route[index]] = True
    ended, ended_worth = 0, 0.0
    while True:
        if length >= savings.least_stops and savings.terminal[route[length - 1]] and worth >= ended_worth:
            ended, ended_worth = length, worth
        if length == len(route) or (length > 1 and savings.centroid[route[length - 1]]):
            break
        chosen, chosen_gain, most = -1, 0.0, HOPELESS * price - worth
        for index in range(next_windows(windows, window, stack.taken, stack.found)):
            child = stack.found[index]
            route[length] = windows.last[child]
            if length > kept or route[length] != avoided:
                gain = _gain(savings, stack.offers, route, length, prices)
                promise = (
                    gain + ahead.best[ahead.row[length + 1] + child] + NOISE * price * random_uniform(rng)
                )
                if promise > most:
                    chosen, chosen_gain, most = child, gain, promise
        if chosen < 0:
            break
        window, worth, route[length] = chosen, worth + chosen_gain, windows.last[chosen]
        stack.taken[route[length]] = True
        length += 1
    for index in range(length):
        stack.taken[route[index]] = False
    return ended, ended_worth


@kernel
def regrow(
    savings: Savings,
    windows: Windows,
    ahead: LookAhead,
    stack: RouteStack,
    pool: RoutePool,
    prices: Multipliers,
    old: Array,
    tries: int,
    rng: Array,
) -> None:
    """Keep a part of a route and grow it anew. Go on from the new route until that fails twice."""
    failures, length, worth = 2, 0, 0.0
    for _ in range(tries if pool.size[0] else 0):
        if failures >= 2:
            slot = pool.order[random_below(rng, pool.size[0])]
            failures, length, worth = 0, pool.lengths[slot], _worth(pool, slot, prices)
            backwards = random_below(rng, 2)
            for index in range(length):
                old[index] = pool.routes[slot, length - 1 - index if backwards else index]
        for index in range(length // 2):
            old[index], old[length - 1 - index] = old[length - 1 - index], old[index]
        end = 1 + random_below(rng, length - 1)
        # Half of the tries keep the start, most others drop a few stops, and one in eight drops any number.
        kind = random_below(rng, 8)
        start = random_below(rng, end if kind == 0 else min(end, 4) if kind < 4 else 1)
        while not savings.terminal[old[start]]:
            start -= 1
        for index in range(start, end):
            stack.route[index - start] = old[index]
        avoided = old[end] if start == 0 else -1
        grown, new_worth = _completed(savings, windows, ahead, stack, prices, end - start, avoided, rng)
        failures += 1
        if grown and new_worth > worth - SLACK * prices.route_price[0]:
            failures = 0 if new_worth > worth * (1 + 1e-9) else failures
            length, worth = grown, new_worth
            for index in range(length):
                old[index] = stack.route[index]
            if worth > prices.route_price[0]:
                _admit(savings, pool, old, length, prices)
