"""Chooses a headway for each route, for the least cost within so many buses."""

from __future__ import annotations

import math

from framework.kernels import Array, kernel, step


@kernel
def share_buses(costs: Array, buses: Array, budget: float, chosen: Array) -> None:
    """Both tables are [route, headway]; a forbidden headway costs infinity. Too few buses give the fewest.

    Finds the price of a bus at which the routes ask for no more than there are, then spends what is left.
    """
    cheap, dear = -40.0, 25.0  # Logarithms of prices.
    for _ in range(24):
        middle = (cheap + dear) / 2
        if _demand(costs, buses, math.exp(middle), chosen) > budget:
            cheap = middle
        else:
            dear = middle
    left = budget - _demand(costs, buses, math.exp(dear), chosen)
    while True:
        best, route, headway = 0.0, -1, 0
        for row in range(len(chosen)):
            for column in range(chosen[row]):
                more = buses[row, column] - buses[row, chosen[row]]
                gain = costs[row, chosen[row]] - costs[row, column]
                if more <= max(left, 0.0) and gain > best * (more + 1e-9):
                    best, route, headway = gain / (more + 1e-9), row, column
        if route < 0:
            return
        left -= buses[route, headway] - buses[route, chosen[route]]
        chosen[route] = headway


@step
def _demand(costs: Array, buses: Array, price: float, chosen: Array) -> float:
    asked = 0.0
    for route in range(len(chosen)):
        least, chosen[route] = math.inf, 0
        for headway in range(costs.shape[1]):
            cost = costs[route, headway] + price * buses[route, headway]
            if cost < least:
                least, chosen[route] = cost, headway
        asked += buses[route, chosen[route]]
    return asked
