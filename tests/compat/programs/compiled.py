"""A compiled descent that uses every name of `framework.kernels`, with its arguments given by keyword."""

import numpy as np

import framework
from framework import kernels
from framework.kernels import (
    Array,
    Desk,
    Plan,
    Roads,
    Trips,
    added_minutes,
    below,
    count_parts,
    equal,
    estimate,
    exchange,
    keep,
    kernel,
    less,
    load,
    lowest_bit,
    maximum,
    minimum,
    propose,
    reordering_step,
    restore,
    route_count,
    smallest,
    step,
    store,
    survey,
    uniform,
    update,
    where,
    width,
)

MIX = kernels.Mix(regrow=40, detour=30, rotate=5, swap=20, renew=3, rescue=2, refill=0.5)


@step
def take_back(roads: Roads, plan: Plan, trips: Trips, drafts: int) -> None:
    exchange(roads=roads, plan=plan, drafts=drafts)
    restore(trips=trips, plan=plan, drafts=drafts)


@kernel
def descend(roads: Roads, plan: Plan, trips: Trips, desk: Desk, mix: Array, parents: Array, kept: Array):
    """Returns the change in ATT, the change in route time and the number of moves scored."""
    att, minutes, scored = 0.0, 0.0, 0
    for _ in range(50 * route_count(plan=plan)):
        drafts = propose(roads=roads, plan=plan, desk=desk, mix=mix)
        if drafts == 0:
            continue
        added = added_minutes(roads=roads, plan=plan, drafts=drafts)
        if exchange(roads=roads, plan=plan, drafts=drafts) > 0:
            exchange(roads=roads, plan=plan, drafts=drafts)
            continue
        scored += 1
        counts, room = survey(trips=trips, plan=plan, drafts=drafts), -1e-9 * uniform(state=desk.rng)
        doubtful = estimate(trips=trips, counts=counts, limit=1.0) > 1 and below(state=desk.rng, count=2) > 0
        change = np.inf if doubtful else update(trips=trips, counts=counts, limit=np.inf)
        if change < room and count_parts(plan=plan, parents=parents) == 1:
            att, minutes = att + change, minutes + added
        else:
            take_back(roads, plan, trips, drafts)
    keep(plan=plan, snapshot=kept)
    return att, minutes, scored


def descended(routes, context):
    """A local optimum, with the changes in ATT and route time that the kernels followed."""
    city, weights = context.problem.city, framework.Metrics(1.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    roads = kernels.roads_of(problem=context.problem)
    encoding = kernels.narrow(
        city=city,
        penalty=context.penalty,
        assignment=context.assignment,
        max_stops=roads.max_stops,
        weights=weights,
    )
    tables = kernels.TripTables(city=city, penalty=context.penalty, encoding=encoding, weights=weights)
    trips = tables.trips(routes=len(routes), max_stops=roads.max_stops)
    plan = kernels.plan_of(routes=routes, size=city.size, max_stops=roads.max_stops)
    assert tuple(plan.stops[0, : plan.length[0]]) == routes[0]
    assert (plan.served.sum(), len(plan.slots)) == (sum(map(len, routes)), 2)
    kernels.lay_out(trips=trips, plan=plan)
    kernels.relax(trips=trips, first=0, last=city.size)
    assert (trips.cost[0, : city.size] < trips.cap).all()
    desk, kept = kernels.desk_for(roads=roads, rng=context.rng), kernels.snapshots(plan=plan, count=1)[0]
    parents = np.zeros((2, city.size), np.int32)
    att, minutes, scored = descend(roads, plan, trips, desk, MIX.thresholds(), parents, kept)
    context.count(scored)
    return kernels.routes_in(snapshot=kept), att, minutes


@framework.operator("meme")
def descent(group, context):
    """Take random moves that shorten the trips, and check that the kernels followed them exactly."""
    improved = []
    for routes in group:
        found, att, minutes = descended(routes, context)
        before, after = context.evaluate(routes).metrics, context.evaluate(found).metrics
        assert abs(after.att - before.att - att) < 1e-6
        assert abs(after.route_time - before.route_time - minutes) < 1e-6
        improved.append(found)
    return improved


@framework.operator("mutation")
def cheapen(routes, context):
    """Walk towards less route time."""
    roads = kernels.roads_of(context.problem)
    cover = kernels.Cover(roads=roads, routes=routes, rng=context.rng, budget=0, fine=roads.link)
    cover.raise_fine(factor=2)
    cover.forget()
    cover.walk(attempts=500, temperature=0.2 * roads.link, mix=MIX, toll=0.0)
    assert abs(cover.best_minutes - sum(map(context.problem.city.route_time, cover.best))) < 1e-6
    return cover.best


@reordering_step
def total(table, row):
    found = 0.0
    for column in range(width(table)):
        found += table[row, column]
    return found


@kernel
def clamp(table):
    """Put row 0, held between 3 and 9 and with 7 for 5, into row 1."""
    values = load(table, 0, 0)
    held = minimum(maximum(values, 3), 9)
    store(table, 1, 0, where(equal(held, 5), 7, held))
    return smallest(held + held - held), lowest_bit(less(values, 2)), total(table, 1)


@framework.operator("observer")
def vectors(state):
    """Check the vector operations against NumPy."""
    count = kernels.lane_count(dtype=np.int32)
    table = kernels.aligned(shape=(2, count), fill=0, dtype=np.int32)
    table[0] = np.arange(count)[::-1]
    expected = np.where(table[0] == 5, 7, table[0].clip(3, 9))
    assert clamp(table) == (3, count - 2, expected.sum())
    assert (table[1] == expected).all()
