"""The mean transfers of each pair's riders, from the strategies that `assign` has just found."""

from __future__ import annotations

from framework.compiling.vectors import Vector, full_row, less, load_row, store_row, where
from framework.kernels import Array, kernel, step

from .assignment import Labels, Travel, may_board, walk_and_wait
from .lines import TIE
from .strategies import LineTable, add_to, at, differs


@kernel
def count_transfers(table: LineTable, travel: Travel, labels: Labels, counts: Array) -> None:
    """`counts[layer, stop]` is for those who wait there. Its last layer is for those who ride from there."""
    stops, layers, onward, summed = len(travel.demand), len(travel.penalties), labels.alighting, labels.queue
    for stop in range(stops):
        store_row(counts[0], stop, 0)
    for layer in range(layers):
        moving = True
        while moving:
            for stop in range(stops):
                changes = less(load_row(labels.after[layer], stop) * (1 + TIE), load_row(labels.finish, stop))
                later = _nearby(travel, stop, labels.wait[0], counts[0], stop >= 0)
                store_row(onward, stop, where(changes, later + 1, 0))
                store_row(summed, stop, 0)
            _sum_over_rides(table, labels.board[layer], labels.alight[layer], onward, summed)
            moving = False
            for stop in range(stops):
                mean = load_row(summed, stop) * load_row(labels.headway[layer], stop)
                moving |= layer == 0 and differs(mean, load_row(counts[layer], stop), 1e-13)
                store_row(counts[layer], stop, mean)
    for stop in range(stops):
        wait = labels.wait[layers - 1]
        store_row(counts[layers], stop, _nearby(travel, stop, wait, counts[layers - 1], stop < 0))


@step
def _nearby(travel: Travel, stop: int, wait: Array, counts: Array, changing: bool) -> Vector:
    """The count at the stop where people from this one go to wait."""
    best = walk_and_wait(travel, stop, wait, changing) * (1 + TIE)
    left, count = full_row(wait, 1), full_row(wait, 0)
    for walk in range(travel.first_walk[stop], travel.first_walk[stop + 1]):
        near = at(travel.walk_ends, walk)
        if may_board(travel, stop, near, changing):
            going = where(less(load_row(wait, near) + at(travel.walk_costs, walk), best), left, 0)
            left, count = left - going, count + going * load_row(counts, near)
    return count


@step
def _sum_over_rides(table: LineTable, board: Array, alight: Array, onward: Array, summed: Array) -> None:
    count = full_row(onward, 0)
    for index in range(len(table.visits) - 1, -1, -1):
        visit, leaving = at(table.visits, index), at(alight, index)
        add_to(summed, visit.board, where(at(board, index), count * table.frequency[visit.call], 0))
        count = where(~leaving, count, 0) + where(leaving, load_row(onward, visit.alight), 0)
