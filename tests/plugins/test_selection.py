"""DEAP's selection operators, on populations whose fitness is known."""

import random
from collections import Counter
from types import SimpleNamespace

import pytest

from framework import Individual, Metrics, Score
from framework.extension.registry import Registry

FAVOURING = ["best", "tournament", "roulette", "universal", "lexicase", "nsga2", "spea2"]
ALL = [*FAVOURING, "worst", "random"]


def members(keys):
    metrics = Metrics(*[0.0] * 6)
    keys = [key if isinstance(key, tuple) else (key,) for key in keys]
    return [Individual.of(((n, n + 1),), Score(key, metrics)) for n, key in enumerate(keys)]


def select(name, population, count, seed=0, **parameters):
    context = SimpleNamespace(rng=random.Random(seed))
    return Registry().find("selection", name).bind(parameters)(list(population), count, context)


def fitnesses(chosen):
    return [member.score.fitness for member in chosen]


@pytest.mark.parametrize("name", FAVOURING)
@pytest.mark.parametrize("lowest", [-30.0, -2.0, 10.0])  # The paper's fitness is mostly negative.
def test_the_fit_are_favoured_whatever_the_sign(name, lowest):
    population = members(lowest + step for step in (3, 0, 4, 1, 2))
    counts = Counter(f for seed in range(100) for f in fitnesses(select(name, population, 2, seed)))
    assert counts[lowest] > 2 * counts[lowest + 4]


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize("keys", [[1.0], [2.0] * 4, [3.0, -1.0, 2.0], [(1.0, 2.0), (2.0, 1.0), (3.0, 3.0)]])
@pytest.mark.parametrize("count", [1, 3, 8])
def test_so_many_members_are_chosen(name, keys, count):
    population = members(keys)
    chosen = select(name, population, count)
    assert len(chosen) == count
    assert set(map(id, chosen)) <= set(map(id, population))


@pytest.mark.parametrize("name", ALL)
def test_the_runs_generator_decides_and_the_global_one_is_left_alone(name):
    population, answers = members(map(float, range(12))), []
    for noise in (1, 2):
        random.seed(noise)
        before = random.getstate()
        answers.append(select(name, population, 6, seed=7))
        assert random.getstate() == before
    assert answers[0] == answers[1]


@pytest.mark.parametrize("name", ["random", "tournament", "roulette", "universal"])
def test_seeds_give_different_choices(name):
    population = members(map(float, range(12)))
    assert len({tuple(select(name, population, 6, seed)) for seed in range(6)}) > 1


def test_best_and_worst_go_by_the_whole_key():
    population = members([(2.0, 0.0), (1.0, 9.0), (1.0, 5.0), (3.0, 0.0)])
    assert [member.score.key for member in select("best", population, 2)] == [(1, 5), (1, 9)]
    assert fitnesses(select("worst", population, 2)) == [3, 2]


@pytest.mark.parametrize(
    ("name", "parameters", "chances"),
    [
        ("random", {}, [1 / 3] * 3),
        ("tournament", {}, [5 / 9, 3 / 9, 1 / 9]),
        ("tournament", {"size": 3}, [19 / 27, 7 / 27, 1 / 27]),
        # Leads of 3, 2 and 0 over the least fit, each plus a third of the range.
        ("roulette", {}, [4 / 8, 3 / 8, 1 / 8]),
        ("universal", {}, [4 / 8, 3 / 8, 1 / 8]),
    ],
)
def test_chances(name, parameters, chances):
    counts = Counter(fitnesses(select(name, members([-5.0, -4.0, -2.0]), 6000, **parameters)))
    assert [counts[fitness] / 6000 for fitness in (-5, -4, -2)] == pytest.approx(chances, abs=0.02)


@pytest.mark.parametrize("name", ["nsga2", "spea2"])
def test_pareto_selection_keeps_the_undominated(name):
    population = members([(5.0, 6.0), (1.0, 9.0), (2.0, 10.0), (4.0, 4.0), (9.0, 1.0)])
    assert sorted(fitnesses(select(name, population, 3))) == [1, 4, 9]


def test_nsga2_drops_the_most_crowded():
    population = members([(1.0, 9.0), (1.1, 8.9), (5.0, 5.0), (9.0, 1.0)])
    assert sorted(fitnesses(select("nsga2", population, 3))) == [1, 5, 9]
