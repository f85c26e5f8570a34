"""Where the riders of an annealing chain's service wait, and how full they make its routes."""

from __future__ import annotations

from typing import NamedTuple

from framework.compiling.vectors import full_row, load_row, minimum, store_row, total
from framework.kernels import Array, shared_step

from .running_costs import Demand, RunningCosts
from .running_lines import CHANGES, RunningLines
from .strategies import Choices, add_to, carry, choose_rides, mean_headway
from .tuning import MOST_RIDES

WAITED = 4  # In `shares`, after those of d0, d1, d2 and dun: the mean cost of waiting.
_TIE = 1e-5


class RunningLoads(NamedTuple):
    choices: Choices
    headway: Array  # [stop]
    queue: Array
    alighting: Array
    loads: Array  # [visit]; no rows without a capacity.
    peak: Array  # [row]: the share of all trips on its fullest link.
    shares: Array
    residue: float  # The share of a block's trips that may be left on their way.


@shared_step
def follow_riders(demand: Demand, lines: RunningLines, costs: RunningCosts, riders: RunningLoads) -> None:
    """Fill `costs.changing`, `riders.shares` and, with a capacity, `riders.peak`."""
    (layers, stops), routes, table = demand.penalties.shape, len(lines.rows) - CHANGES, lines.table
    for index in range(len(riders.shares)):
        riders.shares[index] = 0
    for index in range(len(riders.loads)):
        store_row(riders.loads, index, 0)
    for block in range(len(costs.side)):
        side, changing, everyone = costs.side[block], costs.changing[block], full_row(riders.queue, 0)
        for stop in range(stops):
            store_row(riders.alighting, stop, load_row(demand.trips[block], stop))
            store_row(changing, stop, 0)
            everyone = everyone + load_row(demand.trips[block], stop)
        left = total(everyone)
        for ride in range(MOST_RIDES):
            if ride < layers:
                layer = layers - 1 - ride
                wait, rides = costs.wait[side, block, layer], costs.rides[side, block, layer]
                for route in range(routes):
                    after = costs.after[side, block, layer]
                    choose_rides(table, lines.rows[route], after, wait, rides, riders.choices, _TIE)
                for stop in range(stops):
                    headway = mean_headway(table, stop, rides, load_row(wait, stop), _TIE)
                    store_row(riders.headway, stop, headway)
            waiting = onward = full_row(riders.queue, 0)
            for stop in range(stops):
                queue = load_row(riders.alighting, stop) * load_row(riders.headway, stop)
                store_row(riders.queue, stop, queue)
                store_row(riders.alighting, stop, 0)
                waiting = waiting + queue
            for route in range(routes):
                carry(table, lines.rows[route], riders.choices, riders.queue, riders.alighting, riders.loads)
            for stop in range(stops):
                elsewhere = minimum(load_row(demand.finish[block], stop), 1)  # 0 at the destination, else 1.
                store_row(riders.alighting, stop, elsewhere * load_row(riders.alighting, stop))
                add_to(changing, stop, load_row(riders.alighting, stop))
                onward = onward + load_row(riders.alighting, stop)
            riders.shares[min(ride, 3)] += left - total(onward)
            riders.shares[WAITED] += total(waiting) * demand.half
            left = total(onward)
            if left <= riders.residue * total(everyone) and (ride >= 2 or left == 0):
                break
        riders.shares[3] += left
    for route in range(routes if len(riders.loads) else 0):
        row, peak = lines.rows[route], 0.0
        for index in range(table.spans[row, 0], table.spans[row, 1]):
            peak = max(peak, total(load_row(riders.loads, index)))
        riders.peak[row] = peak
