"""What a new timetable may take: today's hours in service, today's buses and today's paid hours."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from framework.feeds import tuning
from framework.feeds.network.transit import Transit, VehicleTrip
from framework.feeds.timetable.operation import Needs, Operation, needs_of
from framework.model.city import Matrix
from framework.model.service import Service


class OperatingBudget(NamedTuple):
    """The hours in service are the service's own `fleet`."""

    most: Needs
    replaced: Needs  # The share of the trips that are redesigned. It is the scale of an excess.

    def excess(self, needs: Needs) -> str | None:
        """What is over the budget, as the end of a sentence."""
        if (buses := max(needs.buses - self.most.buses, needs.period_buses - self.most.period_buses)) > 0:
            return f"they need more buses than the budget has, by {buses:,}"
        if (hours := needs.paid_hours - self.most.paid_hours) > 1e-6:
            return f"they need {hours:,.1f} paid hours more than the budget has"
        return None


def budget_of(transit: Transit, service: Service) -> OperatingBudget | None:
    """`service.fleet` scales it. A cut can only come out of the trips that are redesigned."""
    if not (service.fleet and transit.replaced_hours):
        return None
    today, replaced, kept = todays_needs(transit, service.layover)
    scale = service.fleet / transit.fleet(service.layover)

    def buses(now: int, floor: int) -> int:
        return math.floor((now * scale if scale > 1 else floor + (now - floor) * scale) + 1e-6)

    paid = today.paid_hours + (scale - 1) * replaced.paid_hours
    most = Needs(buses(today.buses, kept.buses), buses(today.period_buses, kept.period_buses), paid)
    return OperatingBudget(most, replaced._replace(paid_hours=scale * replaced.paid_hours))


@lru_cache(maxsize=2)
def todays_needs(transit: Transit, layover: float) -> tuple[Needs, Needs, Needs]:
    """Of all bus trips; the part that falls to those which are redesigned; of the kept ones alone."""
    trips = [trip for trip in transit.trips if trip.bus]
    operation, replaced = Operation(transit, trips, layover), np.array([t.replaced for t in trips], bool)
    runs = operation.runs(operation.starts)
    today, kept = operation.needs(runs), needs_of(transit, [t for t in trips if not t.replaced], layover)
    paid = float((operation.minutes + operation.waits(runs))[replaced].sum()) / 60
    buses = max(today.period_buses - kept.period_buses, 1)
    return today, Needs(buses, buses, paid), kept


def pause_after(minutes: float, layover: float) -> float:
    """The least that a bus stands after a new trip, so that a small delay does not spread."""
    return max(layover, tuning.LEAST_RECOVERY, tuning.RECOVERY_SHARE * minutes)


def pauses_of(transit: Transit, trips: Iterable[VehicleTrip], layover: float) -> Matrix:
    """After each trip. One of today's has no more time to recover than it has today."""
    today = _todays_pauses(transit, layover)
    return np.array([min(pause_after(t.minutes, layover), today.get(t.name, math.inf)) for t in trips])


@lru_cache(maxsize=2)
def _todays_pauses(transit: Transit, layover: float) -> dict[str, float]:
    trips = [trip for trip in transit.trips if trip.bus]
    operation, least = Operation(transit, trips, layover), dict[str, float]()
    runs = operation.runs(operation.starts)
    links = runs.linking.mate, operation.buses(runs)[1], operation.period_buses(runs)[1]
    slacks = np.min([operation.slacks(runs, mate) for mate in links], axis=0)
    for trip, slack in zip(trips, slacks.tolist(), strict=True):
        least[trip.name] = min(layover + max(slack, 0.0), least.get(trip.name, math.inf))
    return least
