"""What the report adds to a run: its seconds, imports included, and its size.

python benchmarks/report_time.py
"""

from __future__ import annotations

import multiprocessing
import random
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import floyd_warshall

import framework
from framework import City, Problem, Result, Route
from framework.model.network import Network
from framework.variants import presentation_of
from framework_plugins.evaluators import compiled

CASES = ("mumford3", "mumford3, front of 3,000", "1,270 stops", "1,270 stops, no coordinates")


def random_route(city: City, start: int, stops: int, rng: random.Random) -> Route:
    """A random route. Such routes need more transfers than designed ones, so they cost the report more."""
    route = [start]
    while len(route) < stops and (onward := [s for s in city.neighbours[route[-1]] if s not in route]):
        route.append(rng.choice(onward))
    return tuple(route)


def front(problem: Problem, result: Result, rng: random.Random) -> Iterator[Network]:
    """Networks that each differ from the one before in a third of their routes."""
    city, routes = problem.city, list(result.routes)
    for step in range(3000):
        for row in rng.sample(range(len(routes)), len(routes) // 3):
            (routes[row],) = city.ids(
                [random_route(city, rng.randrange(city.size), problem.rules.max_stops, rng)]
            )
        yield Network(
            tuple(routes), result.metrics._replace(att=27 + 600 / (step + 50), route_time=1800 + step)
        )


def measure(case: str) -> str:
    rng = random.Random(0)
    problem = framework.load("mumford3") if "mumford3" in case else framework.load("synthetic", stops=1270)
    if "no coordinates" in case:
        problem = replace(problem, city=replace(problem.city, coordinates=None))
    city, rules = problem.city, problem.rules
    routes = [
        random_route(city, start, rules.max_stops, rng)
        for start in rng.sample(range(city.size), rules.routes)
    ]
    result = framework.evaluate(problem, city.ids(routes), penalty="standard")
    if "front" in case:
        result = replace(result, front=tuple(front(problem, result, rng)))

    matrix, yardstick = np.random.default_rng(0).uniform(1, 10, (127, 127)), np.inf
    for _ in range(5):
        started = time.perf_counter()
        floyd_warshall(matrix)
        yardstick = min(yardstick, time.perf_counter() - started)
    with tempfile.TemporaryDirectory() as folder:
        started, cpu = time.perf_counter(), time.process_time()
        from framework.report.page import write_report

        evaluator = compiled(problem, framework.Penalty.named("standard"), "fastest")
        write_report(problem, presentation_of(result), Path(folder), "python -m framework", evaluator.trips)
        seconds, cpu = time.perf_counter() - started, time.process_time() - cpu
        size = (Path(folder) / "report.html").stat().st_size / 1e6
    return f"{case:<30}{len(routes):>7}{seconds:>9.2f}{cpu:>8.2f}{seconds / yardstick:>18.0f}{size:>7.2f}"


if __name__ == "__main__":
    print(f"{'':<30}{'routes':>7}{'seconds':>9}{'CPU':>8}{'x floyd_warshall':>18}{'MB':>7}")
    # A new process for each case, so that each pays for its imports.
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for line in pool.imap(measure, CASES):
            print(line)
