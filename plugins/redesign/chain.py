"""One annealing chain of routes and headways on a real network, as Python sees it."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from framework import Context, LinePlan, Problem, RouteSet
from framework.feeds.network.driving import room_for
from framework.feeds.network.moves import drafts_for
from framework.feeds.network.streets import bits_of
from framework.feeds.network.walking import firsts_of
from framework.feeds.timetable.budget import todays_needs

from ..annealing.cooling import Schedule
from ..annealing.interface import Chain
from ..annealing.slices import slices
from . import tuning
from .estimate import att_and_worth, estimate_for
from .metropolis import ATT, BEST, BUSES, LATEST, TOTALS, Goal, Record, advance, set_up
from .plan import MISSED, SPARE, Plan, PlanRules, PlanState
from .shapes import FAULTS, ShapeTables, shape_tables
from .workload import workload_of

_WITHIN = 1 + 1e-10  # Sums of fractions may pass a limit by rounding, which the rule check allows.


class RedesignChain(Chain):
    """A search from the plan `now`, which may go over the `fleet` at a price.

    `latest` stays as it is given until the chain is within the fleet.
    """

    def __init__(self, latest: RouteSet, context: Context, fleet: float, now: RouteSet) -> None:
        problem, rows = context.problem, len(now)
        assert problem.service is not None
        self._context, self._given, self._slice = (
            context,
            latest,
            workload_of(problem, context.penalty, now).slice,
        )
        self._now, self._estimate = (
            _network(context, now),
            estimate_for(problem, context.penalty, now, context.rng),
        )
        kept = np.zeros((2, rows, 2 + max(problem.rules.max_stops, *map(len, now))), np.int32)
        self._record = Record(
            np.array([0, math.inf, 0]), np.zeros((2, TOTALS)), kept, problem.transit.place_of
        )
        paid = _paid_share(problem) if fleet else 0.0
        goal = Goal(float(fleet), paid, problem.service.whole_buses, not problem.has_timetable, 1.0, 1.0)
        set_up(self._now, self._estimate, goal, self._record)
        self._record.scalars[ATT], worth = att_and_worth(self._estimate, rows)
        self._goal = goal._replace(worth=worth, usual_buses=float(self._record.totals[0, BUSES]) or 1.0)
        advance(self._now, self._estimate, self._goal, self._record, 0, 0.0, 0.0)

    @property
    def now(self) -> LinePlan:
        driven, slots = self._now.driven, self._now.drafts.slot
        routes = [tuple(driven.route[slot, : driven.length[slot]].tolist()) for slot in slots]
        return LinePlan(routes, self._now.rules.headways[self._now.plan.headway])

    @property
    def latest(self) -> RouteSet:
        return self._kept(LATEST) or self._given

    @property
    def best(self) -> RouteSet:
        """If it was never within the fleet, the present plan: a front may have a use for that."""
        return self._kept(BEST) or self.now

    def anneal(self, attempts: int, schedule: Schedule) -> None:
        unit, first = tuning.TEMPERATURE_UNIT * self._goal.worth / len(self._given), tuning.FIRST_STRICTNESS
        for count, done in slices(attempts, self._slice, self._context):
            progress = schedule.progress(done)
            temperature = unit * schedule.cooling.temperature(progress) ** tuning.TEMPERATURE_POWER
            strictness = first + (1 - first) * progress**tuning.STRICTNESS_POWER
            advance(self._now, self._estimate, self._goal, self._record, count, temperature, strictness)
            self._context.count(count)

    def lesson(self) -> tuple[RouteSet, RouteSet]:
        return self.latest, self.now

    def _kept(self, kind: int) -> LinePlan | None:
        rows = self._record.kept[kind]
        routes = [tuple(row[2 : 2 + row[1]].tolist()) for row in rows]
        return LinePlan(routes, self._now.rules.headways[rows[:, 0]]) if rows[0, 1] else None


def _paid_share(problem: Problem) -> float:
    """Today's buses in service for each that is paid for, less the share that changing networks takes."""
    transit, layover = problem.transit, problem.service.layover if problem.service else 0.0
    if not (problem.has_timetable and transit.replaced_hours):
        return 0.0
    replaced = todays_needs(transit, layover)[1]
    return float(transit.fleet(layover) / (tuning.PAID_SHARE * 60 * replaced.paid_hours / transit.minutes))


def _network(context: Context, plan: RouteSet) -> PlanState:
    (rules, shapes), tables = _tables(context.problem), context.problem.transit.streets.tables
    rows, slots = len(plan), len(plan) + tuning.MOST_CHANGES
    driven, log = room_for(tables, slots), np.zeros((tuning.MOST_CHANGES, SPARE + 1), np.int32)
    for row, route in enumerate(plan):
        driven.route[row, : len(route)], driven.length[row] = route, len(route)
    log[:, SPARE], counts = np.arange(rows, slots), np.zeros(2, np.int64)
    counts[MISSED] = rules.required.sum()
    headways = np.abs(np.subtract.outer(getattr(plan, "headways", ()), rules.headways)).argmin(axis=1)
    calls, served_by = np.zeros((2, len(rules.required)), np.int32)
    state = Plan(headways, np.zeros((slots, 3)), np.zeros((slots, FAULTS)), calls, served_by, counts, log)
    drafts = drafts_for(driven, rows, len(context.problem.rules.fixed), context.rng)
    return PlanState(tables, rules, shapes, driven, drafts, state)


@lru_cache(maxsize=1)
def _tables(problem: Problem) -> tuple[PlanRules, ShapeTables]:
    rules, transit, service, terminals = (
        problem.rules,
        problem.transit,
        problem.service,
        problem.city.terminals,
    )
    assert service is not None
    streets, stops, headways = transit.streets, np.arange(len(transit.positions)), np.array(service.headways)
    starts, ends = streets.stop_walks.starts(), streets.stop_walks.ends
    served = ~np.isin(starts, [*streets.closed])
    return PlanRules(
        rules.min_stops,
        rules.max_stops,
        (rules.max_minutes or math.inf) * _WITHIN,
        2 * (rules.max_route_time or math.inf) * _WITHIN,
        np.array([terminals is None or place in terminals for place in range(problem.city.size)]),
        np.isin(stops, bits_of(streets.required) if transit.walking else [*problem.required]),
        firsts_of(starts[served], len(stops)),
        ends[served],
        headways,
        (tuning.REPEAT_MINUTES % headways < 1e-9) | (not problem.has_timetable),
    ), shape_tables(transit, service.layover)
