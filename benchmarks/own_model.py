"""How far `ma_plus` falls behind when a rule is the user's own Python, and not built in.

python benchmarks/own_model.py [PART ...] [--seconds 15] [--seeds 3] [--workers N]

The parts are search, service, unmatched, trips and repair.
"""

from __future__ import annotations

import argparse
import logging
import time
import timeit
from statistics import fmean
from typing import Any

import framework
from framework.testing import make_context


@framework.register
@framework.operator("objective")
def own_att(metrics, routes, problem):
    return metrics.att


@framework.register
@framework.operator("objective")
def from_costs(problem, trips):
    demand = problem.city.demand
    return trips.cost[demand > 0] @ demand[demand > 0] / problem.city.trips


@framework.register
@framework.operator("constraint")
def short_routes(routes, problem, *, limit: float = 70):
    return sum(max(problem.city.route_time(route) - limit, 0) for route in routes)


@framework.register
@framework.operator("objective")
def squared_costs(problem, trips):
    demand = problem.city.demand
    return (trips.cost[demand > 0] ** 2 @ demand[demand > 0] / problem.city.trips) ** 0.5


@framework.register
@framework.operator("constraint")
def direct_routes(routes, problem, *, limit: float = 2):
    city = problem.city
    return sum(max(city.route_time(r) - limit * city.shortest_times[r[0], r[-1]], 0) for r in routes)


@framework.register
@framework.operator("evaluator")
def undeclared(problem, penalty, assignment):
    """The built-in model, without saying so. The run then anneals on full evaluations."""
    built_in = framework.named("evaluator", "compiled")(problem, penalty, assignment)

    def evaluate(routes):
        return built_in(routes)

    evaluate.trips = built_in.trips
    return evaluate


def searched(options: argparse.Namespace, dataset: dict[str, Any], **settings: Any) -> tuple[float, float]:
    """The mean fitness, and the evaluations a second."""
    problem = framework.load("mumford3", **dataset)
    given = {"objective": "passenger", "penalty": "standard", "workers": options.workers, **settings}
    results = [
        framework.optimise(problem, "ma_plus", seed=seed, stop={"seconds": options.seconds}, **given)
        for seed in range(options.seeds)
    ]
    return fmean(r.fitness for r in results), fmean(r.evaluations / r.search_seconds for r in results)


def compare(name: str, own: tuple[float, float], built_in: tuple[float, float]) -> None:
    print(
        f"{name}: {own[1]:,.0f} evaluations a second against {built_in[1]:,.0f}; "
        f"fitness {own[0]:.3f} against {built_in[0]:.3f}, {own[0] / built_in[0] - 1:.2%} behind",
        flush=True,
    )


def search(options: argparse.Namespace) -> None:
    built_in = searched(options, {})
    compare("Objective metrics.att", searched(options, {}, objective="own_att"), built_in)
    compare("Objective from trips.cost", searched(options, {}, objective="from_costs"), built_in)
    own = searched(options, {}, constraints=["short_routes"])
    compare("70 minutes a route", own, searched(options, {"max_minutes": 70}))


def service(options: argparse.Namespace) -> None:
    fleet = {"fleet": 600}
    own = searched(options, {}, objective="own_att", service=fleet)
    compare("Objective metrics.att with 600 buses", own, searched(options, {}, service=fleet))


def unmatched(options: argparse.Namespace) -> None:
    """Nothing built in does the same, so these stand against full evaluations."""
    for name, given in {
        "Root of the mean squared cost": {"objective": "squared_costs"},
        "The same with 600 buses": {"objective": "squared_costs", "service": {"fleet": 600}},
        "No route over twice the shortest road": {"constraints": ["direct_routes"]},
    }.items():
        compare(name, searched(options, {}, **given), searched(options, {}, evaluator="undeclared", **given))


def least_seconds(call: Any) -> float:
    return min(timeit.repeat(call, timer=time.process_time, repeat=20, number=10))


def trips(options: argparse.Namespace) -> None:
    context = make_context(framework.load("mumford3"), penalty="standard")
    routes = framework.named("initialiser", "yen")(context)
    evaluate = framework.named("evaluator", "compiled")(context.problem, context.penalty, "fastest")
    plain = least_seconds(lambda: evaluate(routes))
    for field in ("cost", "link_loads"):
        taken = least_seconds(lambda field=field: getattr(evaluate.trips(routes), field))
        print(f"trips.{field}: {taken / plain:.1f} plain evaluations")


def repair(options: argparse.Namespace) -> None:
    """The whole first population, on mumford1."""
    problem = framework.load("mumford1")
    for algo in ("ma", "ma_plus"):
        for name, limit in (("short_routes", 40), ("direct_routes", 1.3)):
            given = {"constraints": {name: {"limit": limit}}, "stop.generations": 0}
            seconds = framework.optimise(problem, algo, given).search_seconds
            print(f"First population of {algo} under {name} {limit}: {seconds:.1f} s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (search, service, unmatched, trips, repair)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--seconds", type=float, default=15)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    logging.getLogger("framework").setLevel(logging.ERROR)
    for name in options.parts:
        parts[name](options)
