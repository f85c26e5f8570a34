"""Random changes to routes on real streets: along quickest ways, as most places have two neighbours."""

from __future__ import annotations

import random
from typing import NamedTuple

import numpy as np

from framework.compiling.jit import kernel, shared_step, step
from framework.errors import FrameworkError
from framework.feeds.network.driving import (
    BY_LINKS,
    Driven,
    StreetTables,
    by_way_of,
    drive,
    extended,
    room_for,
)
from framework.feeds.network.streets import Streets, bits_of
from framework.feeds.tuning import ALONG_LINE_CHANCE, DETOUR_LINKS, END_PLACES, MIX, NEAR_PLACES, STAY_CHANCE
from framework.kernels.random_numbers import generator, random_below, random_uniform
from framework.kernels.solution import Array
from framework.model.city import Route

NewRoutes = dict[int, Route]  # By their row in the route set.
_REROUTE, _SHORTCUT, _EXTEND, _NEW_END, _CUT, _HAND_OVER, _SWAP_TAILS, _SWAP_STRETCHES, _FOLLOW = range(9)
_THRESHOLDS = np.cumsum(list(MIX.values()), dtype=np.float64)


class Drafts(NamedTuple):
    """The routes that moves are drawn for, and the one or two that a move puts in their stead."""

    slot: Array  # By row: where `Driven` holds its route.
    fixed: int  # So many rows stay as they are.
    rng: Array
    row: Array
    route: Array
    length: Array  # Below 2 if the move has failed.
    copies: Array  # Working space for two routes, and for one of twice the length.


def drafts_for(driven: Driven, rows: int, fixed: int, rng: random.Random) -> Drafts:
    size, pair = driven.route.shape[1], np.zeros(2, np.int32)
    routes, copies = np.zeros((2, size), np.int32), np.zeros((3, 2 * size), np.int32)
    return Drafts(np.arange(rows, dtype=np.int32), fixed, generator(rng), pair, routes, pair.copy(), copies)


class StreetMoves:
    """Reads the caller's own list of routes, the first `fixed` of which stay. A change may break any rule."""

    def __init__(self, streets: Streets, routes: list[Route], fixed: int, rng: random.Random) -> None:
        self._streets, self._routes, self._rng = streets, routes, rng
        self._driven, self._known = room_for(streets.tables, len(routes)), list[Route]([()] * len(routes))
        self._drafts = drafts_for(self._driven, len(routes), fixed, rng)

    def draw(self) -> NewRoutes:
        """The new routes of one or two rows, or none."""
        return self._move(-1)

    def reaching(self, missed: int) -> NewRoutes:
        """A detour or a new end, for one of the stops that have a bit set."""
        return self._move(self._streets.place_of[self._rng.choice(bits_of(missed))])

    def _move(self, place: int) -> NewRoutes:
        tables, driven, drafts = self._streets.tables, self._driven, self._drafts
        for row, route in enumerate(self._routes):
            if route is not self._known[row]:
                if not 0 <= min(route) <= max(route) < len(tables.near) >= len(route) - 1:
                    raise FrameworkError(f"Route {row + 1} is no route of stop indices.")
                driven.route[row, : len(route)], driven.length[row], self._known[row] = (
                    route,
                    len(route),
                    route,
                )
                if not drive(tables, driven, row):
                    driven.place_count[row] = 0
        count = _drawn(tables, driven, drafts, place) if drafts.fixed < len(self._routes) else 0
        return {
            int(drafts.row[at]): tuple(drafts.route[at, : drafts.length[at]].tolist()) for at in range(count)
        }


@kernel
def _drawn(tables: StreetTables, driven: Driven, drafts: Drafts, place: int) -> int:
    count = draw_move(tables, driven, drafts) if place < 0 else draw_detour(tables, driven, drafts, place)
    return count if drafts.length[0] > 1 and drafts.length[count - 1] > 1 else 0


@shared_step
def draw_move(tables: StreetTables, driven: Driven, drafts: Drafts) -> int:
    """Fill the drafts, and return how many."""
    rng, kind, alone = drafts.rng, 0, len(drafts.slot) - drafts.fixed < 2
    drawn = random_uniform(rng) * _THRESHOLDS[_CUT if alone else _FOLLOW]
    while drawn > _THRESHOLDS[kind]:
        kind += 1
    drafts.row[0] = any_row(drafts)
    route = drafts.copies[0, : _oriented(driven, drafts, drafts.row[0], 0)]
    last = len(route) - 1
    if last < 1:
        return 0
    if kind > _HAND_OVER:
        return _exchange(driven, drafts, route, kind)
    if kind == _HAND_OVER:
        return _hand_over(tables, driven, drafts, route)
    leave, rejoin = last, -1
    if kind <= _SHORTCUT:
        links = min(1 + _up_to(rng, last + 1), last)
        leave = random_below(rng, last + 1 - links)
        rejoin = leave + links
    elif kind != _EXTEND:
        leave = max(last - _up_to(rng, last if kind == _NEW_END else len(route) // 2), 0)
    place = route[rejoin if kind == _SHORTCUT else leave]
    if kind != _SHORTCUT and kind != _CUT:
        at = (
            leave + random_below(rng, rejoin - leave + 1)
            if rejoin >= 0
            else last - (last - leave) * random_below(rng, 2)
        )
        place = tables.near[route[at], min(_up_to(rng, tables.near.shape[1]), tables.near.shape[1] - 1)]
    drafts.length[0] = by_way_of(
        tables.previous[BY_LINKS], driven, route, leave, place, rejoin, drafts.route[0]
    )
    return 1


@shared_step
def draw_detour(tables: StreetTables, driven: Driven, drafts: Drafts, place: int) -> int:
    """Some route nearby goes by way of the place, or ends there."""
    rng, free = drafts.rng, len(drafts.slot) - drafts.fixed
    first, rank, nearest = random_below(rng, free), drafts.copies[2], NEAR_PLACES
    _rank(tables, place, rank)
    skipped, found = _up_to(rng, NEAR_PLACES // 4) - 1, -1
    for turn in range(free):
        row = drafts.fixed + (first + turn) % free
        for at in range(driven.length[drafts.slot[row]]):
            if skipped <= rank[driven.route[drafts.slot[row], at]] < nearest:
                nearest, drafts.row[0], found = rank[driven.route[drafts.slot[row], at]], row, at
    if found < 0:
        return 0
    route = driven.route[drafts.slot[drafts.row[0]], : driven.length[drafts.slot[drafts.row[0]]]]
    last = len(route) - 1
    if found < END_PLACES or (found <= last - END_PLACES and random_below(rng, 2)):
        route, found = drafts.copies[0, : _copy(route, drafts.copies[0], True)], last - found
    leave, rejoin = (
        max(found + 1 - _up_to(rng, DETOUR_LINKS), 0),
        min(found + _up_to(rng, DETOUR_LINKS), last),
    )
    if found > last - END_PLACES:
        leave, rejoin = found if random_below(rng, 2) else last, -1
    drafts.length[0] = by_way_of(
        tables.previous[BY_LINKS], driven, route, leave, place, rejoin, drafts.route[0]
    )
    return 1


@step
def _exchange(driven: Driven, drafts: Drafts, route: Array, kind: int) -> int:
    """Two routes that meet swap their tails or a stretch, or the first ends along the other."""
    rng, free, row = drafts.rng, len(drafts.slot) - drafts.fixed, drafts.row[0]
    place, first, other_row = route[random_below(rng, len(route))], random_below(rng, free), -1
    for turn in range(free):
        one = drafts.fixed + (first + turn) % free
        if one != row:
            other_row, slot = one, drafts.slot[one]
            if _index(driven.route[slot, : driven.length[slot]], place) >= 0:
                break
    other, shared, count = drafts.copies[1, : _oriented(driven, drafts, other_row, 1)], drafts.copies[2], 0
    for at in range(len(other)):
        driven.position[other[at]] = at
    for at in range(len(route)):
        if driven.position[route[at]] < len(other) and other[driven.position[route[at]]] == route[at]:
            shared[count], count = at, count + 1
    if count < 1 + (kind == _SWAP_STRETCHES):
        return 0
    a = shared[count - 1 if kind == _FOLLOW and random_below(rng, 2) else random_below(rng, count)]
    b, c, d = len(route), driven.position[route[a]], len(other)
    if kind == _SWAP_STRETCHES:
        b = shared[random_below(rng, count)]
        a, b = min(a, b), max(a, b)
        c, d = driven.position[route[a]], driven.position[route[b]]
        if c > d:
            other, c, d = shared[: _copy(other, shared, True)], len(other) - 1 - c, len(other) - 1 - d
    elif kind == _FOLLOW and random_below(rng, 2):
        d = min(c + 1 + _up_to(rng, d - c), d)
    drafts.length[0] = _joined(drafts.route[0], driven.position, route[:a], other[c:d], route[b:])
    drafts.length[1] = _joined(drafts.route[1], driven.position, other[:c], route[a:b], other[d:])
    drafts.row[1] = other_row
    return 1 if kind == _FOLLOW else 2


@step
def _hand_over(tables: StreetTables, driven: Driven, drafts: Drafts, route: Array) -> int:
    """A route's tail goes to one that ends nearby. The first ends there, or goes on somewhere else."""
    rng, previous, takers, reverse = drafts.rng, tables.previous[BY_LINKS], 0, False
    at = random_below(rng, len(route) - 1)
    tail = drafts.copies[1, : _copy(route[at:], drafts.copies[1], random_below(rng, 2) == 1)]
    rank, most = drafts.copies[2], min(5 + _up_to(rng, NEAR_PLACES), NEAR_PLACES)
    _rank(tables, tail[0], rank)
    for row in range(drafts.fixed, len(drafts.slot)):
        for first in range(2 * (row != drafts.row[0])):
            if (
                rank[driven.route[drafts.slot[row], (driven.length[drafts.slot[row]] - 1) * (1 - first)]]
                < most
            ):
                takers += 1
                if random_below(rng, takers) == 0:
                    drafts.row[1], reverse = row, first == 1
    if not takers:
        return 0
    slot, both = drafts.slot[drafts.row[1]], drafts.copies[2]
    length = _copy(driven.route[slot, : driven.length[slot]], both, reverse)
    _copy(tail, both[length:], False)
    longer = both[: length + len(tail)]
    drafts.length[1] = by_way_of(previous, driven, longer, length - 1, tail[0], length, drafts.route[1])
    end, slot = route[at], drafts.slot[any_row(drafts)]
    if at == 0 or random_uniform(rng) > STAY_CHANCE:
        end = driven.route[slot, random_below(rng, driven.length[slot])]
    drafts.length[0] = by_way_of(previous, driven, route, at, end, -1, drafts.route[0])
    return 2


@step
def any_row(drafts: Drafts) -> int:
    return drafts.fixed + random_below(drafts.rng, len(drafts.slot) - drafts.fixed)


@step
def _oriented(driven: Driven, drafts: Drafts, row: int, copy: int) -> int:
    """Copy a route in either direction, or what its buses drive in one. Returns its length."""
    slot, way = drafts.slot[row], random_below(drafts.rng, 2)
    if random_uniform(drafts.rng) < ALONG_LINE_CHANCE and driven.place_count[slot, way]:
        return _copy(driven.places[slot, way, : driven.place_count[slot, way]], drafts.copies[copy], False)
    return _copy(driven.route[slot, : driven.length[slot]], drafts.copies[copy], way == 1)


@step
def _copy(places: Array, room: Array, reverse: bool) -> int:
    for at in range(len(places)):
        room[at] = places[len(places) - 1 - at if reverse else at]
    return len(places)


@step
def _joined(path: Array, position: Array, head: Array, middle: Array, tail: Array) -> int:
    length = 0
    for part in (head, middle, tail):
        for at in range(len(part)):
            length = extended(path, length, position, part[at])
    return length


@step
def _rank(tables: StreetTables, place: int, rank: Array) -> None:
    """By place: how many others are nearer to this one, or `NEAR_PLACES`."""
    for other in range(len(tables.near)):
        rank[other] = NEAR_PLACES
    for at in range(tables.near.shape[1]):
        rank[tables.near[place, at]] = at


@step
def _index(places: Array, place: int) -> int:
    for at in range(len(places)):
        if places[at] == place:
            return at
    return -1


@step
def _up_to(rng: Array, most: int) -> int:
    """From 1 to `most`, with each doubling as likely as the next."""
    return int((max(most, 1) + 1) ** random_uniform(rng))
