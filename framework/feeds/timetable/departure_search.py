"""Chooses when each route's buses leave, so that lines interleave and connect, and the budget is kept."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from framework.feeds import tuning
from framework.feeds.network.transit import Transit
from framework.feeds.timetable.budget import OperatingBudget
from framework.feeds.timetable.departures import Departures
from framework.feeds.timetable.sampled_trips import SampledTrips
from framework.feeds.timetable.timings import RouteTiming, Timing, Timings
from framework.model.line_plan import LinePlan
from framework.model.scoring import Penalty
from framework.model.service import Service


class Freedom(NamedTuple):
    """How far the headways may change. They are made longer if the budget demands it."""

    allows: Callable[[LinePlan], bool]  # The run's rules.
    for_passengers: bool  # Whether they may also change to make trips quicker.
    boardings: Sequence[float]  # Of each route, by the model.


class DepartureSearch:
    """In each *turn* one route tries other departures or another headway, and the timetable judges each.

    Paid hours and buses over the budget have a price, which rises as the search goes on.
    """

    def __init__(
        self,
        transit: Transit,
        service: Service,
        plan: LinePlan,
        penalty: Penalty,
        budget: OperatingBudget | None,
        freedom: Freedom | None,
        rng: random.Random,
    ) -> None:
        self._budget, self._freedom, self._rng, self._rows = budget, freedom, rng, range(len(plan))
        self._timings = Timings(transit, service, plan, bool(freedom and freedom.for_passengers))
        self._sample = SampledTrips(transit, self._timings.trips, penalty)
        self._now = self._timings.first(rng)
        self._fleet = max(service.fleet or math.inf, self._now.fleet) * (1 + 1e-12)
        self._extra_buses = self._buses_over(self._now)
        self._minutes = [0.0, 0.0]  # Of the mean trip, by the parts of the sample.
        self._each: Callable[..., Iterable[Any]] = map

    def useful_turns(self, given_time: bool) -> float:
        """Unless the user has given the time, a large network gets fewer turns a route."""
        routes, starts = len(self._rows), self._now.runs.starts
        if given_time:
            return tuning.MOST_SWEEPS * routes
        new = (
            len(trip.stops)
            for trip, start in zip(self._timings.trips, starts, strict=False)
            if start < np.inf
        )
        affordable = tuning.USUAL_WORK / (self._sample.kept_calls + sum(new))
        return min(max(affordable, routes / 2), tuning.USUAL_SWEEPS * routes)

    def run(self, progress: Callable[[int], float], workers: int) -> tuple[LinePlan, Departures]:
        """`progress` gives the share of the effort that is spent after so many turns."""
        turns, rng, within = 0, self._rng, None
        with ThreadPoolExecutor(workers) as pool:
            self._each = pool.map if workers > 1 else map
            self._fit(tuning.FIRST_EXCESS, progress)
            while progress(turns) < 1:
                self._sample.draw(rng, workers)
                self._minutes = [self._routed(self._now, part) for part in range(2)]
                # Rare routes first: their departures matter most, should the time run out.
                for row in sorted(self._rows, key=lambda row: -self._now.routes[row].headway * rng.random()):
                    if (done := progress(turns)) >= 1:
                        break
                    # Only a search of many sweeps can afford to get worse.
                    heat = (1 - done) ** 2 if turns > tuning.WARM_SWEEPS * len(self._rows) * done else 0.0
                    self._turn(row, done, tuning.DEPARTURES_HOT * heat / len(self._rows))
                    within = self._now if done > tuning.SETTLED_FROM and self._excess() <= 0 else within
                    turns += 1
            self._now = within or self._now
            self._fit(0.0, progress)
        return self._timings.line_plan(self._now), self._timings.departures(self._now)

    def _turn(self, row: int, done: float, temperature: float) -> None:
        worth, share = tuning.WORTH_SHARE * sum(self._minutes), self._sample.first_share
        paid_now = self._price(self._now, done)

        def screened(route: RouteTiming) -> tuple[float, float, Timing]:
            timing = self._timings.changed(self._now, row, route)
            rise = worth * (self._price(timing, done) - paid_now)
            same = route.headway == self._now.routes[row].headway
            if timing.fleet > self._fleet or (same and rise > tuning.HOPELESS_RISE * worth / len(self._rows)):
                return math.inf, math.inf, timing
            first = self._routed(timing, 0)
            return rise + (first - self._minutes[0]) / share, first, timing

        found = sorted(self._each(screened, self._tries(row, done)), key=lambda one: one[0])
        limit = -sum(self._minutes) * temperature * math.log(1 - self._rng.random())
        doubt = tuning.SCREENING_DOUBT * worth / len(self._rows)
        finalists = [one for one in found[: tuning.FINALISTS] if one[0] < limit + doubt]
        rests, bus = self._each(lambda one: self._routed(one[2], 1), finalists), worth * self._bus_price(done)
        before = sum(self._minutes) + worth * paid_now + bus * self._extra_buses
        for (_, first, timing), rest in list(zip(finalists, rests, strict=True)):
            rise = first + rest + worth * self._price(timing, done) - before
            if rise >= limit:
                continue
            rise += bus * (over := self._buses_over(timing))
            if rise < limit and self._allowed(timing):
                self._now, self._minutes, self._extra_buses, limit = timing, [first, rest], over, rise

    def _tries(self, row: int, done: float) -> list[RouteTiming]:
        now, rng, freedom = self._now.routes[row], self._rng, self._freedom
        tries = self._timings.shifts(row, now, done, rng)
        if freedom and rng.random() < tuning.HEADWAY_CHANCE:
            way = 1 if self._excess() > 0 else rng.choice((-1, -1, 1)) * freedom.for_passengers
            if way and (headway := self._timings.other_headway(row, now.headway, way, rng)):
                tries = self._timings.at_headway(row, headway, rng)
        return [route for route in dict.fromkeys(tries) if route != now]

    def _fit(self, allowed: float, progress: Callable[[int], float]) -> None:
        """Without routing anyone, shift routes and then thin them, until the excess is at most this share."""
        rng, timings, spent = self._rng, self._timings, set[int]()
        while self._excess() > allowed:
            progress(0)  # It raises an interrupt.
            for row in rng.sample(self._rows, len(self._rows)):
                if self._excess() > allowed:
                    self._take_cheapest(row, timings.shifts(row, self._now.routes[row], 0, rng), must=False)
            if not self._freedom or len(spent) == len(self._rows):
                return
            for _ in range(math.ceil(tuning.THINNED_SHARE * len(self._rows))):
                if self._excess() > allowed and (left := [row for row in self._rows if row not in spent]):
                    row = min(left, key=self._loss_for_hours)
                    longer = timings.other_headway(row, self._now.routes[row].headway, 1, rng)
                    if not (
                        longer and self._take_cheapest(row, timings.at_headway(row, longer, rng), must=True)
                    ):
                        spent.add(row)

    def _take_cheapest(self, row: int, tries: Iterable[RouteTiming], must: bool) -> bool:
        def cost(timing: Timing, over: int) -> float:
            return self._price(timing, 1) + self._bus_price(1) * over

        least, taken = math.inf if must else cost(self._now, self._extra_buses) - 1e-9, False
        for timing in list(self._each(lambda route: self._timings.changed(self._now, row, route), tries)):
            if timing.fleet > self._fleet or cost(timing, 0) >= least:
                continue
            if cost(timing, over := self._buses_over(timing)) < least and self._allowed(timing):
                self._now, self._extra_buses, least, taken = timing, over, cost(timing, over), True
        return taken

    def _loss_for_hours(self, row: int) -> float:
        """The waiting that a longer headway adds, for each minute of driving that it saves."""
        assert self._freedom is not None
        return (
            self._freedom.boardings[row]
            * self._now.routes[row].headway ** 2
            / (self._timings.driving[row] + 1)
        )

    def _allowed(self, timing: Timing) -> bool:
        plan = self._timings.line_plan(timing)
        return not self._freedom or plan == self._timings.line_plan(self._now) or self._freedom.allows(plan)

    def _routed(self, timing: Timing, part: int) -> float:
        return self._sample.minutes(timing.runs.starts[: len(self._timings.trips)], part)

    def _paid_over(self, timing: Timing) -> float:
        """As a share of what is paid for the new trips."""
        if not (budget := self._budget):
            return -math.inf
        return (timing.runs.paid_minutes / 60 - budget.most.paid_hours) / budget.replaced.paid_hours

    def _buses_over(self, timing: Timing) -> int:
        if not self._budget:
            return 0
        (day, period, _), operation = self._budget.most, self._timings.operation
        needed = (
            operation.buses(timing.runs, day)[0] - day,
            operation.period_buses(timing.runs, period)[0] - period,
        )
        return sum(max(over, 0) for over in needed)

    def _excess(self) -> float:
        buses = (
            self._extra_buses / self._budget.replaced.buses if self._budget and self._extra_buses else -1.0
        )
        return max(self._paid_over(self._now), buses)

    def _price(self, timing: Timing, done: float) -> float:
        """In the worth of all buses. It sets in smoothly near each limit, and ever more sharply."""
        width = tuning.FIRST_WIDTH * (1 - done) + tuning.LAST_WIDTH
        paid, hours = np.logaddexp(
            0, np.array([self._paid_over(timing), timing.fleet / self._fleet - 1]) / width
        )
        return float(width * (_strictness(done) * paid + tuning.FIRST_STRICTNESS * hours))

    def _bus_price(self, done: float) -> float:
        share = tuning.FIRST_BUS_PRICE + (1 - tuning.FIRST_BUS_PRICE) * done
        return _strictness(done) * share / self._budget.replaced.buses if self._budget else 0.0


def _strictness(done: float) -> float:
    return tuning.FIRST_STRICTNESS + tuning.ADDED_STRICTNESS * done**tuning.STRICTNESS_POWER
