"""The first population."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from framework.model.check import fixed_first
from framework.model.city import RouteSet
from framework.model.problem import for_run
from framework.search.constraint_repair import varied
from framework.search.objectives import OwnConstraint
from framework.search.refusals import nothing_feasible
from framework.search.setup import RunSetup
from framework.search.slots import Slot
from framework.search.variant import Variant

Member = TypeVar("Member")

_ATTEMPTS = 3  # Calls of the initialiser, in a row, that may come to nothing.
# What repairs for the user's constraints may take in all: their calls, and a share of a budget in seconds.
_REPAIR_CALLS, _REPAIR_SHARE = 20_000, 0.1


def first_population(
    run: RunSetup, initialiser: Slot, size: int, member: Callable[[RouteSet], Member], with_start: bool = True
) -> list[Member]:
    """Half of it is today's network, if there is one. Copies fill what the initialiser cannot.

    It is all of it, if the variant is about improving that network and the initialiser `yields_to_today`.
    """
    context, start = run.context, run.problem.start
    population: list[Member] = []
    if with_start and start is not None and (today := run.variant.start(run, start)):
        alone = run.variant.improves_today and initialiser.declares("yields_to_today")
        population += [member(today)] * (size if alone else (size + 1) // 2)
    failures, made, calls = 0, list[RouteSet](), _constraint_calls(run)
    while len(population) < size and failures < _ATTEMPTS and not (population and context.expired):
        if made and _repair_is_dear(run, _constraint_calls(run) - calls):
            context.announce(
                "Repair for the constraints is slow, so the rest of the first population is varied from the "
                "networks found. A constraint that adds up its excesses is met sooner than a maximum."
            )
            routes: RouteSet | None = varied(
                context.problem, context.rng.choice(made), context.rng, lambda: context.expired
            )
        else:
            routes = initialiser.initialise()
        failures = 0 if routes else failures + 1
        if routes:
            made.append(routes)
            population.append(member(routes))
    if size and not population:
        population.append(member(_last_start(run)))
    return [population[index % len(population)] for index in range(size)]


def _last_start(run: RunSetup) -> RouteSet:
    routes = _any_routes(run) if run.problem.service or run.problem.constraints else None
    if routes and (plan := run.variant.last_start(run, routes)):
        return fixed_first(plan, run.problem.rules.fixed)
    raise nothing_feasible(run, routes)


def _constraint_calls(run: RunSetup) -> int:
    return max((own.calls for own in run.scorer.constraints if isinstance(own, OwnConstraint)), default=0)


def _repair_is_dear(run: RunSetup, calls: int) -> bool:
    if not calls or run.problem.service:
        return False
    return calls > _REPAIR_CALLS or (run.context.timed and run.context.progress() > _REPAIR_SHARE)


def _any_routes(run: RunSetup) -> RouteSet | None:
    """A route set that need keep only the rules on routes."""
    settings = run.settings
    plain = replace(settings.algo, headways=None, front=False)
    loose = replace(settings, algo=plain, objective=settings.objectives[0], constraints=(), service=None)
    bare = RunSetup(Variant(for_run(run.problem, None), loose))
    return Slot("initialiser", settings.algo.initialiser, bare, global_seeded=True).initialise()
