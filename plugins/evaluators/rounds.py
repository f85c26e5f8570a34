"""The full evaluation: RAPTOR without a timetable, for one block of origins at a time, one origin a lane.

After round k, `label[stop]` is the least time on board from each origin with at most k transfers, or `never`.
`ride` and `transfers` describe the trip chosen so far, and `beat` is the time on board that a trip with one
more transfer must undercut. `never` plus any link fits the integer type, and no label exceeds it.
`before` is the last round's label where one may board: at a centroid, `never` after the first round.
"""

from __future__ import annotations

from typing import Any

import numba
from numpy.typing import NDArray

from framework.kernels import (
    equal,
    kernel,
    less,
    load,
    lowest_bit,
    maximum,
    minimum,
    reordering_step,
    smallest,
    step,
    store,
    where,
    width,
)

Array = NDArray[Any]
END = -1  # Stands after each route.
# The entries of `sums`: ticks on board; trips with 0, 1, 2 and more transfers; transfers after the second;
# trips that cannot be made; the ticks to drive all routes both ways, and a number
# that no chosen trip's cost or transfers exceed.
RIDING, DIRECT, ONE, TWO, MORE, BEYOND, STRANDED, DRIVING, DEAREST = range(9)


@kernel
def score(
    stops: Array,
    links: Array,
    origins: Array,
    barred: Array,
    floor: Array,
    demand: Array,
    never: int,
    first: int,
    further: int,
    labels: Array,
    ways: Array,
    sums: Array,
) -> bool:
    """Fill `sums`, and return whether the routes follow the links.

    `floor` is the least that any ride can take. `first` and `further` are the ticks that a transfer adds.
    """
    size = links.shape[0]
    for at in range(len(sums)):
        sums[at] = 0.0
    sums[DRIVING] = time_routes(stops, links, ways)
    if sums[DRIVING] < 0:
        return False
    for block in range(demand.shape[0] // size):
        _reset(labels, origins, block * width(labels), never)
        dearest = _rounds(stops, ways, labels, barred, floor[block * size :], first, further, never)
        sums[DEAREST] = max(sums[DEAREST], dearest)
        _add_up_rare(labels[3], labels[4], floor[block * size :], demand[block * size :], never, sums)
        _add_up(labels[3].reshape(-1), labels[4].reshape(-1), demand[block * size :].reshape(-1), sums)
    return True


@kernel
def cost_pairs(
    stops: Array,
    links: Array,
    origins: Array,
    barred: Array,
    floor: Array,
    demand: Array,
    never: int,
    first: int,
    further: int,
    labels: Array,
    ways: Array,
    minutes: tuple[float, Array],
    cost: Array,
    transfers: Array,
) -> int:
    """Fill `cost` and `transfers` for the pairs with trips, by the rounds of `score`.

    `minutes` holds the ticks a minute, and the penalty by transfers. Returns -1 off the links, `never` if a
    trip cannot be made, and otherwise what `score` calls `DEAREST`.
    """
    size, dearest, (scale, penalties) = links.shape[0], 0, minutes
    if time_routes(stops, links, ways) < 0:
        return -1
    for block in range(demand.shape[0] // size):
        start, least = block * width(labels), floor[block * size :]
        _reset(labels, origins, start, never)
        dearest = max(dearest, _rounds(stops, ways, labels, barred, least, first, further, never))
        for lane in range(min(width(labels), len(origins) - start)):
            costs, counts = cost[origins[start + lane]], transfers[origins[start + lane]]
            for stop in range(size):
                ride, made = labels[3, stop, lane], labels[4, stop, lane]
                if least[stop, lane] < never:
                    if ride < never:
                        costs[stop], counts[stop] = ride / scale + penalties[numba.uintp(made)], made
                    else:
                        dearest = never
    return dearest


@step
def _rounds(
    stops: Array,
    ways: Array,
    labels: Array,
    barred: Array,
    floor: Array,
    first: int,
    further: int,
    never: int,
) -> int:
    """Choose the trips of one block. Returns a number that no trip's cost or transfers exceed."""
    penalty = dearest = 0
    for made in range(labels.shape[1]):
        scan(stops, ways, labels[0], labels[1])
        extra = further if made else first
        hopeful, longest = _choose(labels, barred, floor, made, extra, never)
        dearest = max(dearest, longest + penalty + made)
        penalty = min(penalty + extra, never)
        if not hopeful:
            break
    return dearest


@step
def time_routes(stops: Array, links: Array, ways: Array) -> float:
    """Put each link's ticks, there and back, beside its later stop. Gives their sum; -1 off the links."""
    previous, driving = END, 0.0
    for at in range(len(stops)):
        stop = stops[at]
        if stop >= links.shape[0]:
            return -1.0
        if previous != END and stop != END:
            there, back = links[previous, stop], links[stop, previous]
            if there < 0:
                return -1.0
            ways[0, at], ways[1, at] = there, back
            driving += there + back
        previous = stop
    return driving


@step
def _reset(labels: Array, origins: Array, first: int, never: int) -> None:
    size = labels.shape[1]
    for layer in range(5):
        for stop in range(size):
            store(labels[layer], stop, 0, never if layer < 4 else 0)
    for lane in range(min(width(labels), len(origins) - first)):
        labels[0, origins[first + lane], lane] = labels[1, origins[first + lane], lane] = 0


@step
def scan(stops: Array, ways: Array, before: Array, label: Array) -> None:
    """Ride every route there and back, boarding wherever the last round arrived sooner."""
    start = 0
    while start < len(stops):
        aboard, at = load(before, stops[start], 0), start + 1
        while stops[at] != END:
            aboard = _call_at(stops[at], aboard + ways[0, numba.uintp(at)], before, label)
            at += 1
        aboard = load(before, stops[at - 1], 0)
        for back in range(at - 1, start, -1):
            aboard = _call_at(
                stops[numba.uintp(back - 1)], aboard + ways[1, numba.uintp(back)], before, label
            )
        start = at + 1


@step
def _call_at(stop: int, aboard: Any, before: Array, label: Array) -> Any:
    store(label, stop, 0, minimum(load(label, stop, 0), aboard))
    return minimum(aboard, load(before, stop, 0))


@step
def _choose(
    labels: Array, barred: Array, floor: Array, made: int, extra: int, never: int
) -> tuple[bool, int]:
    """Take this round's trips where they are better. Returns whether another round could change any, and the
    longest ride taken."""
    before, label, beat, ride, transfers = labels[0], labels[1], labels[2], labels[3], labels[4]
    moved = hope = 0
    longest = minimum(load(label, 0, 0), 0)
    for stop in range(len(label)):
        new, bar = load(label, stop, 0), load(beat, stop, 0)
        onward = maximum(new, barred[stop])
        moved |= less(onward, load(before, stop, 0))
        store(before, stop, 0, onward)
        better = less(new, bar)
        longest = where(better, maximum(longest, new), longest)
        store(ride, stop, 0, where(better, new, load(ride, stop, 0)))
        store(transfers, stop, 0, where(better, made, load(transfers, stop, 0)))
        bar = minimum(new, bar)
        bar = where(equal(bar, never), never, maximum(bar, extra) - extra)
        store(beat, stop, 0, bar)
        hope |= less(load(floor, stop, 0), bar)
    return moved != 0 and hope != 0, never - smallest(maximum(longest, never) - longest)


@step
def _add_up_rare(ride: Array, transfers: Array, floor: Array, demand: Array, never: int, sums: Array) -> None:
    """The trips with three transfers or more, and those that cannot be made."""
    for stop in range(len(ride)):
        lost = equal(load(ride, stop, 0), never)
        bits = lost | less(minimum(load(transfers, stop, 0), 2), load(transfers, stop, 0))
        bits &= less(load(floor, stop, 0), never)
        while bits:
            lane = lowest_bit(bits)
            bits &= bits - 1
            if (lost >> lane) & 1:
                sums[STRANDED] += demand[stop, lane]
                transfers[stop, lane] = 3  # So that it does not count as direct.
            else:
                sums[MORE] += demand[stop, lane]
                sums[BEYOND] += demand[stop, lane] * (transfers[stop, lane] - 2.0)


@reordering_step
def _add_up(rides: Array, transfers: Array, demand: Array, sums: Array) -> None:
    """With whole trips and ticks these sums are exact in any order."""
    riding = direct = one = two = 0.0
    for pair in range(len(rides)):
        trips, made = demand[pair], transfers[pair]
        riding += trips * rides[pair]
        direct += trips if made == 0 else 0.0
        one += trips if made == 1 else 0.0
        two += trips if made == 2 else 0.0
    sums[RIDING] += riding
    sums[DIRECT] += direct
    sums[ONE] += one
    sums[TWO] += two
