"""Rounds the linear programme to route sets: fix its heaviest route, refit the others, and so on."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import cycle, islice

from framework import Context, Route, RouteSet

from ..annealing.chain import PlainChain
from ..annealing.chain_setup import chain_setup
from ..annealing.cooling import steady
from . import tuning
from .best_route import RouteFinder
from .certificate import certificate_of
from .fitting import fitted, pool_slots
from .prices import PriceSearch
from .proof import PriceProof
from .savings import TickCity


def roundings(context: Context, room: int) -> list[RouteSet]:
    """As many as the workers make in the rounding's share of the time, and in `room` bytes."""
    city = TickCity(context.problem, context.penalty)
    seconds = tuning.ROUNDING_SHARE * context.seconds_left
    end = context.seconds_left - seconds
    workers = min(context.workers, tuning.MOST_WORKERS)
    if not (city.p1 and (slots := pool_slots(city, room // (workers + 1)))):
        return []
    search = PriceSearch(city, city.p1, slots)
    _prove(search, context, room, tuning.PROOF_SHARE * seconds)
    entries = tuning.GUIDE_ENTRIES_A_SECOND * (context.seconds_left - end)
    *_, windows = None, *fitted(city, room // workers, entries, guiding=True)
    if windows is None:
        return []

    def work(_: int, own: Context) -> list[RouteSet]:
        return list(_roundings(search, RouteFinder(search.savings, windows), own, end))

    return [routes for made in context.map(work, range(workers)) for routes in made]


def _prove(search: PriceSearch, context: Context, room: int, seconds: float) -> None:
    """Find first prices, and tell the run their bound, if all windows fit."""
    city, end = search.city, context.seconds_left - seconds
    if windows := next(fitted(city, room, tuning.PROOF_ENTRIES_A_SECOND * seconds), None):
        proof = PriceProof(search, windows)
        for _ in proof.steps():
            if context.seconds_left <= end:
                break
        if proof.numbers:
            stating = certificate_of(city.problem, context.penalty, city.scale)
            context.certify(proof.att, "prices", stating | proof.numbers)


def _roundings(first: PriceSearch, finder: RouteFinder, context: Context, end: float) -> Iterator[RouteSet]:
    """Ever better ones, until only `end` seconds of the run are left. Each keeps a part of the best so far.

    A further one begins if it has half the time that the last took.
    """
    needed, setup = 0.0, chain_setup(context)
    best: RouteSet = ()
    while (seconds := context.seconds_left - end) > needed / 2:
        search, free = first.branch(context.rng.getrandbits(63)), best[len(context.problem.rules.fixed) :]
        kept = context.rng.sample(free, int(tuning.KEPT_SHARE * len(free)))
        routes = _rounded(search, kept, finder, context, end + tuning.SETTLING_SHARE * seconds)
        if not context.expired and routes and (repaired := context.repair(routes)):
            chain = PlainChain(setup, repaired, context, math.inf)
            until = 1 - (1 - context.progress()) * end / max(context.seconds_left, end)
            temperature = steady(tuning.SETTLING_TEMPERATURE / setup.demand_skew)
            chain.anneal(tuning.SETTLING_EFFORT * setup.attempts, temperature, until)
            if not best or context.evaluate(chain.best) < context.evaluate(best):
                yield (best := chain.best)
        needed = seconds - (context.seconds_left - end)


def _rounded(
    search: PriceSearch, kept: list[Route], finder: RouteFinder, context: Context, end: float
) -> RouteSet:
    """It may break rules. Each refit gets a share of the time that grows with the routes that are left."""
    rules, passes = context.problem.rules, _passes(search, finder, context)
    for old in kept:
        search.fix(old)
    fixed, count = [], search.free
    first_rounds = tuning.FIRST_ROUNDS + (search.rounds if kept else 0)
    first_end = context.seconds_left - tuning.PROOF_SHARE * (context.seconds_left - end)
    for _ in passes:
        if search.rounds >= first_rounds or context.seconds_left <= first_end:
            break
    while not context.expired and (route := search.fix_heaviest()):
        fixed.append(route)
        if not (free := search.free):
            break
        share = (free + count / 4) / (free * ((free + 1) / 2 + count / 4))
        refit_end = context.seconds_left - share * (context.seconds_left - end)
        for _ in islice(passes, tuning.FIXING_PASSES):
            if context.seconds_left <= refit_end:
                break
    return (*rules.fixed, *kept, *islice(cycle(fixed), count)) if fixed else ()


def _passes(search: PriceSearch, finder: RouteFinder, context: Context) -> Iterator[None]:
    """Improve the prices without end. After the first rounds, its cost limits the look-ahead's renewal."""
    due = math.inf
    while True:
        if (began := context.seconds_left) <= due:
            search.look_ahead(finder)
            if search.rounds >= tuning.FIRST_ROUNDS:
                due = began - (began - context.seconds_left) / tuning.LOOK_AHEAD_SHARE
        for _ in range(tuning.PASSES):
            search.improve(finder, tuning.FOR_ROUNDING)
            yield
