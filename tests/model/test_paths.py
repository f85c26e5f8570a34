import random
from itertools import islice, permutations

import networkx as nx
import numpy as np
import pytest

from framework import City, FrameworkError, Problem, Rules


def random_problem(seed):
    """Ties, links of no minutes, other times back, and on odd seeds two centroids."""
    rng, times = random.Random(seed), np.full((10, 10), np.inf)
    for a, b in nx.connected_watts_strogatz_graph(10, 2 + seed % 3, 0.4, seed=seed).edges:
        times[a, b], times[b, a] = rng.choices([0, 1, 2, 2.5, 7], k=2)
    centroids = frozenset(rng.sample(range(10), 2 * (seed % 2)))
    return Problem(
        City("test", tuple(range(10)), times, np.ones((10, 10)), centroids=centroids), Rules(3, 2, 9)
    )


@pytest.mark.parametrize("seed", range(6))
def test_yen_agrees_with_networkx(seed):
    problem = random_problem(seed)
    city = problem.city
    for a, b in permutations(range(city.size), 2):
        graph = city.graph.subgraph(set(city.graph) - (city.centroids - {a, b}))
        expected = islice(nx.shortest_simple_paths(graph, a, b, "weight"), 5 * nx.has_path(graph, a, b))
        paths = problem.paths(a, b, 5)
        # Which of several equal paths is taken is free, so their minutes are compared.
        assert [nx.path_weight(graph, path, "weight") for path in paths] == [
            nx.path_weight(graph, path, "weight") for path in expected
        ]
        assert len(set(paths)) == len(paths)
        assert all(nx.is_simple_path(graph, path) and (path[0], path[-1]) == (a, b) for path in paths)


def test_an_answer_does_not_depend_on_earlier_questions():
    questions = [(a, b, k) for a, b in permutations(range(6), 2) for k in (1, 3, 5)]
    one, other = random_problem(2), random_problem(2)
    assert [one.paths(*asked) for asked in questions] == [other.paths(*a) for a in questions[::-1]][::-1]


def test_the_papers_example(mandl):
    """Fig. 3 starts from 3-6-15."""
    assert mandl.city.ids(mandl.paths(2, 14, 3)) == ((3, 6, 15), (3, 6, 8, 15), (3, 2, 4, 6, 15))


@pytest.mark.parametrize("asked", [(0, 15, 1), (-1, 2, 1), (0, 1, 0)])
def test_bad_questions_are_refused(mandl, asked):
    with pytest.raises(FrameworkError, match="stop indices below 15 and k >= 1"):
        mandl.paths(*asked)


@pytest.mark.parametrize("seed", range(6))
def test_the_trees_of_small_and_large_cities_agree(seed, monkeypatch):
    def grown():
        problem = random_problem(seed)
        problem.path_trees.grow(range(10))
        return problem.city.shortest_times, problem.path_trees.minutes, problem.path_trees.previous < 0

    in_python = grown()
    monkeypatch.setattr("framework.model.road_graph._SMALL", 0)
    np.testing.assert_equal(grown(), in_python)
