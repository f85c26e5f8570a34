"""An operator of each kind, which between them use every documented member of what they are given."""

from dataclasses import dataclass

import networkx as nx

import framework
from framework import Context, Metrics, Penalty, RouteSet


@framework.operator("dataset")
def four_routes(*, longest: int = 8) -> framework.Problem:
    return framework.Problem(framework.load("mandl").city, framework.Rules(4, 2, longest))


@framework.operator("initialiser")
def repaired_paths(context: Context) -> RouteSet | None:
    problem, rng = context.problem, context.rng
    assert (context.generation, problem.start, problem.rules.fixed) == (0, None, ())
    ends = [rng.sample(sorted(problem.required), 2) for _ in range(problem.rules.routes)]
    paths = [nx.shortest_path(context.graph, a, b, weight="weight") for a, b in ends]
    return context.repair([path[: problem.rules.max_stops] for path in paths])


@framework.operator("selection")
def fittest(population, count, context):
    assert all(isinstance(member, framework.Individual) and member.fitness.valid for member in population)
    ranked = sorted(population, key=lambda member: member.score)
    return [ranked[place % len(ranked)] for place in range(count)]


@framework.operator("crossover")
def borrow(routes, other, context):
    child = (*routes[:-1], other[0])
    return routes if context.problem.violations(child) else child


@framework.operator("mutation", "turn")
@dataclass
class Turn:
    place: int = 0

    def __call__(self, routes, context):
        context.memory["calls"] = context.memory.get("calls", 0) + 1
        changed = [list(route) for route in routes]
        changed[self.place].reverse()
        return context.problem.route_set(changed)


@framework.operator("meme")
def extend(group, context):
    assert 0 <= context.progress(0) <= context.progress(within=1) <= 1
    assert (context.front, context.weights) == (None, Metrics(1, 0, 0, 0, 0, 0.01))
    return context.map(_extended, group)


def _extended(routes, context):
    problem = context.problem
    walk = framework.IncrementalEvaluator(problem, routes, context.penalty, context.assignment)
    for stop in problem.city.neighbours[routes[0][-1]]:
        longer = (*routes[0], stop)
        if not context.expired and context.evaluations_left > 0 and problem.feasible((longer, *routes[1:])):
            before, change = walk.metrics, walk.delta({0: longer})
            assert abs(walk.apply({0: longer}).att - before.att - change.att) < 1e-9
            if change.att < 0:
                break
            walk.undo()
    context.count(walk.evaluations)
    score = context.evaluate(walk.routes)
    assert score.feasible
    assert abs(score.metrics.att - walk.metrics.att) < 1e-9
    return walk.routes


@framework.operator("evaluator")
def from_scratch(problem, penalty: Penalty, assignment: framework.Assignment):
    assert framework.ticks_per_minute(problem.city, penalty) == 1

    def metrics(routes):
        att, d0, d1, d2, dun, minutes = framework.IncrementalEvaluator(
            problem, routes, penalty, assignment
        ).metrics
        return Metrics(att, d0, d1, d2, dun, minutes)

    return metrics


@framework.operator("objective")
class both_sides:
    weights = Metrics(att=1, d0=0, d1=0, d2=0, dun=0, route_time=0.01)

    def __call__(self, metrics, routes, problem):
        return metrics.att + 0.01 * metrics.route_time, len(set(routes))


@framework.operator("observer")
@dataclass
class diary:
    file: str = "diary.txt"

    def on_start(self, problem, settings):
        self.lines = [f"{problem.city.size} stops, seed {settings.as_dict()['seed']}"]

    def on_generation(self, state: framework.State):
        assert state.best_score.fitness <= min(member.score.fitness for member in state.population)
        assert (len(state.best), state.front) == (4, None)
        assert min(state.evaluations, state.seconds) > 0
        self.lines.append(f"generation {state.generation} at {state.progress:.0%}")

    def on_finish(self, result):
        with open(self.file, "w") as file:  # noqa: PTH123
            print(*self.lines, result.status, sep="\n", file=file)


@framework.hookimpl
def framework_operators():
    return [four_routes, repaired_paths, fittest, borrow, Turn, extend, from_scratch, both_sides, diary]
