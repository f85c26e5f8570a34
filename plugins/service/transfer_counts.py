"""The mean transfers of each pair's riders, from the strategies that `assign` has just found."""

from __future__ import annotations

from framework.kernels import Array, kernel, step

from .assignment import Labels, Travel, may_board, walk_and_wait
from .lines import TIE
from .strategies import LineTable, differs
from .vectors import Vector, add_to, at, get, only, put, spread, under


@kernel
def count_transfers(table: LineTable, travel: Travel, labels: Labels, counts: Array) -> None:
    """`counts[layer, stop]` is for those who wait there. Its last layer is for those who ride from there."""
    stops, layers, onward, summed = len(travel.demand), len(travel.penalties), labels.alighting, labels.queue
    for stop in range(stops):
        put(counts[0], stop, 0)
    for layer in range(layers):
        moving = True
        while moving:
            for stop in range(stops):
                changes = under(get(labels.after[layer], stop) * (1 + TIE), get(labels.finish, stop))
                put(
                    onward,
                    stop,
                    only(changes, _nearby(travel, stop, labels.wait[0], counts[0], stop >= 0) + 1),
                )
                put(summed, stop, 0)
            _sum_over_rides(table, labels.board[layer], labels.alight[layer], onward, summed)
            moving = False
            for stop in range(stops):
                mean = get(summed, stop) * get(labels.headway[layer], stop)
                moving |= layer == 0 and differs(mean, get(counts[layer], stop), 1e-13)
                put(counts[layer], stop, mean)
    for stop in range(stops):
        wait = labels.wait[layers - 1]
        put(counts[layers], stop, _nearby(travel, stop, wait, counts[layers - 1], stop < 0))


@step
def _nearby(travel: Travel, stop: int, wait: Array, counts: Array, changing: bool) -> Vector:
    """The count at the stop where people from this one go to wait."""
    best = walk_and_wait(travel, stop, wait, changing) * (1 + TIE)
    left, count = spread(wait, 1), spread(wait, 0)
    for walk in range(travel.first_walk[stop], travel.first_walk[stop + 1]):
        near = at(travel.walk_ends, walk)
        if may_board(travel, stop, near, changing):
            going = only(under(get(wait, near) + at(travel.walk_costs, walk), best), left)
            left, count = left - going, count + going * get(counts, near)
    return count


@step
def _sum_over_rides(table: LineTable, board: Array, alight: Array, onward: Array, summed: Array) -> None:
    count = spread(onward, 0)
    for place in range(len(table.visits) - 1, -1, -1):
        visit, leaving = at(table.visits, place), at(alight, place)
        add_to(summed, visit.board, only(at(board, place), count * table.frequency[visit.call]))
        count = only(~leaving, count) + only(leaving, get(onward, visit.alight))
