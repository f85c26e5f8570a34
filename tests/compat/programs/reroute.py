"""python -m framework plugins=examples/reroute.py algo.mutation=reroute"""

import framework


@framework.operator("mutation")
def reroute(routes, context, *, attempts: int = 20):
    """Keep the head of one route, and send it on by the shortest path to a random stop."""
    problem, rng = context.problem, context.rng
    for _ in range(attempts):
        number = rng.randrange(len(routes))
        route = routes[number][:: rng.choice([1, -1])]
        cut = rng.randrange(len(route))
        for tail in problem.paths(route[cut], rng.randrange(problem.city.size)):
            child = (*routes[:number], route[:cut] + tail, *routes[number + 1 :])
            if problem.feasible(child):
                return child
    return routes
