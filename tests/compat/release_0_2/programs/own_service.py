"""Plugins for a service."""

import framework


@framework.operator("headways")
def even(routes, parent, context, *, least: float = 0):
    """One headway for all routes: the shortest that the fleet allows."""
    problem = context.problem
    assert parent is None or len(parent.headways) == len(parent)
    for headway in problem.service.headways:
        buses = sum(problem.buses(route, headway) for route in routes)
        if headway >= least and buses <= (problem.service.fleet or buses):
            return [headway] * len(routes)
    return None


@framework.operator("mutation")
def trade_headways(routes, context):
    """Two routes exchange their headways."""
    plan = context.line_plan(routes, None)
    headways = list(plan.headways)
    a, b = context.rng.sample(range(len(plan)), 2)
    headways[a], headways[b] = headways[b], headways[a]
    traded = framework.LinePlan(plan, headways)
    return traded if context.evaluate(traded).feasible else plan


@framework.operator("constraint")
def frequent(routes, problem, *, longest: float = 60):
    return sum(max(headway - longest, 0) for headway in routes.headways)


@framework.operator("objective")
def waiting(trips):
    return trips.parts.waiting


@framework.operator("mutation")
def along_streets(routes, context, *, attempts: int = 30):
    """A change along the streets of a real network."""
    problem = context.problem
    moves = problem.transit.moves(list(routes), len(problem.rules.fixed), context.rng)
    for _ in range(attempts):
        change = moves.draw()
        if not any(list(problem.faults(route)) for route in change.values()):
            child = tuple(change.get(place, route) for place, route in enumerate(routes))
            if child != tuple(routes) and problem.feasible(child):
                return child
    return routes
