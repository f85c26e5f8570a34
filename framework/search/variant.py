"""The hooks through which the search meets a variant of the problem, with the plain problem's answers."""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from framework.config.settings import Settings
from framework.errors import FrameworkError
from framework.model.city import RouteSet
from framework.model.constraint import Constraint
from framework.model.front import FrontPoint, knee
from framework.model.impossible import refuse_impossible
from framework.model.network import Network
from framework.model.problem import Problem
from framework.model.result import Result
from framework.model.trips import Trips
from framework.search.objectives import TripsOf

Run = Any  # The `RunSetup` that holds the variant.
RunContext = Any  # Its `Context`.


class Variant:
    """A run's `settings`, and the problem as they have settled it. `given` is the problem as it was loaded.

    `variants.prepared` chooses the class and makes it, once for a run. It keeps no state of the search.
    """

    search_share = 1.0  # Of `stop.seconds`. The rest is for `finish`.
    improves_today = False  # Whether a search needs today's network to start from.

    def __init__(self, problem: Problem, settings: Settings, given: Problem | None = None) -> None:
        self.problem, self.settings, self.given = problem, settings, given or problem

    # Prepare.

    @classmethod
    def settled(cls, problem: Problem, service: Mapping[str, Any], front: bool) -> Problem:
        """The problem under the `service.*` keys of a run, which may search for a `front`."""
        return problem

    def refuse_impossible(self) -> None:
        refuse_impossible(self.problem)

    def constraints(self, trips: TripsOf) -> list[Constraint]:
        """The variant's own rules that depend on how the demand travels."""
        return []

    # Start and repair.

    def line_plan(self, context: RunContext, routes: RouteSet, parent: RouteSet | None) -> RouteSet | None:
        """As `Context.line_plan`."""
        return tuple(routes)

    def repair(self, context: RunContext, routes: RouteSet, halted: Callable[[], bool]) -> RouteSet | None:
        """As `Context.repair`."""
        from framework.search.constraint_repair import repaired  # It imports Numba, which is slow.

        return repaired(context.problem, tuple(routes), context.rng, halted)

    def start(self, run: Run, today: RouteSet) -> RouteSet | None:
        """Today's network, made to keep the rules."""
        repaired: RouteSet | None = run.context.repair(today)
        if repaired is None:
            logging.getLogger("framework").warning(
                "Today's network breaks rules that repair could not mend: starting without it."
            )
        return repaired

    def last_start(self, run: Run, routes: RouteSet) -> RouteSet | None:
        """A start where the initialiser has found none, from routes that keep only the rules on routes."""
        return None

    # Finish.

    def begin(self, run: Run) -> Result | None:
        """Called before the search. A result takes the place of the search."""
        return None

    def chosen(self, front: Sequence[FrontPoint]) -> FrontPoint:
        """The point of a front that the result is about."""
        return knee(front)

    def service_figures(
        self, routes: RouteSet, trips: Callable[[RouteSet], Trips | None] | None = None
    ) -> dict[str, Any] | None:
        """A network's `service` in a result. Without `trips`, only what the routes themselves tell."""
        return None

    def today(self, run: Run) -> Network | None:
        """A result's `before`."""
        problem, start = run.problem, run.problem.start
        return start and Network(
            problem.city.ids(start), run.scorer.evaluator.metrics(start), tuple(problem.violations(start))
        )

    def facts(self) -> dict[str, Any]:
        """What a result's `problem` says beside the city and the rules."""
        return {}

    def finish(self, run: Run, result: Result) -> Result:
        """What follows a search, or the scoring of a route set."""
        return result

    def without_routes(self, run: Run) -> Result:
        """The result of scoring the problem as it is."""
        raise FrameworkError("Give the routes to score: task=evaluate needs routes=FILE.")

    # Outputs. Those that are shown are in `report.presentation`.

    def files(self, result: Result, folder: Path) -> dict[str, Callable[[], None]]:
        """The further files that a run folder gets: what each is called in a message, and what writes it."""
        return {}
