"""The driver for one objective: each plan anneals on, at the temperature that the run has cooled to."""

from __future__ import annotations

from framework import Context, RouteSet

from .chain_pool import ChainEnd, ChainPool, chain_pool, chain_starts
from .cooling import Cooling, Schedule
from .interface import ChainKind
from .slices import submit
from .stored_plans import restored, stored


def anneal_group(
    kind: ChainKind, group: list[RouteSet], context: Context, cooling: Cooling, effort: float
) -> list[RouteSet]:
    """One generation of every chain."""
    if context.generation < context.memory.get("next", 0):
        return group
    if kind.generations > 1:
        context.memory["next"] = context.generation + kind.generations
    # Where threads do not help, two chains would each get half of the time. So equal members share one.
    keys = [row if kind.parallel else stored(plan) for row, plan in enumerate(group)]
    distinct = dict(zip(keys, group, strict=True))
    plans, attempts = list(distinct.values()), kind.attempts(effort, len(distinct))
    if kind.tie_break_from is None:
        ends = _anneal(kind, chain_pool(kind, plans, context, attempts), context, cooling, kind.budget)
    else:
        ends = _spend_least(kind, plans, context, cooling, attempts, kind.tie_break_from)
    chosen = sorted(sorted(range(len(ends)), key=lambda chain: ends[chain].rank)[: len(plans)])
    going_on = dict(zip(distinct, chosen, strict=True))
    return [ends[going_on[key]].latest for key in keys]


def _spend_least(
    kind: ChainKind, plans: list[RouteSet], context: Context, cooling: Cooling, attempts: int, turn: float
) -> list[ChainEnd]:
    """The operator's objective: one cooling lowers what is spent, and from `turn` another lowers the ATT."""
    memory, generations = context.memory, kind.generations
    earlier = [restored(memory["cheapest"])] if "cheapest" in memory else []
    cheapest = min([*plans, *earlier], key=kind.spent)
    if context.generation == 1 or context.progress(generations) <= turn:
        starts = chain_starts(kind, plans, context)
        pool = ChainPool(starts, attempts, lambda own, done: min(own.progress(done * generations) / turn, 1))
        ends = _anneal(kind, pool, context, cooling, None)
        memory["cheapest"] = stored(min([cheapest, *(end.best for end in ends)], key=kind.spent))
        return ends
    budget = kind.spent(cheapest)
    starts = chain_starts(kind, [plan if kind.spent(plan) <= budget else cheapest for plan in plans], context)
    pool = ChainPool(
        starts, attempts, lambda own, done: max(own.progress(done * generations) - turn, 0) / (1 - turn)
    )
    return _anneal(kind, pool, context, cooling, budget)


def _anneal(
    kind: ChainKind, pool: ChainPool, context: Context, cooling: Cooling, budget: float | None
) -> list[ChainEnd]:
    """Run the pool's chains within a budget. Without one, they spend as little as they can."""
    if budget is not None:
        cooling = Cooling(cooling.hot, cooling.cold / kind.extra_cooling)

    def run(start: RouteSet, own: Context) -> ChainEnd:
        if own.expired:
            return ChainEnd(start, start)
        chain = kind.saving_chain(start, own) if budget is None else kind.chain(start, own, budget)
        chain.anneal(pool.attempts, schedule := Schedule(cooling, lambda done: pool.progress(own, done)))
        best, latest = chain.best, chain.latest
        if budget is None or schedule.progress(1) >= kind.score_best_from:
            submit(best, own)
            latest = best if own.expired else latest  # Scoring another plan would only delay the end.
        if not own.problem.feasible(latest):  # A chain may round, and so break a limit by a little.
            return ChainEnd(start, best)
        if budget is None:
            return ChainEnd(latest, best, (kind.spent(latest),))
        rank = submit(latest, own) if chain.energy is None else (chain.energy,)
        return ChainEnd(latest, best, rank, chain.lesson())

    ends = context.map(run, pool.starts)
    if lessons := [end.lesson for end in ends if end.lesson is not None]:
        kind.remember(lessons)
    pool.after(ends)
    return ends
