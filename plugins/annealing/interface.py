"""What the drivers need of a chain. A plan is a route set, with its headways if it has any."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, Protocol

from framework import Context, Problem, RouteSet

from .cooling import Cooling, Schedule, cycle_schedule
from .front_targets import FrontTarget, FrontTargets


class Chain(Protocol):
    """One search from one plan. It lives for one generation, on one thread."""

    energy: float | None = None  # Ranks it among other chains. If None, the score of `latest` does.

    def anneal(self, attempts: int, schedule: Schedule) -> None:
        """Attempt so many moves, or fewer if the run expires."""

    @property
    def best(self) -> RouteSet:
        """The best plan that it met within its budget."""

    @property
    def latest(self) -> RouteSet:
        """The last plan that it met within its budget, from which the next generation goes on."""

    def front(self) -> Iterable[RouteSet]:
        """Further plans that it met and that beat the front."""
        return ()

    def lesson(self) -> Any:
        """What it has learnt for later chains, which `ChainKind.remember` is given."""
        return None


class ChainKind(ABC):
    """Makes the chains of one generation, and says how they are best driven."""

    context: Context  # That of the generation. Each chain is given its own.
    generation_attempts: int  # Of all chains together, at an `effort` of 1.
    route_stops: int  # The size of the problem; 0 if nothing can change.
    cooling_attempts: int  # After so many a chain starts a new cooling.
    replica_attempts: int  # The least that each replica needs.
    budget = math.inf  # The most that the problem lets a plan spend.
    per_bus = 0.0  # What a bus adds to the objective, beside the metrics by their weights.
    tie_break_from: float | None = None  # Set if the objective is to spend least: when the ATT takes over.
    parallel = True  # Whether threads speed it up. If not, it gets as few chains as possible.
    generations = 1  # It does so many generations as one.
    extra_cooling = 1.0  # For an objective, `cold` is divided by this.
    score_best_from = 0.0  # The share of a cooling from which a chain's `best` is worth an evaluation.

    @abstractmethod
    def __init__(self, context: Context, front: bool, plan: RouteSet) -> None:
        """`front` says which driver it is for, and `plan` is one of the run's."""

    @abstractmethod
    def chain(self, plan: RouteSet, context: Context, budget: float) -> Chain:
        """A chain for the run's objective, or for the ATT if that objective is to spend least."""

    @abstractmethod
    def front_chain(self, target: FrontTarget, front: FrontTargets, context: Context) -> Chain:
        """A chain for one cycle on the front."""

    @abstractmethod
    def remember(self, lessons: list[Any]) -> None:
        """Keep in the operator's memory what a generation's chains have learnt. There is at least one."""

    def attempts(self, effort: float, chains: int) -> int:
        """Those of each chain in a generation."""
        return max(round(effort * self.generation_attempts / chains), 1)

    def spent(self, plan: RouteSet) -> float:
        """What a plan takes from a chain's budget."""
        return spending(plan, self.context.problem)

    def saving_chain(self, plan: RouteSet, context: Context) -> Chain:
        """A chain that spends as little as it can: for `tie_break_from`, and for a `CHEAPEST` target."""
        return self.chain(plan, context, 0.0)

    def target(self, front: FrontTargets, cycle: int, plan: RouteSet, context: Context) -> FrontTarget:
        """Where on the front a cycle works. `plan` is the member of the population that it replaces."""
        return front.choose(cycle, plan, self.spent(plan), context)

    def cycle_schedule(self, cooling: Cooling, context: Context) -> Schedule:
        return cycle_schedule(cooling, context)


def spending(plan: RouteSet, problem: Problem) -> float:
    """What a plan costs the operator: its buses if it has headways, and otherwise its route time."""
    headways = getattr(plan, "headways", None)
    return math.fsum(map(problem.buses, plan, headways) if headways else map(problem.city.route_time, plan))
