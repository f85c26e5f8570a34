"""The settings of one run, as frozen dataclasses and as plain data."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Annotated, Any, Literal

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt

from framework.errors import FrameworkError
from framework.extension.parameters import checked, declared, plain, refuse_unknown, validated
from framework.extension.registry import Registry
from framework.model.scoring import Assignment, Penalty

Probability = Annotated[float, Field(ge=0, le=1)]

# A bundle's slots, and the kind of operator that fills each.
SLOTS = {
    "initialiser": "initialiser",
    "selection": "selection",
    "survival": "selection",
    "crossover": "crossover",
    "mutation": "mutation",
    "meme": "meme",
}


@dataclass(frozen=True)
class Choice:
    """An operator by name, with a value for each of its parameters."""

    name: str
    parameters: Mapping[str, Any] = field(default_factory=dict)

    def as_dict(self) -> dict[str, Any]:
        return {"name": self.name, **self.parameters}


@dataclass(frozen=True)
class StoppingRules:
    """Stopping rules. The first one reached ends the run."""

    generations: NonNegativeInt | None = None
    seconds: PositiveFloat | None = None
    evaluations: PositiveInt | None = None
    no_improvement: PositiveInt | None = None
    target: float | None = None


@dataclass(frozen=True)
class Bundle:
    """An algorithm: an operator for each slot, and the numbers that the engine needs."""

    name: str
    initialiser: Choice
    selection: Choice
    survival: Choice
    crossover: Choice | None = None
    mutation: Choice | None = None
    meme: Choice | None = None
    budget: StoppingRules = StoppingRules(generations=100)
    description: str = ""
    population: Annotated[int, Field(ge=1, le=100_000)] = 20
    elite: NonNegativeInt = 4
    offspring: Annotated[int, Field(ge=0, le=100_000)] | None = None  # By default what the elite leaves.
    crossover_rate: Probability = 0.5
    mutation_rate: Probability = 0.3
    meme_size: PositiveInt | None = None  # By default all that `meme_on` admits.
    meme_on: Literal["all", "offspring"] = "all"
    front: bool = False  # Search for the trade-off between ATT and route time.
    objective: str = "paper"  # Used unless the user names one.

    def __post_init__(self) -> None:
        if self.elite > self.population:
            raise FrameworkError(f"algo.elite={self.elite} is more than algo.population={self.population}.")
        if self.elite + self.children < self.population:
            raise FrameworkError("algo.elite and algo.offspring together must fill algo.population.")
        if (self.budget.generations, self.budget.seconds, self.budget.evaluations) == (None, None, None):
            raise FrameworkError("algo.budget needs generations, seconds or evaluations.")

    @property
    def children(self) -> int:
        """The number of offspring in a generation."""
        return self.population - self.elite if self.offspring is None else self.offspring


@dataclass(frozen=True)
class Settings:
    """Everything that decides a run, beside the problem."""

    algo: Bundle
    penalty: Penalty
    objective: Choice
    evaluator: Choice
    stop: StoppingRules = StoppingRules()
    observers: tuple[Choice, ...] = ()
    dataset: dict[str, Any] | None = None  # None for a problem that was built in Python.
    assignment: Assignment = "fastest"
    seed: NonNegativeInt = 0
    workers: PositiveInt | None = None  # By default all cores.
    plugins: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.algo.front and self.objective.name != "passenger":
            raise FrameworkError(
                f"algo={self.algo.name} trades ATT against route time, so it cannot follow "
                f"objective={self.objective.name}. Leave the objective out."
            )

    def as_dict(self) -> dict[str, Any]:
        """Plain data in the shape of the config, with every default filled in. `from_dict` reads it back."""
        tree = asdict(self)
        for slot in SLOTS:
            choice = getattr(self.algo, slot)
            tree["algo"][slot] = choice and choice.as_dict()
        tree["objective"], tree["evaluator"] = self.objective.as_dict(), self.evaluator.as_dict()
        tree["observers"] = {choice.name: dict(choice.parameters) for choice in self.observers}
        return dict(json.loads(json.dumps(tree, default=plain)))

    @staticmethod
    def from_dict(tree: Mapping[str, Any]) -> Settings:
        """Validate plain data, and each operator's parameters against their declaration."""
        refuse_unknown(tree, {known.name: None for known in fields(Settings)})
        registry = Registry(checked(tuple[str, ...], tree.get("plugins", ()), "plugins"))
        algo = _section(tree, "algo")
        slots = {
            slot: _choice(registry, kind, algo.get(slot), f"algo.{slot}") for slot, kind in SLOTS.items()
        }
        if empty := [slot for slot in ("initialiser", "selection", "survival") if slots[slot] is None]:
            raise FrameworkError(f"algo.{empty[0]} cannot be empty. Name an operator for it.")
        budget = (
            {"budget": _built(StoppingRules, _section(algo, "budget"), "algo.budget")}
            if "budget" in algo
            else {}
        )
        bundle = _built(Bundle, algo, "algo", **slots, **budget)
        objective = _named(tree.get("objective"))
        objective["name"] = objective.get("name") or bundle.objective
        evaluator = _named(tree.get("evaluator"))
        evaluator["name"] = evaluator.get("name") or "compiled"
        observers = _section(tree, "observers")
        settings: Settings = _built(
            Settings,
            tree,
            "",
            algo=bundle,
            penalty=_built(Penalty, _section(tree, "penalty"), "penalty"),
            stop=_built(StoppingRules, _section(tree, "stop"), "stop"),
            objective=_choice(registry, "objective", objective, "objective"),
            evaluator=_choice(registry, "evaluator", evaluator, "evaluator"),
            observers=tuple(
                _choice(
                    registry, "observer", {"name": name, **_section(observers, name)}, f"observers.{name}"
                )
                for name in observers
            ),
        )
        return settings


def _section(tree: Mapping[str, Any], key: str) -> Mapping[str, Any]:
    section = {} if tree.get(key) is None else tree[key]
    if not isinstance(section, Mapping):
        raise FrameworkError(
            f"{key} cannot be {section!r}. It holds settings of its own, as {key}.NAME=VALUE."
        )
    return section


def _named(slot: Any) -> dict[str, Any]:
    return dict(slot) if isinstance(slot, Mapping) else {"name": slot}


def _choice(registry: Registry, kind: str, slot: Any, key: str) -> Choice | None:
    given = _named(slot)
    name = given.pop("name", None)
    if name is None:
        if given:
            raise FrameworkError(f"{key}.{next(iter(given))} is set, but {key} is empty. Name an operator.")
        return None
    if not isinstance(name, str):
        cure = "Call framework.register on it, and give its name." if callable(name) else "Name an operator."
        raise FrameworkError(f"{key} cannot be {name!r:.60}. {cure}")
    return Choice(name, validated(registry.find(kind, name).parameters, given, key))


def _built(cls: Any, given: Mapping[str, Any], where: str, **ready: Any) -> Any:
    """An instance of a dataclass from plain data, and from fields that are `ready`."""
    parameters = declared(cls)
    refuse_unknown(given, parameters, where)
    rest = {name: parameter for name, parameter in parameters.items() if name not in ready}
    return cls(**validated(rest, {name: given[name] for name in rest if name in given}, where), **ready)
