"""Objectives, constraints and trip models, as the page on extending has them."""

import numpy as np

import framework


@framework.operator("objective")
def blend(metrics, routes, problem, *, alpha: float = 0.01):
    return metrics.att / problem.city.bound + alpha * metrics.route_time


blend.weights = lambda problem, alpha: framework.Metrics(1 / problem.city.bound, 0, 0, 0, 0, alpha)


@framework.operator("objective")
def transfer_minutes(trips, penalty, problem):
    """The mean trip's minutes of penalty, if each transfer cost as much as the first."""
    demand = problem.city.demand
    return penalty.p1 * np.average(trips.transfers[demand > 0], weights=demand[demand > 0])


@framework.operator("constraint")
def short_routes(routes, problem, *, limit: float = 60):
    return sum(max(problem.city.route_time(route) - limit, 0) for route in routes)


@framework.operator("evaluator")
def with_waiting(problem, penalty, assignment):
    built_in = framework.named("evaluator", "compiled")(problem, penalty, assignment)

    def evaluate(routes):
        metrics = built_in(routes)
        return metrics._replace(att=metrics.att + metrics.route_time / 20)

    return evaluate


class Relay:
    trip_model = "shortest_path"

    def __init__(self, built_in):
        self.built_in = built_in

    def __call__(self, routes):
        return self.built_in(routes)

    def trips(self, routes):
        found = self.built_in.trips(routes)
        return framework.Trips(found.cost, found.transfers, found.boardings, found.link_loads)


@framework.operator("evaluator")
def relay(problem, penalty, assignment):
    """The built-in model, with trips of its own making."""
    return Relay(framework.named("evaluator", "compiled")(problem, penalty, assignment))


@framework.operator("meme")
def reverse_one(group, context):
    """Follow a change incrementally, whatever the run's trip model."""
    context.announce(f"Reversing routes for {' and '.join(context.objectives)} on {context.workers} threads.")
    assert not context.timed
    for routes in group:
        follower = framework.IncrementalEvaluator(
            context.problem, routes, context.penalty, context.assignment
        )
        assert follower.incremental == (context.trip_model == "shortest_path")
        assert abs(follower.apply({0: routes[0][::-1]}).att - context.evaluate(routes).metrics.att) < 1e-9
        context.count(follower.evaluations)
    return [(routes[0][::-1], *routes[1:]) for routes in group]


@framework.operator("constraint")
def long_routes(routes, problem, *, stops: int = 4):
    """Cheap networks break it, and first ones do not."""
    return sum(max(stops - len(route), 0) for route in routes)
