"""Repair on a real network: routes that keep the user's rules, and every stop within a walk."""

from __future__ import annotations

import math
import random
from collections.abc import Callable

from framework.errors import FrameworkError, listed
from framework.feeds import tuning
from framework.feeds.network.todays_routes import WalkCover
from framework.feeds.network.transit import Transit
from framework.model.check import fixed_first
from framework.model.city import Route, RouteSet
from framework.model.problem import Problem, total_buses
from framework.search.context import Context


def walk_repair(
    problem: Problem, given: RouteSet, rng: random.Random, halted: Callable[[], bool]
) -> RouteSet:
    """As near to the rules on routes as it gets, and to a fleet that can run them."""
    transit: Transit = problem.transit
    rules = problem.rules
    cover = WalkCover(transit, lambda route: not problem.faults(route))
    routes = list(cover.completed(fixed_first(given, rules.fixed), rules.routes, len(rules.fixed)))
    if len(routes) != rules.routes or len(rules.fixed) == rules.routes:
        return tuple(routes)
    moves, streets = transit.moves(routes, len(rules.fixed), rng), transit.streets

    def effort(route: Route) -> float:
        return tuning.STOPS_A_MINUTE * streets.round_trip(
            route
        ).minutes + tuning.U_TURN_STOPS * streets.u_turns(route)

    missed, over = cover.missed(routes), _minutes_over(problem, routes)
    for attempts in (tuning.REPAIR_ATTEMPTS * 3**cooling for cooling in range(tuning.REPAIR_COOLINGS)):
        for done in range(attempts):
            if not (missed or over) or halted():
                return tuple(routes)
            reaching = missed and rng.random() < tuning.REACHING_CHANCE
            change = moves.reaching(missed) if reaching else moves.draw()
            if not change or not all(
                1 < len(new) <= rules.max_stops and not problem.faults(new) for new in change.values()
            ):
                continue
            new = [change.get(row, route) for row, route in enumerate(routes)]
            now_missed, now_over = cover.missed(new), _minutes_over(problem, new)
            rise = (
                now_missed.bit_count() - missed.bit_count() + (now_over - over) * tuning.STOPS_A_MINUTE_OVER
            )
            rise += sum(effort(new[row]) - effort(routes[row]) for row in change)
            temperature = tuning.REPAIR_HOT * (tuning.REPAIR_COLD / tuning.REPAIR_HOT) ** (done / attempts)
            if rise <= -temperature * math.log(1 - rng.random()):
                routes[:], missed, over = new, now_missed, now_over
        driving = sum(streets.round_trip(route).minutes for route in routes)
        if max(missed.bit_count() / (streets.required.bit_count() or 1), over / driving) > tuning.HOPELESS:
            break
    return tuple(routes)


def _minutes_over(problem: Problem, routes: list[Route]) -> float:
    """What the routes drive beyond `max_route_time`, or beyond what the fleet can at the longest headway."""
    service, transit = problem.service, problem.transit
    assert service is not None
    most = (service.fleet or math.inf) * service.headways[-1] - 2 * service.layover * len(routes)
    driving = math.fsum(transit.streets.round_trip(route).minutes for route in routes)
    return max(driving - min(most, 2 * (problem.rules.max_route_time or math.inf)), 0.0)


def today_unfit(context: Context, start: RouteSet) -> FrameworkError:
    """Why repair has failed, and the cure."""
    problem, rules = context.problem, context.problem.rules
    cover = WalkCover(problem.transit, lambda route: not problem.faults(route))
    nearest = cover.completed(fixed_first(start, rules.fixed), rules.routes, len(rules.fixed))
    cure = "Raise dataset.routes, dataset.max_stops or dataset.max_minutes, or lower dataset.min_stops."
    if not cover.missed(nearest) and problem.service and problem.service.fleet:
        fleet = math.ceil(total_buses(problem, nearest) * 100) / 100
        tight = fleet > problem.service.fleet
        cure = f"These routes need service.fleet={fleet:g} or more." if tight else "Loosen that rule."
    broken = problem.violations(nearest) or problem.violations(context.line_plan(nearest) or nearest)
    return FrameworkError(
        f"The routes of {problem.city.name} could not be made to keep the rules. {listed(broken, 3)} {cure}"
    )
