"""Conformance of the operators that make, choose and change route sets."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from framework.errors import FrameworkError
from framework.model.city import RouteSet
from framework.search.incremental import Scored
from framework.search.individual import Individual
from framework.search.setup import RunSetup
from framework.search.slots import deap_hint
from framework.testing.trial import Trial

__tracebackhide__ = True

Call = Callable[..., Any]
Population = list[Individual]


def check_breeding(trial: Trial) -> bool:
    """Check an initialiser, selection, crossover, mutation or meme. Returns whether it made anything new."""
    first = _generations(trial, workers=1)
    variants: dict[str, dict[str, Any]] = {
        "with its seed. Draw all chance from context.rng, and keep no state in globals": {"workers": 1},
        "with another number of workers. Use context.map for parallel work": {"workers": 2},
    }
    if trial.operator.kind != "initialiser":  # No checkpoint falls between an initialiser's calls.
        resumed = "in a resumed run. Keep what it learns in context.memory, not on the instance"
        variants[resumed] = {"workers": 1, "resumed": True}
    for circumstance, options in variants.items():
        if _generations(trial, **options) != first:
            trial.fail(f"does not repeat {circumstance}")
    if trial.operator.kind == "initialiser" and not any(made for made, _ in first):
        trial.fail("found no route set, though there are some. Try context.repair")
    return any(made for made, _ in first)


def _generations(trial: Trial, workers: int, resumed: bool = False) -> list[tuple[Any, int]]:
    """What is new after each call, and the evaluations spent so far."""
    run, operator = trial.setup(workers=workers), trial.instance()
    context = run.context
    population = [Individual.of(r, context.evaluate(r)) for r in trial.route_sets]

    def call(*arguments: Any) -> Any:
        nonlocal operator
        lists = [argument for argument in arguments if isinstance(argument, list)]
        before = _contents(population, *lists)
        scored, counted = Scored.in_all, run.evaluations.count
        answer = trial.call(_answer, operator, *arguments, context)
        scored, counted = Scored.in_all - scored, run.evaluations.count - counted
        # Making the moves that were already scored needs no second count, so half will do.
        if workers == 1 and 2 * counted < scored:
            trial.fail(
                f"scored {scored} changes incrementally but counted {counted}, which is unfair to others. "
                "Report them with context.count"
            )
        if _contents(population, *lists) != before:
            trial.fail("changed its input. Build a new list, and leave the route sets and their scores alone")
        try:
            context.memory = json.loads(json.dumps(context.memory))
        except (TypeError, ValueError) as error:
            trial.fail(f"keeps something in context.memory that is not JSON data: {error}")
        if resumed:
            operator = trial.instance()
        context.generation += trial.operator.kind != "initialiser"
        return answer

    context.generation = int(trial.operator.kind != "initialiser")
    steps = _STEPS[trial.operator.kind](trial, call, population, run)
    return [(made, run.evaluations.count) for made in steps]


def _answer(operator: Call, *arguments: Any) -> Any:
    answer = operator(*arguments)
    return list(answer) if isinstance(answer, Iterator) else answer


def _contents(*lists: Population) -> list[Any]:
    return [
        [(id(m), getattr(m, "score", None), hasattr(m, "fitness") and m.fitness.values) for m in members]
        for members in lists
    ]


def _initialiser(trial: Trial, call: Call, population: Population, run: RunSetup) -> Iterator[Any]:
    for _ in range(3):
        routes = call()
        yield None if routes is None else _offspring(trial, routes, ())


def _selection(trial: Trial, call: Call, population: Population, run: RunSetup) -> Iterator[Any]:
    size = len(population)
    converged = [population[0]] * size
    for members, count in ((population, 1), (population, size - 2), (population, size), (converged, 3)):
        chosen = _counted(trial, call(list(members), count), count)
        indices = {id(member): index for index, member in enumerate(members)}
        if not all(id(member) in indices for member in chosen):
            trial.fail("returned something that is no member of the population. Return no copies")
        yield [indices[id(member)] for member in chosen]


def _crossover(trial: Trial, call: Call, population: Population, run: RunSetup) -> Iterator[Any]:
    pairs = [*zip(population, population[::-1], strict=True), (population[0], population[0])]
    for parent, other in 2 * pairs:
        yield _offspring(trial, call(parent, other), parent)


def _mutation(trial: Trial, call: Call, population: Population, run: RunSetup) -> Iterator[Any]:
    for parent in population:
        child = _offspring(trial, call(parent), parent)
        yield child
        # After a crossover a mutation gets plain tuples, which have no score.
        yield _offspring(trial, call(child or tuple(parent)), child or parent)


def _meme(trial: Trial, call: Call, population: Population, run: RunSetup) -> Iterator[Any]:
    for group in (population[:1], population[1:4], [population[4], *population[4:]]):
        # Each call gets a third of the budget, so that an eager meme is still seen at work in the last.
        run.evaluations.limit = run.evaluations.count + (trial.settings.stop.evaluations or 0) // 3
        children = zip(_counted(trial, call(list(group)), len(group)), group, strict=True)
        yield [
            (index, child)
            for index, (returned, parent) in enumerate(children)
            if (child := _offspring(trial, returned, parent))
        ]


def _counted(trial: Trial, returned: Any, count: int) -> list[Any]:
    if not isinstance(returned, Iterable):
        trial.fail(f"returned {returned!r:.60}, not a list of {count} route sets")
    if len(items := list(returned)) != count:
        trial.fail(f"returned {len(items)} route sets, not {count}")
    return items


def _offspring(trial: Trial, returned: Any, parent: RouteSet) -> RouteSet | None:
    """The route set that was returned, which must keep the rules; None if it is the parent."""
    try:
        routes = trial.problem.route_set(returned)
    except FrameworkError as error:
        trial.fail(f"returned a malformed route set. {deap_hint(returned, trial.problem) or error}")
    if violations := trial.problem.violations(routes):
        cure = "its input" if parent else "None"
        trial.fail(f"broke the rules. {violations[0]} Check context.problem.feasible, or else return {cure}")
    return None if routes == parent else routes


_STEPS = {
    "initialiser": _initialiser,
    "selection": _selection,
    "crossover": _crossover,
    "mutation": _mutation,
    "meme": _meme,
}
