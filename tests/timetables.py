"""Small real networks from a few lines of text, and a plain RAPTOR to hold the compiled router against."""

import math
from itertools import pairwise

import numpy as np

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


def raptor(transit, trips, penalty, origin, time):
    """For each stop, the least arrival plus penalties. Round k rides k + 1 vehicles."""
    ready = {stop: time + minutes for stop, minutes in near(transit.zones[origin], transit.positions).items()}
    best = {}
    for transfers in range(len(trips)):
        arrived, before = {}, dict(ready)
        for one in trips:
            on_board = False
            for call, stop in enumerate(one.stops.tolist()):
                if on_board and one.drop_off[call]:
                    arrived[stop] = min(arrived.get(stop, math.inf), one.arrivals[call])
                on_board |= one.pick_up[call] and ready.get(stop, math.inf) <= one.departures[call] + 1e-9
        for stop, arrival in arrived.items():
            best[stop] = min(best.get(stop, math.inf), arrival + penalty.total(transfers))
            for other, minutes in near(transit.positions[stop], transit.positions).items():
                ready[other] = min(ready.get(other, math.inf), arrival + minutes + 1)
        if ready == before:
            break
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
    totals = np.zeros(len(transit.zones))
    for early, late in pairwise(sorted({start, end, *(time for time in moments if start < time < end)})):
        best = raptor(transit, trips, penalty, origin, late)
        for zone, point in enumerate(transit.zones):
            ways = (
                best.get(stop, math.inf) + minutes for stop, minutes in near(point, transit.positions).items()
            )
            arrival, on_foot = min([1e9, *ways]), min(walk(transit.zones[origin], point)[0], 180)
            turn = min(max(arrival - on_foot, early), late)  # Before it, walking all the way is quicker.
            totals[zone] += on_foot * (turn - early) + (late - turn) * (arrival - (turn + late) / 2)
    return totals / (end - start)
