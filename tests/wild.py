"""Random cities and routes with every awkward feature, for holding fast code against plain code."""

import numpy as np

from framework import City, Problem, Rules

MINUTES = {
    "whole": lambda rng: rng.randint(1, 9),
    "tied": lambda rng: rng.choice([1, 2, 5]),
    "thirds": lambda rng: rng.randint(1, 20) / 3,
    "any fraction": lambda rng: rng.uniform(0.01, 12),
    "zero": lambda rng: rng.choice([0, 0, 5]),
}


def wild_problem(rng, size, minutes, uneven, rules):
    """A random tree with as many further links. Demand is asymmetric and has gaps."""
    times = np.full((size, size), np.inf)
    tree = [(stop, rng.randrange(max(stop - 6, 0), stop)) for stop in range(1, size)]
    for a, b in tree + [rng.sample(range(size), 2) for _ in range(size)]:
        times[a, b] = minutes(rng)
        times[b, a] = minutes(rng) if uneven else times[a, b]
    demand = np.array([[rng.choice([0, 0, 1, 7, 0.3]) for _ in range(size)] for _ in range(size)], float)
    demand[0, 1] = 3
    return Problem(City("wild", tuple(range(size)), times, demand), Rules(*rules))


def walk_on(rng, city, route, stops):
    """The route with up to so many stops, grown at random at its tail."""
    route = list(route[:stops])
    while len(route) < stops and (onward := [s for s in city.neighbours[route[-1]] if s not in route]):
        route.append(rng.choice(onward))
    return tuple(route)
