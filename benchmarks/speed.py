"""The evaluators' speed on mumford3, as ratios to one SciPy Floyd-Warshall on a dense matrix of its size.

    python benchmarks/speed.py [PYTHON]

The candidates are those that real searches meet. Timings alternate, and each figure is a median.
Given the Python of the release, it then runs the release's own copy of this script.
"""

import random
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

import numpy as np
from scipy.sparse.csgraph import floyd_warshall

import framework
from framework import IncrementalEvaluator, Penalty, RouteSet
from framework.testing import make_context
from framework_plugins.annealing.chain import PlainChain
from framework_plugins.annealing.chain_setup import chain_setup
from framework_plugins.annealing.cooling import Cooling, Schedule
from framework_plugins.annealing.metropolis import MARGIN
from framework_plugins.evaluators import compiled

ROUNDS = 9
PROBLEM = framework.load("mumford3")
PASSENGER = {"objective": "passenger", "penalty": "standard"}
Work = Callable[[], int]  # Does some work, and says how many units of it.


def seconds_each(work: Work) -> float:
    started = time.perf_counter()
    units = work()
    return (time.perf_counter() - started) / units


def dense() -> Work:
    matrix = PROBLEM.city.shortest_times + 1  # SciPy is quicker on this than on random numbers.
    return lambda: len([floyd_warshall(matrix) for _ in range(30)])


def candidates_of_ma() -> list[RouteSet]:
    met = []

    @framework.register
    @framework.operator("objective")
    def noting(metrics, routes, problem):
        met.append(routes)
        return metrics.att

    framework.optimise(PROBLEM, "ma", objective="noting", stop={"generations": 10})
    return met


def in_full(candidates: list[RouteSet], fresh: bool) -> Work:
    evaluate = compiled(PROBLEM, Penalty.named("scenario1"), "fastest")

    def work() -> int:
        evaluate._packed.clear()  # What it remembers of routes must come from this round.
        for routes in candidates:
            if fresh:
                evaluate._packed.clear()
            evaluate(routes)
        return len(candidates)

    return work


def in_chain(routes: RouteSet, screened: bool = True, abandoned: bool = True) -> Work:
    """Moves drawn, scored and taken or undone, at the middle temperature of a run."""
    context = make_context(PROBLEM, **PASSENGER)
    chain = PlainChain(chain_setup(context), routes, context, np.inf)
    if not abandoned:
        chain._parameters = chain._parameters._replace(slack=np.inf)
    scored = []
    context.count = scored.append

    def progress(done: float) -> float:
        if not screened:
            chain._state.scalars[MARGIN] = 1e4
        return 0.0

    def work() -> int:
        scored.clear()
        chain.anneal(60_000, Schedule(Cooling(0.5, 0.5), progress))
        return sum(scored)

    return work


def from_python(routes: RouteSet) -> Work:
    evaluator, rng = IncrementalEvaluator(PROBLEM, routes, Penalty.named("standard")), random.Random(0)
    moves = [{row: routes[row][1:]} for row in rng.choices(range(len(routes)), k=2_000)]
    return lambda: len([evaluator.delta(move) for move in moves])


def with_workers(workers: int) -> Work:
    def work() -> int:
        return framework.optimise(
            PROBLEM, "ma_plus", workers=workers, stop={"generations": 15}, **PASSENGER
        ).evaluations

    return work


def at_once(works: list[Work]) -> Work:
    def work() -> int:
        with ThreadPoolExecutor(len(works)) as pool:
            return sum(pool.map(lambda each: each(), works))

    return work


def main() -> None:
    candidates = candidates_of_ma()
    good = PROBLEM.city.indices(
        framework.optimise(PROBLEM, "ma_plus", stop={"generations": 15}, **PASSENGER).routes
    )
    cases = {
        "Full evaluation, candidates of `ma`": in_full(candidates, fresh=False),
        "Full evaluation, all 60 routes new": in_full(candidates, fresh=True),
        "A move in `ma_plus`": in_chain(good),
        "The same without the screen": in_chain(good, screened=False),
        "The same, and no update abandoned early": in_chain(good, screened=False, abandoned=False),
        "`IncrementalEvaluator.delta` from Python": from_python(good),
    }
    reference = dense()
    print("| Work | Microseconds | Times as fast as Floyd-Warshall |\n|---|---|---|")
    for name, work in cases.items():
        work()
        pairs = [(seconds_each(reference), seconds_each(work)) for _ in range(ROUNDS)]
        own, ratio = median(own for _, own in pairs), median(dense / own for dense, own in pairs)
        print(f"| {name} | {own * 1e6:.1f} | {ratio:.0f} |")
    print(f"\nFloyd-Warshall: {median(seconds_each(reference) for _ in range(ROUNDS)) * 1e3:.2f} ms")
    gain = median(seconds_each(with_workers(1)) / seconds_each(with_workers(2)) for _ in range(ROUNDS))
    print(f"Two workers score {gain:.2f} times as many moves a second as one.")
    chains = [in_chain(good) for _ in range(2)]
    ceiling = median(seconds_each(chains[0]) / seconds_each(at_once(chains)) for _ in range(ROUNDS))
    print(f"Two bare chains that share no work score {ceiling:.2f} times as many as one.")


def of_release(python: str) -> None:
    """This script uses the annealer's private parts, so each version has its own."""
    where = [python, "-P", "-c", "import framework; print(framework.__file__)"]
    checkout = Path(subprocess.check_output(where, text=True).strip()).parents[1]
    print("\nThe release:\n", flush=True)
    subprocess.run([python, "-P", checkout / "benchmarks" / "speed.py"], check=True)


if __name__ == "__main__":
    main()
    for release in sys.argv[1:]:
        of_release(release)
