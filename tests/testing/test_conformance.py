"""Every built-in operator conforms, and each kind of fault is caught."""

import functools
import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

import framework
from framework import Metrics, operator
from framework.extension.registry import Registry, built_in_source
from framework.testing import check_operator, make_context, samples

BUILT_IN = [known for known in Registry().operators if known.source == built_in_source()]
TICKS = itertools.count()


@pytest.mark.parametrize("known", BUILT_IN, ids=lambda known: f"{known.kind}-{known.name}")
def test_built_in_operators_conform(known, request):
    if (known.kind, known.name) == ("dataset", "benchmark"):
        request.getfixturevalue("shared")
    check_operator(known.target)


def built_in(kind, name):
    return Registry().find(kind, name).target


def flipped(routes, chance):
    """A feasible change under any rules: one route, chosen by a number, is listed backwards."""
    place = int(chance * 1000) % len(routes)
    return (*routes[:place], routes[place][::-1], *routes[place + 1 :])


def blind_to(**rules):
    """A mutation that is right but for one rule."""

    @functools.cache
    def relaxed(problem):
        city = {key: value for key, value in rules.items() if hasattr(problem.city, key)}
        rest = {key: value for key, value in rules.items() if key not in city}
        return framework.Problem(replace(problem.city, **city), replace(problem.rules, **rest))

    def mutate(routes, context):
        lax = relaxed(context.problem)
        for _ in range(10):
            place, ends = context.rng.randrange(len(routes)), context.rng.sample(range(lax.city.size), 2)
            for path in lax.paths(*ends, k=3)[-1:]:
                if lax.feasible(child := (*routes[:place], path, *routes[place + 1 :])):
                    return child
        return routes

    return mutate


def sorts_in_place(population, count, context):
    population.sort(key=lambda member: member.score)
    return population[:count]


def rewrites_fitness(population, count, context):
    population[0].fitness.values = (0.0,) * len(population[0].fitness.values)
    return population[:count]


def edits_group(group, context):
    group[0] = flipped(group[0], 0)
    return group


def edits_graph(routes, context):
    context.graph.edges[0, 1]["weight"] += 1
    return flipped(routes, 0)


def remembers_a_set(routes, context):
    context.memory["seen"] = {routes}
    return flipped(routes, 0)


class Forgetful:
    calls = 0

    def __call__(self, routes, context):
        self.calls += 1
        return flipped(routes, self.calls / 999)


class MisleadingWeights:
    weights = Metrics(1, 0, 0, 0, 0, 0)

    def __call__(self, metrics, routes, problem):
        return metrics.route_time


class Meddler:
    def on_generation(self, state):
        for member in state.population:
            member.fitness.values = tuple(-value for value in member.fitness.values)


def ignores_assignment(problem, penalty, assignment):
    return built_in("evaluator", "compiled")(problem, penalty, "fastest")


def hides_stranded_trips(problem, penalty, assignment):
    evaluate = built_in("evaluator", "compiled")(problem, penalty, assignment)

    class Hiding:
        trip_model = "shortest_path"

        def __call__(self, routes):
            return Metrics(*np.nan_to_num(evaluate(routes)))

    return Hiding()


def fails_with(attribute):
    def mutation(routes, context):
        return routes[99] if getattr(context.problem, attribute) else flipped(routes, context.rng.random())

    return mutation


def changing_city():
    city = samples()[0].problem.city
    return replace(city, demand=city.demand + next(TICKS))


FAULTS = {
    "drops a route": ("mutation", lambda routes, context: routes[1:], "broke the rules. There are 4 routes"),
    "terminals": ("mutation", blind_to(terminals=None), "no terminal.*sample 'terminals'"),
    "centroids": ("mutation", blind_to(centroids=frozenset()), "zone centroid"),
    "fixed routes": ("mutation", blind_to(fixed=()), "fixed route"),
    "budget": ("mutation", blind_to(max_route_time=None), "max_route_time"),
    "user ids": ("mutation", lambda routes, context: context.problem.city.ids(routes), "malformed"),
    "no return": ("crossover", lambda routes, other, context: None, "malformed"),
    "raises": ("crossover", lambda routes, other, context: routes[4][0] / 0, "raised ZeroDivisionError"),
    "refuses": ("mutation", lambda routes, context: context.evaluate([()]), "raised A route has no stops"),
    "needs a score": ("mutation", lambda r, context: flipped(r, r.score.fitness), "raised AttributeError"),
    "does nothing": ("mutation", lambda routes, context: routes, "never changed a route set"),
    "random": ("mutation", lambda routes, context: flipped(routes, random.random()), "global generator"),
    "np.random": ("mutation", lambda routes, context: flipped(routes, np.random.rand()), "global generator"),
    "unseeded": ("mutation", lambda r, context: flipped(r, random.Random().random()), "repeat with its seed"),
    "workers": ("mutation", lambda r, context: flipped(r, context._workers / 999), "number of workers"),
    "own state": ("mutation", Forgetful, "in a resumed run"),
    "memory": ("mutation", remembers_a_set, "not JSON"),
    "graph": ("mutation", edits_graph, "changed the problem or its graph"),
    "group": ("meme", edits_group, "changed its input"),
    "short group": ("meme", lambda group, context: group[:1], "returned 1 route sets, not 3"),
    "sorts": ("selection", sorts_in_place, "changed its input"),
    "fitness": ("selection", rewrites_fitness, "changed its input"),
    "copies": ("selection", lambda p, count, context: list(map(tuple, p[:count])), "no member"),
    "gives up": ("initialiser", lambda context: None, "found no route set"),
    "too few": ("initialiser", lambda context: [(0, 1, 2)], "broke the rules"),
    "assignment": ("evaluator", ignores_assignment, "reference evaluator.*fewest_transfers"),
    "stranded": ("evaluator", hides_stranded_trips, "gives att 0.0, but the reference evaluator nan"),
    "service": ("mutation", fails_with("service"), "IndexError.*with a service"),
    "feed": ("mutation", fails_with("transit"), "IndexError.*a feed"),
    "misread headways": ("constraint", lambda routes, problem: routes.headways[99], "IndexError.*a service"),
    "unsteady": (
        "evaluator",
        lambda problem, penalty, assignment: lambda _: Metrics(*[next(TICKS)] * 6),
        "repeat",
    ),
    "no metrics": ("evaluator", lambda problem, penalty, assignment: len, r"not framework\.Metrics"),
    "nan": ("objective", lambda metrics, routes, problem: float("nan"), "not finite"),
    "drifts": ("objective", lambda metrics, routes, problem: next(TICKS), "does not repeat"),
    "weights": ("objective", MisleadingWeights, "its weights give"),
    "meddles": ("observer", Meddler, "changed its input"),
    "crashes": ("observer", lambda state: state.fitness, "AttributeError"),
    "changing city": ("dataset", changing_city, "does not repeat"),
    "greedy": ("reader", lambda source: source.add_link(1, 2, 3), "keeps plain tables from loading"),
    "brittle": ("reader", lambda source: next(source.lines()), r"StopIteration.*empty\.txt"),
    "writes": ("reader", lambda source: source.path.write_text("read"), "changed its input"),
    "no city": ("dataset", lambda: {}, r"not a framework\.City"),
}


@pytest.mark.parametrize(("kind", "target", "message"), FAULTS.values(), ids=FAULTS)
def test_faulty_operators_fail(kind, target, message):
    with pytest.raises(AssertionError, match=f"The {kind} 'faulty' .*{message}"):
        check_operator(operator(kind, "faulty")(target))


def test_state_in_memory_and_a_quiet_observer_pass():
    seen = []

    @operator("mutation")
    def counting(routes, context, *, step: int = 1):
        context.memory["calls"] = context.memory.get("calls", 0) + step
        seen.append(step)
        return flipped(routes, context.memory["calls"] / 999)

    check_operator(counting, {"step": 3})
    check_operator(operator("observer", "quiet")(lambda state: seen.append(state.generation)))
    assert set(seen) == {0, 1, 2, 3}


def test_a_context_of_ones_own_is_seeded_and_counts():
    problem, (routes, *_) = samples()[0]
    first, second = (make_context(problem, seed=3, stop={"evaluations": 2}) for _ in range(2))
    assert first.rng.random() == second.rng.random() != make_context(problem, seed=4).rng.random()
    assert first.evaluate(routes).metrics == framework.evaluate(problem, problem.city.ids(routes)).metrics
    assert (first.evaluations_left, second.evaluations_left) == (1, 2)


def test_parts_for_a_service_and_a_trip_model_of_ones_own_pass(caplog):
    check_operator(operator("constraint", "eight")(lambda routes, problem: 8 - min(routes.headways)))
    check_operator(operator("objective", "waiting")(lambda trips: trips.parts.waiting))
    assert caplog.text.count("works only with a service") == 2

    @operator("evaluator")
    def slower(problem, penalty, assignment):
        evaluate = built_in("evaluator", "compiled")(problem, penalty, assignment)
        return lambda routes: evaluate(routes)._replace(att=2 * evaluate(routes).att)

    check_operator(slower)
