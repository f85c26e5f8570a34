"""The compiled twin of `trips.py`: chooses every trip, follows it back, and loads the routes with its rides.

`marked[k, stop, lane]` is the least ticks on board with at most k transfers from the lane's origin, shifted
left, with the stop where the last ride began in its low bits. Riders come in whole units, so sums are exact.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from framework.kernels import kernel, step, width

from .rounds import scan, time_routes

Array = NDArray[Any]
OFF_THE_LINKS, DONE, TOO_DEEP = range(3)
# The layers of `labels`: where a ride may begin, marked with that stop; the ticks that a trip with one more
# transfer must undercut to be chosen, and to be worth riding on from; the chosen trip's transfers.
BOARD, TO_CHOOSE, TO_GO_ON, MADE = range(4)


@kernel
def choose_trips(
    stops: Array,
    links: Array,
    origins: Array,
    barred: Array,
    demand: Array,
    riders: Array,
    penalties: Array,
    numbers: tuple[int, int, int, int, int],
    labels: Array,
    marked: Array,
    ways: Array,
    cost: Array,
    transfers: Array,
    rides: Array,
) -> int:
    """Fill `cost` and `transfers`, and add to `rides[a, b]` the riders who board at a and alight at b."""
    never, bits, scale, first, further = numbers
    if time_routes(stops, links, ways) < 0:
        return OFF_THE_LINKS
    for start in range(0, len(origins), width(labels)):
        block = origins[start : start + width(labels)]
        _reset(labels, marked[0], block, never, bits)
        for made in range(len(marked)):
            if made == len(marked) - 1:
                return TOO_DEEP
            scan(stops, ways, labels[BOARD], marked[made])
            if not _choose(labels, marked, barred, made, further if made else first, further, never, bits):
                break
        for lane in range(len(block)):
            origin = block[lane]
            for stop in range(len(cost)):
                made = labels[MADE, stop, lane]
                if made >= 0 and demand[origin, stop] > 0:
                    cost[origin, stop] = (marked[made, stop, lane] >> bits) / scale + penalties[made]
                    transfers[origin, stop] = made
                    _follow_back(marked, made, stop, lane, bits, riders[start + lane, stop], rides)
    return DONE


@step
def _reset(labels: Array, marked: Array, origins: Array, never: int, bits: int) -> None:
    for stop in range(len(marked)):
        for lane in range(width(labels)):
            labels[BOARD, stop, lane] = marked[stop, lane] = never << bits
            labels[TO_CHOOSE, stop, lane] = labels[TO_GO_ON, stop, lane] = never
            labels[MADE, stop, lane] = -1
    for lane in range(len(origins)):
        labels[BOARD, origins[lane], lane] = marked[origins[lane], lane] = origins[lane]


@step
def _choose(
    labels: Array, marked: Array, barred: Array, made: int, extra: int, further: int, never: int, bits: int
) -> bool:
    """Take this round's trips where they are better, and start the next. Returns whether it is needed."""
    changes = False
    for stop in range(len(barred)):
        for lane in range(width(labels)):
            marked[made + 1, stop, lane] = marked[made, stop, lane]
            label = marked[made, stop, lane] >> bits
            onward = max(label, barred[stop])
            labels[BOARD, stop, lane] = onward << bits | stop
            if label < never:
                to_choose, to_go_on = labels[TO_CHOOSE, stop, lane], labels[TO_GO_ON, stop, lane]
                if label < to_choose:
                    labels[MADE, stop, lane] = made
                changes |= onward < to_go_on
                labels[TO_CHOOSE, stop, lane] = max(min(to_choose, label) - extra, 0)
                labels[TO_GO_ON, stop, lane] = max(min(to_go_on, label) - further, 0)
    return changes


@step
def _follow_back(
    marked: Array, made: int, stop: int, lane: int, bits: int, riders: float, rides: Array
) -> None:
    for ride in range(made, -1, -1):
        boarded = marked[ride, stop, lane] & ((1 << bits) - 1)
        rides[boarded, stop] += riders
        stop = boarded


@kernel
def share_rides(
    stops: Array,
    ends: Array,
    ways: Array,
    rides: Array,
    unit: float,
    quickest: Array,
    rivals: Array,
    boardings: Array,
    loads: Array,
) -> None:
    """Split every ride among its quickest stretches. `rivals` is all zero before."""
    for loading in range(2):
        start = 0
        for number in range(len(ends)):
            for board in range(start, ends[number]):
                for back in range(2):
                    last = start if back else ends[number] - 1
                    if loading:
                        boardings[number] += _load(
                            stops, ways, board, last, back, rides, unit, quickest, rivals, loads
                        )
                    else:
                        _offer(stops, ways, board, last, back, quickest, rivals)
            start = ends[number] + 1


@step
def _offer(
    stops: Array, ways: Array, board: int, last: int, back: int, quickest: Array, rivals: Array
) -> None:
    """Enter the rides from the position `board` to each up to `last`, where none is quicker."""
    ticks, a, onward = 0, stops[board], 1 - 2 * back
    for at in range(board + onward, last + onward, onward):
        ticks, b = ticks + ways[back, at + back], stops[at]
        if not rivals[a, b] or ticks < quickest[a, b]:
            quickest[a, b], rivals[a, b] = ticks, 1
        elif ticks == quickest[a, b]:
            rivals[a, b] += 1


@step
def _load(
    stops: Array,
    ways: Array,
    board: int,
    last: int,
    back: int,
    rides: Array,
    unit: float,
    quickest: Array,
    rivals: Array,
    loads: Array,
) -> float:
    """Put those who board at the position `board` on the links towards `last`, and return their number."""
    ticks, aboard, a, onward = 0, 0.0, stops[board], 1 - 2 * back
    for at in range(board + onward, last + onward, onward):
        ticks += ways[back, at + back]
    for at in range(last, board, -onward):
        b = stops[at]
        if rides[a, b] and ticks == quickest[a, b]:
            aboard += np.rint(rides[a, b] / rivals[a, b] / unit) * unit
        loads[stops[at - onward], b] += aboard
        ticks -= ways[back, at + back]
    return aboard
