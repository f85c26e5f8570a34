"""Objectives and a constraint that look at the trips.

python -m framework plugins=examples/own_goals.py objective=worst_decile
python -m framework plugins=examples/own_goals.py +algo=pareto 'objective=[passenger,busiest_link]'
python -m framework plugins=examples/own_goals.py constraints=longest_trip constraints.longest_trip.limit=35
"""

import numpy as np

import framework


@framework.operator("objective")
def worst_decile(metrics, routes, problem, trips):
    """The travel time that nine trips in ten stay within; of equal ones, the lower ATT."""
    demand = problem.city.demand
    return np.quantile(
        trips.cost[demand > 0], 0.9, weights=demand[demand > 0], method="inverted_cdf"
    ), metrics.att


@framework.operator("objective")
def busiest_link(metrics, routes, problem, trips):
    """The trips on the busiest link, in one direction."""
    return trips.link_loads.max()


@framework.operator("constraint")
def longest_trip(routes, problem, trips, *, limit: float = 40):
    """No trip may take over `limit` minutes. Adding up the excess shows a search the way."""
    return np.maximum(trips.cost[problem.city.demand > 0] - limit, 0).sum()
