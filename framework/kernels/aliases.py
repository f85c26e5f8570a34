"""Earlier names of the kernels, with their earlier arguments. They keep working."""

from __future__ import annotations

import random

from framework.compiling.jit import kernel, step
from framework.kernels import encoding, feasibility, legs, moves, random_numbers, route_edits, trip_costs
from framework.kernels import solution as arrays
from framework.kernels.solution import Array, Roads
from framework.model.city import RouteSet

Desk, desk_for = route_edits.Workspace, route_edits.workspace_for
Plan, plan_of = arrays.Solution, arrays.solution_of
Mix, Trips, narrow = moves.MoveMix, legs.TripCosts, encoding.compact_encoding
below, uniform = random_numbers.random_below, random_numbers.random_uniform
estimate, update, relax = trip_costs.estimate_change, trip_costs.update_costs, trip_costs.cost_transfer_trips


class Cover(feasibility.FeasibilitySearch):
    def __init__(
        self, roads: Roads, routes: RouteSet, rng: random.Random, budget: float, fine: float
    ) -> None:
        super().__init__(roads, routes, rng, budget, fine)

    def raise_fine(self, factor: float) -> None:
        self.raise_penalty(factor)

    def walk(self, attempts: int, temperature: float, mix: moves.MoveMix, toll: float = 0.0) -> int:
        return self.anneal(attempts, temperature, mix, toll)


def snapshots(plan: arrays.Solution, count: int) -> Array:
    return arrays.empty_snapshots(plan, count)


@step
def route_count(plan: arrays.Solution) -> int:
    return arrays.count_routes(plan)


@step
def keep(plan: arrays.Solution, snapshot: Array) -> None:
    arrays.save_snapshot(plan, snapshot)


@step
def propose(roads: Roads, plan: arrays.Solution, desk: route_edits.Workspace, mix: Array) -> int:
    return moves.propose_move(roads, plan, desk, mix)


@step
def exchange(roads: Roads, plan: arrays.Solution, drafts: int) -> int:
    return arrays.exchange_drafts(roads, plan, drafts)


@step
def added_minutes(roads: Roads, plan: arrays.Solution, drafts: int) -> float:
    return arrays.added_route_time(roads, plan, drafts)


@step
def count_parts(plan: arrays.Solution, parents: Array) -> int:
    for stop in range(len(plan.served)):  # It is not told which stops are centroids.
        parents[1, stop] = feasibility.UNSEEN
    return feasibility.join_routes(plan, parents)


@kernel
def lay_out(trips: legs.TripCosts, plan: arrays.Solution) -> None:
    trip_costs.cost_direct_trips(trips, plan)


@step
def survey(trips: legs.TripCosts, plan: arrays.Solution, drafts: int) -> tuple[int, int]:
    return legs.changed_legs(trips, plan, drafts)


@step
def restore(trips: legs.TripCosts, plan: arrays.Solution, drafts: int) -> None:
    trip_costs.restore_costs(trips, plan, drafts)
