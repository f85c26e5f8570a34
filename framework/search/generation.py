"""One generation of the memetic algorithm (Algorithm 1 of the paper), for any bundle."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from typing import Any

from framework.config.settings import Bundle
from framework.errors import FrameworkError
from framework.model.city import RouteSet
from framework.search.context import Context
from framework.search.individual import Individual
from framework.search.toolbox import Slot

_log = logging.getLogger("framework")
_ATTEMPTS = 3  # Calls of the initialiser, in a row, that may come to nothing.


class Breeder:
    """Makes each population from the one before. Only feasible route sets get in."""

    def __init__(self, bundle: Bundle, toolbox: Any, slots: Mapping[str, Slot], context: Context) -> None:
        self._bundle, self._toolbox, self._slots, self._context = bundle, toolbox, slots, context

    def first_population(self) -> list[Individual]:
        """Half of it is today's network, if there is one. Copies fill what the initialiser cannot."""
        size, context = self._bundle.population, self._context
        population: list[Individual] = []
        if (start := context.problem.start) is not None:
            if today := context.repair(start):
                population += [self._toolbox.evaluate(today)] * ((size + 1) // 2)
            else:
                _log.warning("Today's network breaks rules that repair could not mend: starting without it.")
        failures = 0
        while len(population) < size and failures < _ATTEMPTS and not (population and context.expired):
            routes = self._toolbox.initialise()
            failures = 0 if routes else failures + 1
            if routes:
                population.append(self._toolbox.evaluate(routes))
        if not population:
            raise self._nothing_feasible()
        return [population[place % len(population)] for place in range(size)]

    def next_population(self, population: list[Individual]) -> list[Individual]:
        bundle, toolbox = self._bundle, self._toolbox
        elite: list[Individual] = toolbox.survive(population, bundle.elite)
        parents = toolbox.select(population, bundle.children)
        pool = elite + [self._child(parent, population) for parent in parents]
        if "meme" in self._slots and not self._context.expired:
            self._refine(pool, range(len(elite) if bundle.meme_on == "offspring" else 0, len(pool)))
        return pool if len(pool) == bundle.population else list(toolbox.survive(pool, bundle.population))

    def _child(self, parent: Individual, population: list[Individual]) -> Individual:
        bundle, toolbox, rng = self._bundle, self._toolbox, self._context.rng
        if self._context.expired:
            return parent
        routes: RouteSet = parent
        changed_by = []
        if "crossover" in self._slots and rng.random() < bundle.crossover_rate:
            mate = rng.choice([other for other in population if other is not parent] or population)
            if crossed := toolbox.mate(routes, mate):
                routes = crossed
                changed_by.append("crossover")
        if (
            "mutation" in self._slots
            and rng.random() < bundle.mutation_rate
            and (mutant := toolbox.mutate(routes))
        ):
            routes = mutant
            changed_by.append("mutation")
        return self._credited(routes, parent, changed_by) if changed_by else parent

    def _refine(self, pool: list[Individual], eligible: range) -> None:
        size = min(self._bundle.meme_size or len(eligible), len(eligible))
        places = sorted(self._context.rng.sample(eligible, size))
        # Scoring what the meme returns must fit in the budget too.
        reserve = min(len(places), self._context.evaluations_left - 1)
        self._context._allowance -= reserve
        refined = self._toolbox.improve([pool[place] for place in places]) if places else []
        self._context._allowance += reserve
        for place, routes in zip(places, refined, strict=True):
            if routes:
                pool[place] = self._credited(routes, pool[place], ["meme"])

    def _credited(self, routes: RouteSet, parent: Individual, slots: list[str]) -> Individual:
        if self._context.evaluations_left <= 0 and routes not in self._context._scores:
            return parent
        child: Individual = self._toolbox.evaluate(routes)
        for slot in slots:
            self._slots[slot].tally.improvements += child.score < parent.score
        return child

    def _nothing_feasible(self) -> FrameworkError:
        rules = self._context.problem.rules
        cure = "Raise dataset.routes or dataset.max_stops, or lower dataset.min_stops."
        if rules.max_route_time is not None:
            cure = (
                f"The budget dataset.max_route_time={rules.max_route_time:g} could not be met: raise it. "
                "A run with +algo=ma_plus objective=operator and no budget shows how low it can go."
            )
        if self._context._budget.out_of_patience:
            cure += " Or raise stop.seconds, which cut the attempt short."
        return FrameworkError(
            f"The initialiser '{self._bundle.initialiser.name}' found no route set that keeps the rules of "
            f"{self._context.problem.city.name}; there may be none. {cure}"
        )
