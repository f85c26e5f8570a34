"""One annealing chain of routes and headways on a real network."""

from __future__ import annotations

import math
from functools import reduce
from operator import or_

from framework import Context, LinePlan, Route, RouteSet

from ..annealing.cooling import Schedule
from ..annealing.interface import Chain
from . import tuning
from .estimate import Estimate
from .headway_steps import HeadwaySteps
from .moves import Change, PlanMoves
from .shapes import Shapes


class RedesignChain(Chain):
    """A search from the plan `now`, which may go over the `fleet` at a price.

    With an infinite fleet buses are free, and with one of 0 they are all that counts.
    `latest` stays as it is given until the chain is within the fleet.
    """

    latest: RouteSet = ()

    def __init__(self, latest: RouteSet, context: Context, fleet: float, now: RouteSet) -> None:
        self._context, self._problem, self._fleet = context, context.problem, fleet
        problem, transit = context.problem, context.problem.transit
        assert transit is not None
        self._streets, self._shapes, self._headways = transit.streets, Shapes(transit), HeadwaySteps(problem)
        self._required: int = (
            transit.streets.required if transit.walking else sum(1 << at for at in problem.required)
        )
        self._routes, self._steps = list(now), self._headways.steps_of(now)
        self._moves = PlanMoves(problem, self._headways, self._routes, self._steps, context.rng)
        self._round_trips = list(map(self._streets.round_trip, now))
        self._buses = list(map(self._headways.buses, now, self._steps))
        self._usual_buses = sum(self._buses) or 1.0
        self._estimate = Estimate(problem, context.penalty, now, self.now.headways, context.rng)
        self._worth = max(self._estimate.worth_of_more_buses(), tuning.LEAST_WORTH * self._estimate.att)
        self.latest, self._least = latest, math.inf
        self._best: RouteSet | None = None
        self._note()

    @property
    def now(self) -> LinePlan:
        return LinePlan(self._routes, [self._headways.minutes[step] for step in self._steps])

    @property
    def best(self) -> RouteSet:
        """If it was never within the fleet, the present plan: a front may have a use for that."""
        return self._best or self.now

    def anneal(self, attempts: int, schedule: Schedule) -> None:
        context, unit = self._context, tuning.TEMPERATURE_UNIT * self._worth / len(self._routes)
        for done in range(attempts):
            if context.expired or (done and context.evaluations_left <= 1):  # The last is for the result.
                return
            progress, first = schedule.progress(done / attempts), tuning.FIRST_STRICTNESS
            temperature = unit * schedule.cooling.temperature(progress) ** tuning.TEMPERATURE_POWER
            strictness = first + (1 - first) * progress**tuning.STRICTNESS_POWER
            if change := self._valid_change():
                self._attempt(change, -temperature * math.log(1 - context.rng.random()), strictness)
            context.count()

    def lesson(self) -> tuple[RouteSet, RouteSet]:
        return self.latest, self.now

    def _valid_change(self) -> Change:
        for _ in range(tuning.DRAWS):
            if not (change := self._covering(self._moves.draw())):
                continue
            new, old = [route for route, _ in change.values()], [self._routes[row] for row in change]
            if self._is_new(change) and self._shapes.no_worse(new, old):
                return change
        return {}

    def _covering(self, change: Change) -> Change:
        """The change with further ones that serve the stops that it leaves out; none if they do not."""
        if not self._drivable(change):
            return {}
        missed, failures = self._missed(change), 0
        while missed and failures < tuning.MENDS:
            mended = self._moves.reaching(change, missed)
            if self._drivable(mended) and (left := self._missed(mended)).bit_count() < missed.bit_count():
                change, missed = mended, left
            else:
                failures += 1
        return {} if missed else change

    def _drivable(self, change: Change) -> bool:
        rules = self._problem.rules
        return bool(change) and all(
            route is self._routes[row]
            or (
                rules.min_stops <= len(route) == len(set(route)) <= rules.max_stops
                and self._streets.round_trip(route).directions
            )
            for row, (route, _) in change.items()
        )

    def _missed(self, change: Change) -> int:
        reached = [round_trip.reached for round_trip in self._round_trips]
        for row, (route, _) in change.items():
            reached[row] = self._streets.round_trip(route).reached
        return self._required & ~int(reduce(or_, reached))

    def _is_new(self, change: Change) -> bool:
        """Whether buses would run otherwise than now, and no route would become the twin of another."""
        lines = [round_trip.key for round_trip in self._round_trips]
        before = {(lines[row], self._steps[row]) for row in change}
        twins = len(lines) - len(set(lines))
        for row, (route, _) in change.items():
            lines[row] = self._streets.round_trip(route).key
        return len(lines) - len(set(lines)) <= twins and before != {
            (lines[row], change[row][1]) for row in change
        }

    def _attempt(self, change: Change, allowance: float, strictness: float) -> None:
        estimate, minutes, buses = self._estimate, self._headways.minutes, list(self._buses)
        for row, (route, step) in change.items():
            buses[row] = self._headways.buses(route, step)
            estimate.put(row, route, minutes[step])
            allowance += self._unmodelled(self._routes[row], self._steps[row]) - self._unmodelled(route, step)
        limit = allowance + self._price(sum(self._buses), strictness) - self._price(sum(buses), strictness)
        if estimate.rise(limit) <= limit and self._keeps_rules(change):
            estimate.keep()
            self._buses = buses
            for row, (route, step) in change.items():
                self._routes[row], self._steps[row] = route, step
                self._round_trips[row] = self._streets.round_trip(route)
            self._note()
        else:
            for row in change:
                estimate.put(row, self._routes[row], minutes[self._steps[row]])

    def _keeps_rules(self, change: Change) -> bool:
        return self._problem.feasible(
            [change.get(row, (route,))[0] for row, route in enumerate(self._routes)]
        )

    def _price(self, buses: float, strictness: float) -> float:
        """In minutes of ATT. At the fleet a bus costs about what it is worth: more above, and less below."""
        if self._fleet == 0:
            return tuning.SAVING_PRICE * self._worth * buses / self._usual_buses
        over = buses / self._fleet - 1
        if over > 1e-12:
            slope, fee = 1 + tuning.OVER_SURCHARGE * strictness, tuning.OVER_FEE * strictness**2
        else:
            slope, fee = 1 - tuning.UNDER_DISCOUNT * strictness, 0.0
            over = max(over, -slope * tuning.SLACK)
        return self._worth * (over * slope + over**2 / (2 * tuning.SLACK) + fee)

    def _unmodelled(self, route: Route, step: int) -> float:
        """What the model does not see: poor connections, and what a planner would find fault with."""
        share = self._headways.buses(route, step) / self._usual_buses
        lost = tuning.IRREGULAR_LOSS * share * self._headways.irregular(step)
        return self._worth * (lost + self._shapes.cost(route) / len(self._routes))

    def _note(self) -> None:
        if not self._fleet or sum(self._buses) <= self._fleet * (1 + 1e-12):
            self.latest = self.now
            value = sum(self._buses) if self._fleet == 0 else self._estimate.att
            if value < self._least:
                self._best, self._least = self.latest, value
