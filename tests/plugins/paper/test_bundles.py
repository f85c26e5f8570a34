"""Whole runs of `ma`, `ga` and `hcls`."""

import os
import subprocess
import sys

import pytest

import framework
from framework.config.overrides import settings_from
from framework.testing import samples


def bundle(name):
    settings = settings_from({"algo": name}).as_dict()["algo"]
    return {key: value for key, value in settings.items() if key not in ("name", "description")}


def test_ma_has_the_settings_of_table_2():
    ma = bundle("ma")
    assert (ma["population"], ma["elite"], ma["budget"]["generations"]) == (20, 4, 100)
    assert (ma["crossover_rate"], ma["mutation_rate"]) == (0.5, 0.3)
    assert (ma["mutation"]["min_k"], ma["mutation"]["max_k"]) == (3, 5)
    assert (ma["meme"]["min_iterations"], ma["meme"]["max_iterations"]) == (4, 10)


def test_ga_and_hcls_are_ma_with_one_slot_empty():
    assert bundle("ga") == {**bundle("ma"), "meme": None}
    assert bundle("hcls") == {**bundle("ma"), "mutation": None}


@pytest.mark.parametrize("algo", ["ma", "ga", "hcls"])
def test_the_search_improves_on_its_first_population(mandl, algo):
    result = framework.optimise(mandl, algo)
    check = framework.evaluate(mandl, result.routes, evaluator="reference")
    assert check.feasible
    assert result.fitness == pytest.approx(check.fitness)
    assert result.fitness < result.history[0]["best"]


@pytest.mark.parametrize("sample", samples(1), ids=lambda sample: sample.problem.city.name)
def test_ma_runs_under_every_rule_without_infeasible_offspring(sample):
    result = framework.optimise(sample.problem, "ma", {"algo.population": 6}, stop={"generations": 4})
    assert result.feasible
    assert [slot for slot, record in result.operators.items() if record["infeasible"]] == []


def test_a_run_that_is_out_of_time_at_once_still_has_a_network(mandl):
    assert framework.optimise(mandl, stop={"seconds": 1e-9}).feasible


def test_a_seed_gives_the_same_result_in_a_new_process(mandl):
    def run(seed):
        result = framework.optimise(mandl, seed=seed, stop={"generations": 8})
        return str((result.routes, result.fitness, result.evaluations))

    code = (
        "import framework as f; r = f.optimise(f.load('mandl'), seed=7, stop={'generations': 8}); "
        "print((r.routes, r.fitness, r.evaluations))"
    )
    other_seed = run(8)  # This also fills the caches of paths, which the new process lacks.
    printed = subprocess.check_output([sys.executable, "-c", code], env={**os.environ, "PYTHONHASHSEED": "5"})
    assert printed.decode().strip() == run(7) != other_seed
