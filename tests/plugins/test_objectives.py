"""The objectives, against sums worked out by hand."""

import pytest

import framework
from framework import Metrics
from framework.extension.registry import Registry
from framework.testing import make_context

METRICS = Metrics(att=12.0, d0=70.0, d1=20.0, d2=6.0, dun=4.0, route_time=90.0)
MUMFORD_2013 = [[10, 11, 13], [1, 2, 3, 6, 8, 15, 7, 10], [5, 4, 2], [14, 13], [12, 11], [9, 15]]


def objective(name, **parameters):
    return Registry().find("objective", name).bind(parameters)


def test_the_papers_equations_with_its_weights():
    # Eq. 3: -42 + 6 + 0.6 = -35.4. Eq. 1: 4.8 - 17.7 + 0.4.
    assert objective("paper")(METRICS, (), None) == pytest.approx(-12.5)


def test_each_of_the_six_weights_has_its_own_term():
    # Eq. 3: -490 + 220 + 78 = -192. Eq. 1: 24 - 576 + 20.
    weighted = objective("paper", w1=2, w2=3, w3=5, omega1=7, omega2=11, omega3=13)
    assert weighted(METRICS, (), None) == pytest.approx(-532)


def test_passenger_and_operator():
    assert objective("passenger")(METRICS, (), None) == 12
    assert objective("operator")(METRICS, (), None) == (90, 12)


@pytest.mark.parametrize(("name", "fitness"), [("paper", -12.5), ("passenger", 12), ("operator", 90)])
def test_the_declared_weights_give_the_fitness(name, fitness, mandl):
    weights = make_context(mandl, objective=name).weights
    terms = (weight * value for weight, value in zip(weights, METRICS, strict=True))
    assert sum(terms) == pytest.approx(fitness)


@pytest.mark.parametrize(
    ("settings", "fitness"),
    [
        # Its known scores: ATT 13.4804; shares 70.9056, 25.4978, 2.9544 and 0.6423; route time 63.
        ({}, 0.4 * 13.4804 + 0.5 * (-0.6 * 70.9056 + 0.3 * 25.4978 + 0.1 * 2.9544) + 0.1 * 0.6423),
        ({"objective": {"w1": 0, "w2": 0, "w3": 1}}, 0.6423),
        ({"objective": "passenger"}, 13.4804),
        ({"objective": "operator"}, 63),
    ],
)
def test_a_published_route_set(mandl, settings, fitness):
    result = framework.evaluate(mandl, MUMFORD_2013, penalty="standard", **settings)
    assert result.fitness == pytest.approx(fitness, abs=1e-4)


def test_a_negative_weight_is_refused(mandl):
    with pytest.raises(framework.FrameworkError, match=r"objective\.w1"):
        framework.evaluate(mandl, MUMFORD_2013, objective={"w1": -1})
