"""The samples are feasible, varied, and really bound by the rules they are named for."""

import pytest

from framework.model.impossible import refuse_impossible
from framework.testing import samples


@pytest.mark.parametrize("seed", [0, 1])
def test_each_sample_has_several_feasible_route_sets(seed):
    for problem, route_sets in samples(seed):
        refuse_impossible(problem)
        assert len(set(route_sets)) > 1
        for routes in route_sets:
            assert problem.violations(routes) == []
            assert routes[: len(problem.rules.fixed)] == problem.rules.fixed


def test_one_sample_has_every_rule():
    problem = next(problem for problem, _ in samples() if problem.city.name == "all rules")
    city, rules = problem.city, problem.rules
    assert len(city.terminals) < city.size
    assert len(problem.required) < city.size
    assert all([city.centroids, rules.fixed, rules.max_route_time, problem.start])
    assert (city.times != city.times.T).any()
    assert (city.demand != city.demand.T).any()


def test_the_seed_decides_the_samples():
    assert samples(0)[0].problem.fingerprint != samples(1)[0].problem.fingerprint
