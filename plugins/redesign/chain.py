"""One annealing chain of routes and headways on a real network."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import reduce
from operator import or_

from framework import Context, LinePlan, Route

from .estimate import Estimate
from .headway_steps import HeadwaySteps
from .moves import Change, PlanMoves
from .shapes import Shapes

_DRAWS = 30  # For one attempt: most changes break a rule, which is quickly seen.
_MENDS = 3  # Detours to stops that a change leaves out, which may fail before it is dropped.
_SLACK = 0.03  # The share over the fleet at which a bus costs double, and under it at which it is free.
_OFF_PULSE = 0.08  # The share of their worth that buses lose if their headway does not divide two hours.
_FEWEST = 30  # What a bus costs, in its worth to passengers, where the aim is the fewest buses.


class RedesignChain:
    """It may go over the `fleet` at a price. `latest` and `best` are within it, if it has ever been.

    Without a fleet buses are free, and with one of 0 they are all that counts.
    """

    def __init__(self, plan: LinePlan, context: Context, fleet: float | None) -> None:
        self._context, self._problem, self._fleet = context, context.problem, fleet
        problem, transit = context.problem, context.problem.transit
        assert transit is not None
        self._streets, self._shapes, self._headways = transit.streets, Shapes(transit), HeadwaySteps(problem)
        self._required = (
            transit.streets.required if transit.walking else sum(1 << at for at in problem.required)
        )
        self._routes, self._steps = list(plan), list(map(self._headways.nearest, plan.headways))
        self._moves = PlanMoves(problem, self._headways, self._routes, self._steps, context.rng)
        self._drives = list(map(self._streets.drive, plan))
        self._buses = list(map(self._headways.buses, plan, self._steps))
        self._usual_buses = sum(self._buses) or 1.0
        self._estimate = Estimate(problem, context.penalty, plan, self.now.headways, context.rng)
        self._worth = max(self._estimate.worth_of_more_buses(), 1e-6 * self._estimate.att)
        self.latest: LinePlan | None = None
        self.best: LinePlan | None = None
        self._least = math.inf
        self._note()

    @property
    def now(self) -> LinePlan:
        return LinePlan(self._routes, [self._headways.minutes[step] for step in self._steps])

    def anneal(self, attempts: int, schedule: Callable[[float], tuple[float, float]]) -> None:
        """For the share done, `schedule` gives the temperature and how firmly the fleet holds, from 0 to 1.

        The unit of temperature is a hundredth of what one route's buses are worth to passengers.
        """
        context, unit = self._context, self._worth / len(self._routes) / 100
        for done in range(attempts):
            if context.expired or (done and context.evaluations_left <= 1):  # The last is for the result.
                return
            temperature, firmness = schedule(done / attempts)
            if change := self._valid_change():
                self._attempt(change, -unit * temperature * math.log(1 - context.rng.random()), firmness)
            context.count()

    def _valid_change(self) -> Change:
        for _ in range(_DRAWS):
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
        while missed and failures < _MENDS:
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
                and self._streets.drive(route).ways
            )
            for row, (route, _) in change.items()
        )

    def _missed(self, change: Change) -> int:
        reached = [drive.reached for drive in self._drives]
        for row, (route, _) in change.items():
            reached[row] = self._streets.drive(route).reached
        return self._required & ~reduce(or_, reached)

    def _is_new(self, change: Change) -> bool:
        """Whether buses would run otherwise than now, and no route would become the twin of another."""
        lines = [drive.key for drive in self._drives]
        before = {(lines[row], self._steps[row]) for row in change}
        twins = len(lines) - len(set(lines))
        for row, (route, _) in change.items():
            lines[row] = self._streets.drive(route).key
        return len(lines) - len(set(lines)) <= twins and before != {
            (lines[row], change[row][1]) for row in change
        }

    def _attempt(self, change: Change, allowance: float, firmness: float) -> None:
        estimate, minutes, buses = self._estimate, self._headways.minutes, list(self._buses)
        for row, (route, step) in change.items():
            buses[row] = self._headways.buses(route, step)
            estimate.put(row, route, minutes[step])
            allowance += self._unseen(self._routes[row], self._steps[row]) - self._unseen(route, step)
        limit = allowance + self._price(sum(self._buses), firmness) - self._price(sum(buses), firmness)
        if estimate.rise(limit) <= limit and self._keeps_rules(change):
            estimate.keep()
            self._buses = buses
            for row, (route, step) in change.items():
                self._routes[row], self._steps[row], self._drives[row] = (
                    route,
                    step,
                    self._streets.drive(route),
                )
            self._note()
        else:
            for row in change:
                estimate.put(row, self._routes[row], minutes[self._steps[row]])

    def _keeps_rules(self, change: Change) -> bool:
        return self._problem.feasible(
            [change.get(row, (route,))[0] for row, route in enumerate(self._routes)]
        )

    def _price(self, buses: float, firmness: float) -> float:
        """In minutes of ATT. At the fleet a bus costs about what it is worth: more above, and less below."""
        if not self._fleet:
            return 0.0 if self._fleet is None else _FEWEST * self._worth * buses / self._usual_buses
        over = buses / self._fleet - 1
        if over > 1e-12:
            return self._worth * (over * (1 + 3 * firmness) + over**2 / (2 * _SLACK) + 0.002 * firmness**2)
        slope = 1 - 0.7 * firmness
        over = max(over, -slope * _SLACK)
        return self._worth * (over * slope + over**2 / (2 * _SLACK))

    def _unseen(self, route: Route, step: int) -> float:
        """What the model does not see: poor connections, and what a planner would find fault with."""
        share = self._headways.buses(route, step) / self._usual_buses
        lost = _OFF_PULSE * share * self._headways.off_pulse(step)
        return self._worth * (lost + self._shapes.cost(route) / len(self._routes))

    def _note(self) -> None:
        if not self._fleet or sum(self._buses) <= self._fleet * (1 + 1e-12):
            self.latest = self.now
            value = sum(self._buses) if self._fleet == 0 else self._estimate.att
            if value < self._least:
                self.best, self._least = self.latest, value
