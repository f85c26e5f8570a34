"""Turns a line plan into a timetable, and compares that with today's by routing the demand through both."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from framework.clock import clock
from framework.feeds import tuning
from framework.feeds.network.transit import Transit
from framework.feeds.network.vehicle_trips import TransferRule, VehicleTrip
from framework.feeds.output.summary import feed_summary
from framework.feeds.timetable.blocks import with_blocks
from framework.feeds.timetable.budget import budget_of, todays_needs
from framework.feeds.timetable.departure_search import DepartureSearch, Freedom
from framework.feeds.timetable.departures import Departures, new_lines
from framework.feeds.timetable.operation import Needs, depot_of, needs_of
from framework.feeds.timetable.proposal import Comparison, NewLine, Proposal
from framework.feeds.timetable.router import routed_in
from framework.feeds.timetable.windows import windows_of
from framework.model.city import Matrix
from framework.model.line_plan import LinePlan
from framework.model.problem import Problem
from framework.model.result import Result
from framework.model.scoring import Penalty
from framework.model.service import Service
from framework.readers.distances import metres_in_blocks


class Effort(NamedTuple):
    """What the choice of departures may take. It ends with whichever runs out first."""

    turns: float = 400  # In each, one route tries some other departures.
    seconds: float = math.inf  # The comparison of the timetables included.
    seed: int = 0
    workers: int = 1
    interrupted: Callable[[], bool] = lambda: False


class Routed(NamedTuple):
    """One timetable, with the demand routed through it."""

    costs: Matrix  # [zone, zone]
    with_safe_changes: float  # The mean trip if a change takes `SAFE_CHANGE_MINUTES`.
    margins: float  # The minutes of those who set out around the period, for each trip in it.


def scheduled(
    transit: Transit,
    service: Service,
    plan: LinePlan,
    penalty: Penalty,
    effort: Effort,
    freedom: Freedom | None = None,
) -> tuple[LinePlan, Departures]:
    """The departures that a search finds best. Given the `freedom`, it may also change the headways."""
    start, budget, rng = clock.now(), budget_of(transit, service), random.Random(effort.seed)
    search = DepartureSearch(transit, service, plan, penalty, budget, freedom, rng)
    most = min(effort.turns, search.useful_turns(given_time=effort.seconds < math.inf))

    def progress(turns: int) -> float:
        if effort.interrupted():
            raise KeyboardInterrupt
        return max(turns / most, (clock.now() - start) / effort.seconds) if effort.seconds > 0 else 1.0

    return search.run(progress, min(effort.workers, tuning.FAR_TRIES))


def routed(
    transit: Transit,
    trips: Sequence[VehicleTrip],
    rules: tuple[TransferRule, ...],
    penalty: Penalty,
    workers: int,
) -> Routed:
    windows, own = windows_of(transit, margins=True), transit.change_minutes

    def route(minutes: float) -> tuple[Matrix, Matrix]:
        times = windows if minutes == own else windows_of(transit, margins=False)
        return routed_in(times, replace(transit, transfers=rules, change_minutes=minutes), trips, penalty)

    with ThreadPoolExecutor(min(workers, 2)) as pool:
        found = list(pool.map(route, dict.fromkeys((own, tuning.SAFE_CHANGE_MINUTES))))
    around = float(found[0][1] @ [window.weight * window.margin for window in windows])
    return Routed(found[0][0], _mean(transit.demand, found[-1][0]), around)


def proposed(
    transit: Transit,
    lines: tuple[NewLine, ...] | None,
    layover: float,
    today: Routed,
    penalty: Penalty,
    workers: int,
) -> tuple[Proposal, Routed]:
    """Without `lines`, today's timetable is kept."""
    new = None if lines is None else [trip for line in lines for trip in line.trips]
    trips, rules = with_blocks(transit, new, layover)
    after = today if lines is None else routed(transit, trips, rules, penalty, workers)
    comparison = Comparison(transit.demand, today.costs, after.costs)
    return Proposal(lines or (), comparison, lines is None, trips, rules), after


def timetable_figures(
    transit: Transit, proposal: Proposal, layover: float, today: Routed, after: Routed, routes: int
) -> dict[str, Any]:
    """A result's `timetable`."""
    before = todays_needs(transit, layover)[0]
    needs = before if proposal.kept_today else needs_of(transit, proposal.trips, layover)
    other, sides = _shorter_trips(transit), {"before": today, "after": after}
    means = dict(zip(sides, proposal.comparison.means(), strict=True))
    departures: list[list[list[float]]] = [] if proposal.kept_today else [[[], []] for _ in range(routes)]
    for line in proposal.lines:
        departures[line.route][line.direction] = [float(trip.departures[0]) for trip in line.trips]
    return {
        **means,
        "kept_today": proposal.kept_today,
        **{name: {"before": a, "after": b} for name, a, b in zip(Needs._fields, before, needs, strict=True)},
        "depot": depot_of(transit).tolist(),
        "checks": {
            "three_minutes": {side: found.with_safe_changes for side, found in sides.items()},
            "other_demand": {side: _mean(other, found.costs) for side, found in sides.items()},
            "with_margins": means | {"after": means["after"] + after.margins - today.margins},
        },
        **(feed_summary(transit, proposal) if transit.feed else {}),
        "departures": departures,
    }


def proposal_of(problem: Problem, result: Result) -> Proposal | None:
    """A result that was read from its folder lacks the trips that its departures stand for."""
    if (timetable := result.timetable) is None or result.proposal is not None:
        known: Proposal | None = result.proposal
        return known
    transit, penalty, routes = problem.transit, Penalty(**result.settings["penalty"]), result.routes
    today = routed(transit, transit.trips, transit.transfers, penalty, 1)
    lines = new_lines(transit, problem.city.indices(routes), timetable["departures"])
    layover = result.problem["service"]["layover"]
    return proposed(transit, None if timetable["kept_today"] else lines, layover, today, penalty, 1)[0]


def _shorter_trips(transit: Transit) -> Matrix:
    """The demand, with each origin's trips drawn towards its nearer destinations."""
    zones, demand = transit.zones, transit.demand
    shares = np.concatenate(list(metres_in_blocks(zones, zones)))
    shares /= -(_mean(demand, shares) or 1.0)
    np.exp(shares, out=shares)
    shares *= demand
    shares *= (demand.sum(axis=1) / np.maximum(shares.sum(axis=1), 1e-300))[:, None]
    return np.asarray(shares)


def _mean(demand: Matrix, values: Matrix) -> float:
    return float(np.vdot(demand, values) / demand.sum())
