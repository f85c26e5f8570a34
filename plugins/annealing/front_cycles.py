"""The driver for a front: short coolings, called cycles, each aimed at its own part of the front."""

from __future__ import annotations

from typing import Any

from framework import Context, RouteSet

from .chain_pool import chain_starts
from .cooling import Cooling
from .front_targets import CHEAPEST, FrontTargets
from .interface import ChainKind
from .slices import submit


def anneal_along_front(
    kind: ChainKind, group: list[RouteSet], context: Context, cooling: Cooling, effort: float
) -> list[RouteSet]:
    """One cycle for each member of the group, and for each worker that would be idle."""
    attempts, starts = kind.attempts(effort, len(group)), chain_starts(kind, group, context)
    front = FrontTargets(context, len(starts), kind.budget)

    def run(task: tuple[int, RouteSet], own: Context) -> tuple[RouteSet, Any]:
        cycle, plan = task
        if own.expired:
            return plan, None
        schedule, target = kind.cycle_schedule(cooling, own), kind.target(front, cycle, plan, own)
        saving = target.budget == CHEAPEST
        chain = kind.saving_chain(target.start, own) if saving else kind.front_chain(target, front, own)
        chain.anneal(attempts, schedule)
        for found in (best := chain.best, *chain.front()):
            submit(found, own)
        return best if own.problem.feasible(best) else plan, None if saving else chain.lesson()

    ends = context.map(run, enumerate(starts))
    if lessons := [lesson for _, lesson in ends if lesson is not None]:
        kind.remember(lessons)
    return [plan for plan, _ in ends[: len(group)]]
