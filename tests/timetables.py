"""Small real networks from a few lines of text, and plain twins of the compiled router and matching."""

import math
from itertools import pairwise

import numpy as np
from scipy.optimize import linear_sum_assignment

from framework import Service
from framework.feeds.network.problem import transit_problem
from framework.feeds.network.transit import Transit
from framework.feeds.network.vehicle_trips import VehicleTrip

DEGREES_A_KM = 180 / math.pi / 6371
SERVICE = Service(headways=tuple(range(2, 121)), whole_buses=False)


def trip(stops, start, minutes=2.0, **more):
    times = start + np.concatenate([[0], np.cumsum(np.broadcast_to(minutes, len(stops) - 1))])
    served = np.ones(len(stops), bool)
    return VehicleTrip(np.array(stops, np.int32), times, times, served, served)._replace(**more)


def network(km, trips, place_of=None, period=(540.0, 660.0), demand=None):
    """Stops at so many kilometres east and north of a point on the equator."""
    positions = np.array(km, float) * DEGREES_A_KM
    demand = 1 - np.eye(len(km)) if demand is None else demand
    places = np.array(range(len(km)) if place_of is None else place_of, np.int32)
    return Transit(
        tuple(map(str, range(len(km)))), positions, places, tuple(trips), period, positions, demand
    )


def problem_of(km, patterns, place_of=None, headway=30, minutes=2.0):
    """Each pattern runs all morning, and is a route of its own unless it is one of a pair."""
    trips = [
        trip(stops, start, minutes, route=str(number), replaced=540 <= start < 660)
        for number, route in enumerate(patterns)
        for stops in (route if isinstance(route[0], list) else [route])
        for start in range(480, 780, headway)
    ]
    transit = network(km, trips, place_of)
    return transit_problem("test", transit, range(len(transit.places)), None, SERVICE)


def walk(a, b):
    """Minutes, and whether that is a walk to or from a stop."""
    (x, y), (u, v) = np.radians(a), np.radians(b)
    half = math.sin((v - y) / 2) ** 2 + math.cos(y) * math.cos(v) * math.sin((u - x) / 2) ** 2
    metres = 2 * 6_371_000 * math.asin(math.sqrt(half))
    return metres * 1.3 / 80, metres <= 400


def near(point, positions):
    return {stop: walk(point, there)[0] for stop, there in enumerate(positions) if walk(point, there)[1]}


def change_minutes(transit, one, call, other, boarding):
    """From a call of one trip to a call of another; None if that cannot be done."""
    a, b = one.stops[call], other.stops[boarding]
    rules = [
        rule
        for rule in transit.transfers
        if rule.kind < 4 and a in rule.from_stops and b in rule.to_stops
        if rule.from_trip in ("", one.name) and rule.to_trip in ("", other.name)
        if rule.from_route in ("", one.route) and rule.to_route in ("", other.route)
    ]
    minutes, near_enough = walk(transit.positions[a], transit.positions[b])
    if not rules:
        return minutes + transit.change_minutes if near_enough else None
    rule = max(
        rules, key=lambda r: (bool(r.from_trip) + bool(r.to_trip), bool(r.from_route) + bool(r.to_route))
    )
    return (minutes + transit.change_minutes, 0, rule.minutes, None)[rule.kind]


def stays_on_board(transit, trips, one, other):
    kinds = [r.kind for r in transit.transfers if (r.from_trip, r.to_trip) == (one.name, other.name)]
    wait = other.departures[0] - one.arrivals[-1]
    if 4 in kinds or 5 in kinds:
        return 4 in kinds and wait >= 0 and one is not other
    block = sorted((t.departures[0], t.name) for t in trips if t.block and t.block == one.block)
    metres = walk(transit.positions[one.stops[-1]], transit.positions[other.stops[0]])[0] * 80 / 1.3
    in_turn = (one.name, other.name) in pairwise(name for _, name in block)
    return in_turn and 0 <= wait <= 15 and metres <= 150


def connections(transit, trips):
    """For each (trip, call) those to change to, and for each trip those to stay on board for."""
    calls = [(number, call) for number, one in enumerate(trips) for call in range(len(one.stops))]
    changes = {
        (a, call): [
            (b, boarding)
            for b, boarding in calls
            if trips[b].pick_up[boarding] and trips[b].departures[boarding] >= trips[a].arrivals[call]
            if (needed := change_minutes(transit, trips[a], call, trips[b], boarding)) is not None
            if trips[a].arrivals[call] + needed <= trips[b].departures[boarding] + 1e-9
        ]
        for a, call in calls
    }
    through = [[b for b, to in enumerate(trips) if stays_on_board(transit, trips, one, to)] for one in trips]
    return changes, through


def raptor(transit, trips, penalty, origin, time, links):
    """For each stop, the least arrival plus penalties. Round k has k transfers."""
    access, (changes, through), best = near(transit.zones[origin], transit.positions), links, {}
    boarded = {
        (number, call)
        for number, one in enumerate(trips)
        for call, stop in enumerate(one.stops.tolist())
        if one.pick_up[call] and time + access.get(stop, math.inf) <= one.departures[call] + 1e-9
    }
    ridden, transfers = set(), 0
    while riding := [(a, call) for a, call in boarded - ridden if call + 1 < len(trips[a].stops)]:
        boarded = set()
        for number, first in riding:
            ridden.add((number, first))
            riding += [(b, 0) for b in through[number] if (b, 0) not in riding]
            one = trips[number]
            for call in range(first + 1, len(one.stops)):
                if one.drop_off[call]:
                    stop, cost = int(one.stops[call]), one.arrivals[call] + penalty.total(transfers)
                    best[stop] = min(best.get(stop, math.inf), cost)
                    boarded.update(changes[number, call])
        transfers += 1
    return best


def mean_costs(transit, trips, penalty, origin):
    """To each zone. The best journey changes only at the last moments at which a departure can be caught."""
    access, (start, end) = near(transit.zones[origin], transit.positions), transit.period
    moments = {
        time - access[stop]
        for one in trips
        for stop, time in zip(one.stops, one.departures, strict=True)
        if stop in access
    }
    totals, links = np.zeros(len(transit.zones)), connections(transit, trips)
    for early, late in pairwise(sorted({start, end, *(time for time in moments if start < time < end)})):
        best = raptor(transit, trips, penalty, origin, late, links)
        for zone, point in enumerate(transit.zones):
            ways = (
                best.get(stop, math.inf) + minutes for stop, minutes in near(point, transit.positions).items()
            )
            arrival, on_foot = min([1e9, *ways]), min(walk(transit.zones[origin], point)[0], 180)
            turn = min(max(arrival - on_foot, early), late)  # Before it, walking all the way is quicker.
            totals[zone] += on_foot * (turn - early) + (late - turn) * (arrival - (turn + late) / 2)
    return totals / (end - start)


def empty_run(a, b):
    metres = walk(a, b)[0] * 80 / 1.3
    return 0 if metres <= 150 else 1.3 * metres / 25_000 * 60


def buses_and_paid_hours(transit, trips, depot, layover=0):
    """By SciPy's assignment, from all links between trips."""
    ends, starts = (transit.positions[[one.stops[end] for one in trips]] for end in (-1, 0))
    out, back = (np.array([15 + empty_run(depot, point) for point in points]) for points in (starts, ends))
    gaps = np.array([[b.departures[0] - a.arrivals[-1] for b in trips] for a in trips])
    possible = gaps + 1e-9 >= layover + np.array([[empty_run(a, b) for b in starts] for a in ends])
    savings = np.where(possible, back[:, None] + out - gaps, 0).clip(0)
    links, saved = (m[linear_sum_assignment(m, maximize=True)].sum() for m in (possible, savings))
    return len(trips) - links, (sum(one.minutes for one in trips) + out.sum() + back.sum() - saved) / 60
