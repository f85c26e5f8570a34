"""Has the run's algorithm make each generation, and checks what it returns."""

from __future__ import annotations

import json
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from framework.config.choice import Choice
from framework.config.settings import DEFAULT_SLOTS
from framework.errors import FrameworkError
from framework.model.check import fixed_first
from framework.model.failures import OperatorError
from framework.search.first_population import first_population
from framework.search.individual import DeapIndividual, Individual
from framework.search.setup import RunSetup
from framework.search.slots import Slot, Tally
from framework.search.toolbox import Breeding


class Breeder:
    """Makes each population from the one before. Only feasible route sets get in."""

    def __init__(self, run: RunSetup) -> None:
        self._run, self._breeding = run, Breeding(run)
        self._toolbox = self._breeding.toolbox()
        choice = run.settings.algo.algorithm or Choice(DEFAULT_SLOTS["algorithm"])
        self._algorithm = Slot("algorithm", choice, run, global_seeded=True)

    def first_population(self) -> list[Individual]:
        breeding = self._breeding
        return first_population(
            self._run, breeding.slots["initialiser"], self._run.settings.algo.population, breeding.scored
        )

    def next_population(self, population: tuple[Individual, ...]) -> list[Individual]:
        context = self._run.context
        mutable = {id(member): DeapIndividual(member) for member in population}
        # A user's algorithm may call DEAP's, which draw from the global generator.
        seed = hash((context.generation, context.rng.getstate()[1])) if context.algo.algorithm else None
        with nullcontext() if seed is None else context._global_random.seeded_for_all_threads(seed):
            returned = self._algorithm.call([mutable[id(member)] for member in population], self._toolbox)
        individuals = self._algorithm.sequence(returned)
        try:
            members = self._breeding.members(individuals)
        except OperatorError:
            raise
        except FrameworkError as error:
            raise self._algorithm.fault(f"returned a malformed route set. {error}") from None
        return [
            self._kept(member, population[index % len(population)]) for index, member in enumerate(members)
        ]

    def _kept(self, member: Individual, former: Individual) -> Individual:
        if not member.score.feasible:
            self._run.context.announce(
                f"The algorithm '{self._algorithm.tally.name}' returns route sets that break rules. "
                "The members that stood in their places stay."
            )
            return former
        routes = fixed_first(member, self._run.problem.rules.fixed)
        return member if routes is member else Individual.of(routes, member.score)

    def tallies(self) -> dict[str, Tally]:
        return {name: replace(slot.tally) for name, slot in self._breeding.slots.items()}

    def memories(self) -> str:
        """The operators' memories as JSON. They go on with what a resumed run would read back."""
        memories = {}
        for name, part in self._with_memory().items():
            if part.memory:
                try:
                    memories[name] = part.memory = json.loads(json.dumps(part.memory))
                except (TypeError, ValueError) as error:
                    raise OperatorError(
                        f"The memory of '{part.tally.name}' must be JSON data: {error}"
                    ) from None
        return json.dumps(memories)

    def resume(self, tallies: Mapping[str, Tally], memories: str) -> None:
        for name, slot in self._breeding.slots.items():
            slot.tally = replace(tallies[name])
        stored = json.loads(memories)
        for name, part in self._with_memory().items():
            part.memory = stored.get(name, {})

    def _with_memory(self) -> dict[str, Any]:
        roulettes = {f"{name}.weights": roulette for name, roulette in self._breeding.roulettes.items()}
        return {**self._breeding.slots, **roulettes, "algorithm": self._algorithm}
