"""A line plan as a timetable, and how it compares with today's."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from framework.feeds.network.transit import VehicleTrip
from framework.feeds.network.vehicle_trips import TransferRule
from framework.model.city import Matrix


class NewLine(NamedTuple):
    """The trips of one of `problem.lines(route)`, by rising departure. Their times are whole seconds."""

    route: int  # Its row in the route set.
    direction: int
    trips: tuple[VehicleTrip, ...]


@dataclass(frozen=True, eq=False)
class Comparison:
    """The minutes that each trip takes by two timetables, as [zone, zone]: the mean over the period."""

    demand: Matrix
    before: Matrix
    after: Matrix

    def means(self) -> tuple[float, float]:
        """The minutes of the mean trip, before and after."""
        total = self.demand.sum()
        return float(np.vdot(self.demand, self.before) / total), float(
            np.vdot(self.demand, self.after) / total
        )

    def share(self, minutes: float) -> float:
        """The percentage of trips that gain over so many minutes; for minutes below 0, that lose."""
        gain = self.before - self.after
        return float(
            100 * self.demand[gain > minutes if minutes >= 0 else gain < minutes].sum() / self.demand.sum()
        )

    def by_zone(self) -> tuple[Matrix, Matrix]:
        """The trips that start or end in each zone, and the minutes that they gain on average."""
        gained = (self.before - self.after) * self.demand
        trips = self.demand.sum(axis=0) + self.demand.sum(axis=1)
        return trips, (gained.sum(axis=0) + gained.sum(axis=1)) / np.where(trips > 0, trips, 1.0)


@dataclass(frozen=True, eq=False)
class Proposal:
    """The trips that take the place of the `replaced` ones, unless today's timetable is kept."""

    lines: tuple[NewLine, ...]  # None of them if today's is kept.
    comparison: Comparison  # If today's is kept, `after` is `before`.
    kept_today: bool
    trips: tuple[VehicleTrip, ...] = ()  # The whole new timetable. Each has its name, route and block.
    transfers: tuple[TransferRule, ...] = ()  # The rules that hold for it.
