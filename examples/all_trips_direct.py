"""The lowest ATT on Mandl's network when every trip is direct, proved by an integer programme.

The paper's Table 5 claims d0 = 100 with ATT 10.05 for 8 routes and 10.13 for 7. Both lie below this bound.

    python examples/all_trips_direct.py 7 8
"""

import sys
from itertools import pairwise

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import lil_array

import framework


def maximal_routes(problem: framework.Problem) -> list[framework.Route]:
    """The routes that cannot be lengthened. They suffice: a route offers every ride of its parts."""
    neighbours, most = problem.city.neighbours, problem.rules.max_stops
    found, waiting = set(), [(stop,) for stop in range(problem.city.size)]
    while waiting:
        route = waiting.pop()
        if len(route) == most or {*neighbours[route[0]], *neighbours[route[-1]]} <= set(route):
            found.add(min(route, route[::-1]))
        else:
            waiting += [(*route, stop) for stop in neighbours[route[-1]] if stop not in route]
    return sorted(found)


def ride(city: framework.City, route: framework.Route, origin: int, destination: int) -> float:
    """The minutes on board between two stops; infinite unless the route serves both."""
    if origin not in route or destination not in route:
        return np.inf
    way = route if route.index(origin) < route.index(destination) else route[::-1]
    return sum(city.times[link] for link in pairwise(way[way.index(origin) : way.index(destination) + 1]))


def best_direct(problem: framework.Problem) -> tuple[float, list[framework.Route]] | None:
    """The least ATT with d0 = 100 and routes that reach it, or None if there are no such routes.

    A 0/1 variable chooses each route. For each pair of stops and each of its possible ride times there is one
    more, which is 1 if no chosen route is that quick, and then costs the step to the next time.
    """
    city, routes = problem.city, maximal_routes(problem)
    costs, rows, least = [0.0] * len(routes), [], 0.0
    # Mandl's times are the same both ways, so one direction stands for both.
    assert np.array_equal(city.times, city.times.T)
    trips = np.triu(city.demand + city.demand.T)
    for a, b in np.argwhere(trips).tolist():
        rides = np.array([ride(city, route, a, b) for route in routes])
        steps = np.unique(rides[np.isfinite(rides)])
        if not len(steps):
            return None
        least += trips[a, b] * steps[0]
        for minutes, slower in pairwise(steps):
            rows.append([*np.flatnonzero(rides <= minutes), len(costs)])
            costs.append(trips[a, b] * (slower - minutes))
        rows.append(list(np.flatnonzero(np.isfinite(rides))))  # Some chosen route must serve the pair.

    covering = lil_array((len(rows), len(costs)))
    for number, row in enumerate(rows):
        covering[number, row] = 1
    is_route = np.arange(len(costs)) < len(routes)
    constraints = [
        LinearConstraint(covering.tocsr(), lb=1),
        LinearConstraint(is_route, ub=problem.rules.routes),
    ]
    answer = milp(
        costs, constraints=constraints, integrality=is_route, bounds=Bounds(0, 1), options={"mip_rel_gap": 0}
    )
    if answer.status == 2:  # Proved infeasible.
        return None
    if not answer.success:
        raise RuntimeError(answer.message)
    chosen = [route for route, value in zip(routes, answer.x, strict=False) if value > 0.5]
    return (least + answer.fun) / city.trips, chosen


if __name__ == "__main__":
    for count in map(int, sys.argv[1:] or ["7", "8"]):
        mandl = framework.load("mandl", routes=count)
        if (best := best_direct(mandl)) is None:
            print(f"{count} routes cannot carry every trip directly.")
            continue
        print(f"{count} routes, d0 = 100: ATT is at least {best[0]:.4f}, which these routes reach:")
        for stops in mandl.city.ids(best[1]):
            print("   ", "-".join(map(str, stops)))
