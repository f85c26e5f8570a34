"""Short searches on Mandl's network, with operators that a test writes on the spot."""

import pytest

import framework
from framework.config.overrides import settings_from
from framework.extension import registry
from framework.search.engine import Search
from framework.search.scorer import Scorer
from framework.variants import prepared


@pytest.fixture
def plug(monkeypatch):
    """A decorator that registers an operator of a kind for this test alone."""
    monkeypatch.setattr(registry, "_registered", {})

    def decorator(kind):
        def register(function):
            framework.register(framework.operator(kind)(function))
            return function

        return register

    return decorator


@pytest.fixture
def search(mandl):
    """Makes a search with `ma`. In keywords `__` stands for a dot: `search(stop__generations=3)`."""

    def make(*observers, problem=mandl, state=None, **settings):
        given = {"algo": "ma", "workers": 1} | {key.replace("__", "."): v for key, v in settings.items()}
        return Search(prepared(problem, settings_from(given)), observers, state)

    return make


@pytest.fixture
def outcome():
    """All of a result that does not depend on the clock."""

    def of(result):
        return {
            "routes": result.routes,
            "metrics": result.metrics,
            "ended": (result.status, result.stopped_by, result.generations, result.evaluations),
            "history": [{**row, "seconds": 0} for row in result.history],
            "operators": {slot: {**tally, "seconds": 0} for slot, tally in result.operators.items()},
            "front": result.front,
        }

    return of


@pytest.fixture
def scored(plug):
    """The route sets that reach the evaluator `spy` under the default penalty, in order."""
    seen = []

    @plug("evaluator")
    def spy(problem, penalty, assignment):
        real = registry.Registry().find("evaluator", "compiled").bind({})(problem, penalty, assignment)

        def evaluate(routes):
            if penalty.name == "scenario1":
                seen.append(routes)
            return real(routes)

        return evaluate

    return seen


@pytest.fixture
def score(mandl):
    """Scores routes of indices outside any search."""
    return Scorer(prepared(mandl, settings_from({}))).score


@pytest.fixture
def redraw():
    """Replaces one route by a shortest path between random stops. It may break any rule."""

    def change(routes, context):
        place, ends = context.rng.randrange(len(routes)), context.rng.sample(range(15), 2)
        return (*routes[:place], context.rng.choice(context.problem.paths(*ends, 3)), *routes[place + 1 :])

    return change
