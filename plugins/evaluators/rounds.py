"""The full evaluation: RAPTOR without a timetable, for one block of origins at a time, one origin a lane.

After round k, `label[stop]` is the least time on board from each origin with at most k transfers, or `never`.
`ride` and `transfers` describe the trip chosen so far, and `beat` is the time on board that a trip with one
more transfer must undercut. `never` plus any link fits the integer type, and no label exceeds it.
"""

from __future__ import annotations

from typing import Any

import numba
from numpy.typing import NDArray

from framework.kernels.jit import kernel, step
from framework.kernels.lanes import equal, less, load, maximum, minimum, store, where, width

Array = NDArray[Any]
END = -1  # Stands after each route.


@kernel
def score(
    stops: Array,
    links: Array,
    floor: Array,
    demand: Array,
    never: int,
    first: int,
    further: int,
    labels: Array,
    ways: Array,
    sums: Array,
) -> int:
    """Fill `sums`, and return the number of routes, or -1 if one leaves the links.

    `floor` is the least that any ride can take. `first` and `further` are the ticks that a transfer adds.
    """
    size = links.shape[0]
    for place in range(len(sums)):
        sums[place] = 0.0
    routes = _time_routes(stops, links, ways, sums)
    if routes < 0:
        return routes
    before, label, beat, ride, transfers = labels[0], labels[1], labels[2], labels[3], labels[4]
    for block in range(demand.shape[0] // size):
        _reset(labels, block * width(links), never)
        for made in range(size):
            _scan(stops, ways, before, label)
            rows, extra = floor[block * size :], further if made else first
            if not _choose(before, label, beat, ride, transfers, rows, made, extra, never):
                break
        _add_up(ride, transfers, demand[block * size :], never, sums)
    return routes


@step
def _time_routes(stops: Array, links: Array, ways: Array, sums: Array) -> int:
    """Put each link's ticks, there and back, beside its later stop. Checks every stop and link."""
    routes, previous, driving = 0, END, 0.0
    for place in range(len(stops)):
        stop = stops[place]
        if stop == END and previous != END:
            routes += 1
        elif not 0 <= stop < links.shape[0]:
            return -1
        elif previous != END:
            there, back = links[previous, stop], links[stop, previous]
            if there < 0:
                return -1
            ways[0, place], ways[1, place] = there, back
            driving += there + back
        previous = stop
    sums[7] = driving
    return routes


@step
def _reset(labels: Array, first_origin: int, never: int) -> None:
    size = labels.shape[1]
    for layer in range(5):
        for stop in range(size):
            store(labels[layer], stop, 0, never if layer < 4 else 0)
    for origin in range(first_origin, min(first_origin + width(labels), size)):
        labels[0, origin, origin - first_origin] = labels[1, origin, origin - first_origin] = 0


@step
def _scan(stops: Array, ways: Array, before: Array, label: Array) -> None:
    """Ride every route there and back, boarding wherever the last round arrived sooner."""
    start = 0
    while start < len(stops):
        aboard, place = load(before, stops[start], 0), start + 1
        while stops[place] != END:
            aboard = _call_at(stops[place], aboard + ways[0, numba.uintp(place)], before, label)
            place += 1
        aboard = load(before, stops[place - 1], 0)
        for back in range(place - 1, start, -1):
            aboard = _call_at(
                stops[numba.uintp(back - 1)], aboard + ways[1, numba.uintp(back)], before, label
            )
        start = place + 1


@step
def _call_at(stop: int, aboard: Any, before: Array, label: Array) -> Any:
    store(label, stop, 0, minimum(load(label, stop, 0), aboard))
    return minimum(aboard, load(before, stop, 0))


@step
def _choose(
    before: Array,
    label: Array,
    beat: Array,
    ride: Array,
    transfers: Array,
    floor: Array,
    made: int,
    extra: int,
    never: int,
) -> bool:
    """Take this round's trips where they are better, and say whether another round could change any."""
    moved = hope = 0
    for stop in range(len(label)):
        new, bar = load(label, stop, 0), load(beat, stop, 0)
        moved |= less(new, load(before, stop, 0))
        store(before, stop, 0, new)
        better = less(new, bar)
        store(ride, stop, 0, where(better, new, load(ride, stop, 0)))
        store(transfers, stop, 0, where(better, made, load(transfers, stop, 0)))
        bar = minimum(new, bar)
        bar = where(equal(bar, never), never, maximum(bar - extra, 0))
        store(beat, stop, 0, bar)
        hope |= less(load(floor, stop, 0), bar)
    return moved != 0 and hope != 0


# Free to reorder its sums, or they would not vectorise. With whole trips and ticks they stay exact.
@numba.njit(fastmath={"reassoc", "nsz"}, no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)  # type: ignore[untyped-decorator]
def _add_up(ride: Array, transfers: Array, demand: Array, never: int, sums: Array) -> None:
    riding = direct = one = two = more = beyond = stranded = 0.0
    rides, counts, trips_of = ride.flat, transfers.flat, demand.flat
    for pair in range(ride.size):
        trips, made, ticks = trips_of[pair], float(counts[pair]), float(rides[pair])
        lost = rides[pair] == ride.dtype.type(never)
        riding += trips * ticks
        stranded += trips if lost else 0.0
        direct += trips if made == 0 and not lost else 0.0
        one += trips if made == 1 else 0.0
        two += trips if made == 2 else 0.0
        more += trips if made > 2 else 0.0
        beyond += trips * (made - 2) if made > 2 else 0.0
    for place, total in enumerate((riding, direct, one, two, more, beyond, stranded)):
        sums[place] += total
