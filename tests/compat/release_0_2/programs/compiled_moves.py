"""Compiled descents on the names that `framework.kernels` gained, with their arguments given by keyword."""

import numpy as np

import framework
from framework import kernels
from framework.kernels import (
    PATH_MOVES,
    Array,
    PathTables,
    Roads,
    Solution,
    TripCosts,
    Workspace,
    ZoneCosts,
    added_route_time,
    changed_legs,
    count_components,
    count_routes,
    deferred_kernel,
    equal,
    estimate_change,
    exchange_drafts,
    keep_zone_costs,
    kernel,
    less,
    load,
    lowest_bit,
    maximum,
    minimum,
    propose_move,
    propose_path_move,
    random_below,
    random_uniform,
    reordering_step,
    restore_costs,
    save_snapshot,
    shared_step,
    smallest,
    step,
    store,
    try_zone_costs,
    update_costs,
    where,
    width,
)

MIX = kernels.MoveMix(regrow=40, detour=30, rotate=5, swap=20, renew=3, rescue=2, refill=0.5)
ATT = framework.Metrics(1.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@step
def make_move(roads: Roads, solution: Solution, drafts: int, parents: Array) -> bool:
    """Makes the move if it keeps the rules."""
    unserved = exchange_drafts(roads=roads, solution=solution, drafts=drafts)
    if unserved <= 0 and count_components(roads=roads, solution=solution, parents=parents) == 1:
        return True
    exchange_drafts(roads=roads, solution=solution, drafts=drafts)
    return False


@kernel
def descend_on_trips(roads, solution, trips: TripCosts, workspace: Workspace, mix, parents, kept):
    """Returns the change in ATT, the change in route time and the number of moves scored."""
    att, minutes, scored = 0.0, 0.0, 0
    for _ in range(50 * count_routes(solution=solution)):
        drafts = propose_move(roads=roads, solution=solution, workspace=workspace, mix=mix)
        added = added_route_time(roads=roads, solution=solution, drafts=drafts)
        if drafts == 0 or not make_move(roads, solution, drafts, parents):
            continue
        scored += 1
        counts = changed_legs(trips=trips, solution=solution, drafts=drafts)
        doubtful = estimate_change(trips=trips, counts=counts, limit=1.0) > 1
        change = np.inf if doubtful else update_costs(trips=trips, counts=counts, limit=np.inf)
        if change < -1e-9 * random_uniform(state=workspace.rng):
            att, minutes = att + change, minutes + added
        else:
            exchange_drafts(roads=roads, solution=solution, drafts=drafts)
            restore_costs(trips=trips, solution=solution, drafts=drafts)
    save_snapshot(solution=solution, snapshot=kept)
    return att, minutes, scored


@kernel
def descend_on_zones(roads, solution, costs: ZoneCosts, workspace, paths: PathTables, parents, kept):
    """The same, along shortest paths."""
    att, minutes, scored = 0.0, 0.0, 0
    for _ in range(50 * count_routes(solution)):
        kind = random_below(state=workspace.rng, count=PATH_MOVES)
        drafts = propose_path_move(
            roads=roads, paths=paths, solution=solution, workspace=workspace, kind=kind
        )
        added = added_route_time(roads, solution, drafts)
        if drafts == 0 or not make_move(roads, solution, drafts, parents):
            continue
        scored += 1
        change = try_zone_costs(costs=costs, solution=solution, drafts=drafts, limit=0.0, first=0)
        if change < 0:
            keep_zone_costs(costs=costs)
            att, minutes = att + change, minutes + added
        else:
            exchange_drafts(roads, solution, drafts)
    save_snapshot(solution, kept)
    return att, minutes, scored


def descended(routes, context, cubic):
    """A local optimum, with the changes in ATT and route time that the kernels followed."""
    city, penalty, roads = context.problem.city, context.penalty, kernels.roads_of(problem=context.problem)
    encoding = kernels.compact_encoding(
        city=city, penalty=penalty, assignment=context.assignment, max_stops=roads.max_stops, weights=ATT
    )
    solution = kernels.solution_of(routes=routes, size=city.size, max_stops=roads.max_stops)
    assert tuple(solution.stops[0, : solution.length[0]]) == routes[0]
    streets = kernels.is_street_network(city=city)
    tables = kernels.ZoneTables if streets else kernels.TripTables
    costs = tables(city=city, penalty=penalty, encoding=encoding, weights=ATT).trips(
        routes=len(routes), max_stops=roads.max_stops
    )
    assert isinstance(costs, ZoneCosts if streets else TripCosts)
    if streets:
        assert set(kernels.zones_of(city=city)) == set(np.argwhere(city.demand).flat)
        kernels.cost_all_zones(costs=costs, solution=solution)
    elif cubic:
        kernels.cost_direct_trips(trips=costs, solution=solution)
        kernels.cost_transfer_trips(trips=costs, first=0, last=city.size)
    else:
        assert kernels.cost_all_trips(trips=costs, solution=solution, halted=lambda: False)
    descend = descend_on_zones if streets else descend_on_trips
    moves = kernels.path_tables(city=city, roads=roads) if streets else MIX.thresholds()
    workspace = kernels.workspace_for(roads=roads, rng=context.rng)
    kept, parents = kernels.empty_snapshots(solution=solution, count=1)[0], np.zeros((2, city.size), np.int32)
    att, minutes, scored = descend(roads, solution, costs, workspace, moves, parents, kept)
    context.count(scored)
    return kernels.routes_in(snapshot=kept), att, minutes


@framework.operator("meme")
def descent(group, context, *, cubic: bool = False):
    """Take random moves that shorten the trips, and check that the kernels followed them."""
    assert (kernels.COMPILING, context.trip_model) == (True, "shortest_path")
    improved = []
    for routes in group:
        found, att, minutes = descended(routes, context, cubic)
        before, after = context.evaluate(routes).metrics, context.evaluate(found).metrics
        assert abs(after.att - before.att - att) < 1e-3
        assert abs(after.route_time - before.route_time - minutes) < 1e-6
        improved.append(found)
    return improved


@framework.operator("mutation")
def neighbour(routes, context):
    """One compiled move."""
    for moves in (
        kernels.RandomMoves(problem=context.problem, rng=context.rng),
        kernels.RandomMoves(context.problem, context.rng, MIX),
    ):
        if found := moves.neighbour(routes=routes):
            assert sum(old != new for old, new in zip(routes, found, strict=True)) <= 2
            assert not any(list(context.problem.faults(route)) for route in found)
            if context.problem.feasible(found):
                return found
    return routes


@framework.operator("mutation")
def cheapen(routes, context):
    """Walk towards less route time."""
    roads = kernels.roads_of(context.problem)
    search = kernels.FeasibilitySearch(roads=roads, routes=routes, rng=context.rng, budget=0, rule_penalty=5)
    search.raise_penalty(factor=2)
    search.forget()
    context.count(search.walk(attempts=100, temperature=1.0, mix=MIX, move_cost=0.0))
    assert abs(search.best_minutes - sum(map(context.problem.city.route_time, search.best))) < 1e-6
    return search.best


@shared_step
def longest(values):
    most = 0
    for place in range(len(values)):
        most = max(most, values[place])
    return most


@deferred_kernel
def lengthen(values):
    """Make all values the greatest."""
    most = longest(values)
    for place in range(values.shape[0]):
        values[place] = most
    return most


@reordering_step
def total(table, row):
    found = 0.0
    for column in range(width(table)):
        found += table[row, column]
    return found


@kernel
def clamp(table, lengths):
    """Put row 0, held between 3 and the greatest length and with 7 for 5, into row 1."""
    values = load(table, 0, 0)
    held = minimum(maximum(values, 3), longest(lengths))
    store(table, 1, 0, where(equal(held, 5), 7, held))
    return smallest(held), lowest_bit(less(values, 2)), total(table, 1)


def check_vectors():
    lengths, count = np.array([4, 9, 2]), kernels.lane_count(dtype=np.int32)
    assert (lengthen(lengths), lengths.tolist()) == (9, [9, 9, 9])
    table = kernels.aligned(shape=(2, count), fill=0, dtype=np.int32)
    table[0] = np.arange(count)[::-1]
    expected = np.where(table[0] == 5, 7, table[0].clip(3, 9))
    assert clamp(table, lengths) == (3, count - 2, expected.sum())
    assert (table[1] == expected).all()
