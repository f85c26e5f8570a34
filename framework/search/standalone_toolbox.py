"""The toolbox for a loop of the user's own, where no engine keeps the budget or counts the generations."""

from __future__ import annotations

import pickle
import random
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from framework.errors import FrameworkError
from framework.extension.registry import register, registered
from framework.search.individual import is_individual
from framework.search.named import running
from framework.search.setup import RunSetup
from framework.search.slots import Tally
from framework.search.toolbox import Breeding
from framework.search.users_evaluate import FollowingMeme
from framework.search.variant import Variant


class StandaloneToolbox:
    """All chance comes from the global `random`, as DEAP's users expect. `stop` only paces the cooling."""

    def __init__(self, variant: Variant) -> None:
        self.run = RunSetup(variant, endless=True)
        self._breeding, self._selected = Breeding(self.run, budgeted=False), False
        self.toolbox = self._breeding.toolbox(lambda function: _Tool(self, function.__name__))
        self._evaluate_tool = self.toolbox.evaluate
        self._following: FollowingMeme | None = None

    @property
    def users_evaluate(self) -> Any:
        """What the user has put in the place of the toolbox's `evaluate`, or None."""
        return None if self.toolbox.evaluate is self._evaluate_tool else self.toolbox.evaluate

    @cached_property
    def pickled(self) -> bytes:
        """What another process needs to make the same toolbox."""
        operators = {(found.kind, found.name): _by_reference(found.target) for found in registered()}
        return pickle.dumps((pickle.dumps(self.run.variant), operators))

    def call(self, name: str, *arguments: Any, **keywords: Any) -> Any:
        """The function of that name in `Breeding`, unless this class has its own below."""
        token = running.set(self.run.registry)
        try:
            if name != "evaluate":  # It draws nothing, so a parallel `map` changes no later choice.
                self.run.context.rng.seed(random.getrandbits(64))
            function: Any = getattr(self, f"_{name}", None) or getattr(self._breeding, name)
            return function(*arguments, **keywords)
        finally:
            running.reset(token)

    def _population(self, n: int | None = None) -> Any:
        """A new population begins a new search, which owes nothing to those before it."""
        run, breeding = self.run, self._breeding
        run.context.generation = run.evaluations.count = 0
        run.budget.restart()
        run.evaluations.begin_generation(())
        for slot in breeding.slots.values():
            slot.memory, slot.tally = {}, Tally(slot.tally.name)
        for roulette in breeding.roulettes.values():
            roulette.memory = {}
        population = breeding.population(run.settings.algo.population if n is None else n)
        self._next_generation(())
        self._selected, self._following = False, None
        return population

    def _select(self, individuals: Sequence[Any], k: int) -> Any:
        chosen = self._breeding.select(individuals, k)
        self._next_generation(chosen)
        self._selected = True
        return chosen

    def _improve(self, group: Any) -> Any:
        if (evaluate := self.users_evaluate) is None:
            improved = self._breeding.improve(group)
        else:
            if self._following is None or self._following.evaluate is not evaluate:
                self._following = FollowingMeme(self.run, evaluate)
            improved = self._following.improve(group)
        for member in improved:
            member.fitness.values = self.toolbox.evaluate(member)
        if not self._selected and not is_individual(group):  # The loop has a selection of its own.
            self._next_generation(improved)
        return improved

    def _next_generation(self, population: Sequence[Any]) -> None:
        self.run.context.generation += 1
        self.run.evaluations.begin_generation(self._breeding.members(population))


class _Tool:
    """One function of the toolbox. It can be pickled, as a pool's `map` needs."""

    __slots__ = ("_name", "_owner")  # DEAP copies a function's `__dict__`, which would travel too.

    def __init__(self, owner: StandaloneToolbox, name: str) -> None:
        self._owner, self._name = owner, name

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._owner.call(self._name, *arguments, **keywords)

    def __reduce__(self) -> tuple[Any, ...]:
        owner = self._owner
        evaluate = owner.users_evaluate if self._name == "improve" else None
        return _SentTool, (owner.pickled, self._name, evaluate and pickle.dumps(evaluate))


@dataclass(frozen=True)
class _SentTool:
    """A tool in another process. It is unpacked when called: a pool hangs if unpickling a task raises."""

    pickled: bytes
    name: str
    evaluate: bytes | None

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return _unpickled_toolbox(self.pickled, self.evaluate).call(self.name, *arguments, **keywords)


@lru_cache(maxsize=4)
def _unpickled_toolbox(pickled: bytes, evaluate: bytes | None) -> StandaloneToolbox:
    variant, operators = pickle.loads(pickled)
    here = {(found.kind, found.name) for found in registered()}
    for key, target in operators.items():
        if key not in here:
            with suppress(AttributeError, ImportError, EOFError):  # It matters only if the toolbox uses it.
                register(pickle.loads(target))
    try:
        standalone = StandaloneToolbox(pickle.loads(variant))
        if evaluate:
            standalone.toolbox.evaluate = pickle.loads(evaluate)
    except (AttributeError, ImportError, FrameworkError) as error:
        raise FrameworkError(
            f"A process of the pool cannot make the toolbox: {str(error).rstrip('.')}. Define your functions "
            'at the top level of a file, outside `if __name__ == "__main__"`.'
        ) from None
    return standalone


def _by_reference(target: object) -> bytes:
    """Empty for what has no name at the top level of a module. A forked process has it all the same."""
    try:
        return pickle.dumps(target)
    except (pickle.PicklingError, AttributeError, TypeError):
        return b""
