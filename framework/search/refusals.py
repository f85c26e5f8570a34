"""What to tell the user if a search has no route set to start from."""

from __future__ import annotations

from framework.errors import FrameworkError, listed
from framework.model.city import RouteSet
from framework.search.setup import RunSetup


def nothing_feasible(run: RunSetup, routes: RouteSet | None, cure: str | None = None) -> FrameworkError:
    """`routes`, if any were found, keep the rules on routes. `cure` says what else stands in their way."""
    cure = cure or (_cure_for_constraints(run, routes) if routes else _cure_for_rules(run))
    if run.budget.out_of_patience:
        cure += " Or raise stop.seconds, which cut the attempt short."
    return FrameworkError(
        f"The initialiser '{run.settings.algo.initialiser.name}' found no route set that keeps the rules of "
        f"{run.problem.city.name}; there may be none. {cure}"
    )


def _cure_for_rules(run: RunSetup) -> str:
    rules = run.problem.rules
    if rules.max_route_time is not None:
        return (
            f"The budget dataset.max_route_time={rules.max_route_time:g} could not be met: raise it. "
            "A run with +algo=ma_plus objective=operator and no budget shows how low it can go."
        )
    if rules.max_minutes is not None:
        return (
            f"Raise dataset.max_minutes={rules.max_minutes:g} or dataset.routes, or lower dataset.min_stops."
        )
    return "Raise dataset.routes or dataset.max_stops, or lower dataset.min_stops."


def _cure_for_constraints(run: RunSetup, routes: RouteSet) -> str:
    broken = run.problem.violations(run.context.line_plan(routes) or routes)
    return (
        f"Repair could not meet constraints=[{','.join(run.problem.constraints)}]. In a route set that keeps "
        f"the other rules: {listed(broken, 3)} Loosen that, or give dataset.start a network that keeps it. "
        "Repair follows a sum of excesses better than a maximum or a count."
    )
