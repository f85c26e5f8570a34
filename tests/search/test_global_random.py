"""Runs that call DEAP on several threads of one process."""

import random
import time
from concurrent.futures import ThreadPoolExecutor

from deap import tools

import framework


def test_runs_on_threads_give_what_they_give_alone(mandl, plug):
    @plug("algorithm")
    def slow_draws(population, toolbox, context):
        offspring = []
        for _ in population:
            time.sleep(0.001)  # The other thread gets its chance to draw.
            offspring += toolbox.mutate(toolbox.clone(tools.selRandom(population, 1)[0]))
        return offspring

    def run(task):
        settings = {"algo.algorithm": task[1], "algo.population": 6, "seed": task[0], "stop.generations": 6}
        result = framework.optimise(mandl, "ga", settings)
        return result.routes, [row["mean"] for row in result.history]

    tasks = [(1, "slow_draws"), (2, "slow_draws"), (3, "memetic")]
    alone, before = list(map(run, tasks)), random.getstate()
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(run, tasks)) == alone
    assert random.getstate() == before


def test_an_algorithms_worker_threads_can_call_deap_too(mandl, plug):
    @plug("algorithm")
    def choosing_on_threads(population, toolbox, context):
        def choose(_, own):
            framework.optimise(mandl, "ga", {"algo.population": 4, "stop.generations": 1})
            return framework.named("selection", "random")(population, 1, own)[0]

        return context.map(choose, population)

    def run(workers):
        settings = {"algo.algorithm": "choosing_on_threads", "algo.population": 3, "stop.generations": 2}
        return [row["mean"] for row in framework.optimise(mandl, "ga", settings, workers=workers).history]

    assert run(2) == run(1)
