"""What the default evaluator costs: the metrics, the trips when asked often, and its memory.

python benchmarks/evaluator.py [small|large]
"""

from __future__ import annotations

import random
import sys
import time
import tracemalloc
from collections.abc import Callable

from report_time import walk

import framework
from framework_plugins.evaluators import compiled

CITIES = {
    "small": [("mandl", {}), ("mumford3", {}), ("synthetic", {"kind": "streets", "stops": 1600})],
    "large": [("synthetic", {"kind": "streets", "stops": 5000}), ("synthetic", {"stops": 5000})],
}


def milliseconds(call: Callable[[], object], repeats: int) -> float:
    """The least CPU time of a call, so that compiling does not count."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        call()
        times.append(1000 * (time.process_time() - started))
    return min(times)


def row(name: str, settings: dict[str, object], large: bool) -> str:
    problem, rng = framework.load(name, **settings), random.Random(0)
    city, rules = problem.city, problem.rules
    routes = tuple(walk(city, rng.randrange(city.size), rules.max_stops, rng) for _ in range(rules.routes))
    penalty = framework.Penalty.named("standard")
    compiled(problem, penalty, "fastest")(routes)  # The kernel and the city's own arrays.
    tracemalloc.start()
    evaluator = compiled(problem, penalty, "fastest")
    evaluator(routes)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    metrics = milliseconds(lambda: evaluator(routes), 1 if large else 30)
    trips = "" if large else f"{milliseconds(lambda: evaluator.trips(routes), 30):.2f}"
    origins = city.demand.any(axis=1).sum()
    return f"| {name} | {city.size:,} | {origins:,} | {metrics:.3f} | {trips} | {peak:.1f} |"


if __name__ == "__main__":
    part = sys.argv[1] if sys.argv[1:] else "small"
    print("| City | Stops | Origins | Metrics, ms | Trips, ms | MB |\n|---|--:|--:|--:|--:|--:|")
    for city, settings in CITIES[part]:
        print(row(city, settings, part == "large"), flush=True)
