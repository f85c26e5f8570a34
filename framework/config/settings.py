"""The settings of one run, as frozen dataclasses and as plain data."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Annotated, Any, Literal

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt

from framework.config.choice import Choice, as_mapping, choice_of, choices_of
from framework.config.defaults import DEFAULT_OPERATORS
from framework.errors import FrameworkError
from framework.extension.parameters import checked, declared, plain, refuse_unknown, validated
from framework.extension.registry import Registry
from framework.model.scoring import Assignment, Penalty
from framework.model.service import Service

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


# Slots that every bundle has filled, each with an operator of the kind of that name, and their defaults.
DEFAULT_SLOTS = {slot: DEFAULT_OPERATORS[slot] for slot in ("algorithm", "headways")}
# The keys that take operators' names, and the kind of each.
OPERATOR_KINDS = {
    **{f"algo.{slot}": SLOTS.get(slot, slot) for slot in (*SLOTS, *DEFAULT_SLOTS)},
    **{key: key.removesuffix("s") for key in ("objective", "evaluator", "observers", "constraints")},
    "measures": "objective",
}
_COMBINED = ("crossover", "mutation", "meme")  # The slots that can draw among several operators.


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
    algorithm: Choice | None = None  # None stands for the default, as for `headways`.
    headways: Choice | None = None
    budget: StoppingRules = StoppingRules(generations=100)
    description: str = ""
    population: Annotated[int, Field(ge=1, le=100_000)] = 20
    elite: NonNegativeInt = 4
    offspring: Annotated[int, Field(ge=0, le=100_000)] | None = None  # By default what the elite leaves.
    crossover_rate: Probability = 0.5
    mutation_rate: Probability = 0.3
    meme_size: PositiveInt | None = None  # By default all that `meme_on` admits.
    meme_on: Literal["all", "offspring"] = "all"
    front: bool = False  # Search for the trade-off between several objectives.
    objective: str = DEFAULT_OPERATORS["objective"]  # Used unless the user names one.

    def __post_init__(self) -> None:
        # These are the default algorithm's numbers. Another may not read them, and have a population of one.
        if self.algorithm is None and self.elite > self.population:
            raise FrameworkError(f"algo.elite={self.elite} is more than algo.population={self.population}.")
        if self.algorithm is None and self.elite + self.children < self.population:
            raise FrameworkError("algo.elite and algo.offspring together must fill algo.population.")
        if (self.budget.generations, self.budget.seconds, self.budget.evaluations) == (None, None, None):
            raise FrameworkError("algo.budget needs generations, seconds or evaluations.")

    @property
    def children(self) -> int:
        """The number of offspring in a generation."""
        return max(self.population - self.elite, 0) if self.offspring is None else self.offspring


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
    bound: PositiveFloat | None = None  # Seconds.
    bound_megabytes: PositiveFloat | None = None
    plugins: tuple[str, ...] = ()
    constraints: tuple[Choice, ...] = ()
    service: dict[str, Any] | None = (
        None  # The keys that were given. They lie over the problem's own service.
    )

    measures: tuple[Choice, ...] = ()  # Objectives that are only recorded.

    def __post_init__(self) -> None:
        if self.bound_megabytes and not self.bound:
            raise FrameworkError("bound_megabytes goes with bound=SECONDS. Set that too, or leave it out.")
        names = [objective.name for objective in self.objectives]
        if self.algo.front and len(set(names)) < 2:
            raise FrameworkError(
                f"algo={self.algo.name} trades off two objectives or more, not {names[0]} alone. "
                "Leave the objective out for ATT against route time, or name them: objective=[a,b]."
            )
        if not self.algo.front and len(names) > 1:
            raise FrameworkError(
                f"algo={self.algo.name} follows one objective. To trade off {' and '.join(names)}, "
                "use +algo=pareto."
            )

    @property
    def objectives(self) -> tuple[Choice, ...]:
        """One, or those of a front: a lone one is traded against the operator's cost."""
        members = self.objective.members
        lone = self.algo.front and len(members) == 1
        return (*members, Choice(DEFAULT_OPERATORS["cost"])) if lone else members

    def as_dict(self) -> dict[str, Any]:
        """Plain data in the shape of the config, with every default filled in. `from_dict` reads it back.

        The default slots, constraints, measures and a service stand only where they are used, so that a run
        without them equals one that was stored without them.
        """
        tree = asdict(self)
        for slot in (*SLOTS, *DEFAULT_SLOTS):
            choice = getattr(self.algo, slot)
            tree["algo"][slot] = choice and choice.as_dict()
        tree["objective"], tree["evaluator"] = self.objective.as_dict(), self.evaluator.as_dict()
        for key in ("observers", "constraints", "measures"):
            tree[key] = {choice.name: dict(choice.parameters) for choice in getattr(self, key)}
        for section, keys in ((tree["algo"], DEFAULT_SLOTS), (tree, ("constraints", "measures", "service"))):
            for key in keys:
                if not section[key]:
                    del section[key]
        tree = {key: value for key, value in tree.items() if value or not key.startswith("bound")}
        return dict(json.loads(json.dumps(tree, default=plain)))

    @staticmethod
    def from_dict(tree: Mapping[str, Any]) -> Settings:
        """Validate plain data, and each operator's parameters against their declaration."""
        refuse_unknown(tree, {known.name: None for known in fields(Settings)})
        registry = Registry(checked(tuple[str, ...], tree.get("plugins", ()), "plugins"))
        bundle = _bundle(registry, _section(tree, "algo"))
        objective = as_mapping(tree.get("objective"))
        objective["name"] = objective.get("name") or _default_objective(registry, bundle, tree.get("dataset"))
        evaluator = as_mapping(tree.get("evaluator"))
        evaluator["name"] = evaluator.get("name") or DEFAULT_OPERATORS["evaluator"]
        settings: Settings = _built(
            Settings,
            tree,
            "",
            algo=bundle,
            penalty=_built(Penalty, _section(tree, "penalty"), "penalty"),
            stop=_built(StoppingRules, _section(tree, "stop"), "stop"),
            objective=choices_of(registry, "objective", objective, "objective"),
            evaluator=choice_of(registry, "evaluator", evaluator, "evaluator"),
            observers=_by_name(registry, tree, "observers"),
            constraints=_by_name(registry, tree, "constraints"),
            measures=_by_name(registry, tree, "measures"),
            service=_service(_section(tree, "service")),
        )
        return settings


def dataset_source(dataset: Any) -> str | None:
    """The dataset plugin that the `dataset` settings call."""
    return dataset.get("source", dataset.get("name")) if isinstance(dataset, Mapping) else None


def _default_objective(registry: Registry, bundle: Bundle, dataset: Any) -> str:
    """The bundle's. Where that is the usual one, a front takes travel time, and a dataset may name one."""
    if bundle.front and bundle.objective == Bundle.objective:
        return str(DEFAULT_OPERATORS["travel_time"])
    declared = registry.declared_by("dataset", str(dataset_source(dataset)), "framework_objective")
    return str(declared) if declared and bundle.objective == Bundle.objective else bundle.objective


def _bundle(registry: Registry, algo: Mapping[str, Any]) -> Bundle:
    ready: dict[str, Any] = {
        slot: (choices_of if slot in _COMBINED else choice_of)(registry, kind, algo.get(slot), f"algo.{slot}")
        for slot, kind in SLOTS.items()
    }
    if empty := [slot for slot in ("initialiser", "selection", "survival") if ready[slot] is None]:
        raise FrameworkError(f"algo.{empty[0]} cannot be empty. Name an operator for it.")
    for slot, default in DEFAULT_SLOTS.items():
        given = as_mapping(algo.get(slot))
        given["name"] = given.get("name") or default
        ready[slot] = None if given == {"name": default} else choice_of(registry, slot, given, f"algo.{slot}")
    if "budget" in algo:
        ready["budget"] = _built(StoppingRules, _section(algo, "budget"), "algo.budget")
    bundle: Bundle = _built(Bundle, algo, "algo", **ready)
    return bundle


def _by_name(registry: Registry, tree: Mapping[str, Any], key: str) -> tuple[Choice | None, ...]:
    kind, section = OPERATOR_KINDS[key], _section(tree, key)
    return tuple(
        choice_of(registry, kind, {"name": name, **_section(section, name)}, f"{key}.{name}")
        for name in section
    )


def _service(section: Mapping[str, Any]) -> dict[str, Any] | None:
    given = {key: value for key, value in section.items() if value is not None}
    if isinstance(given.get("headways"), int | float | range):
        headways = given["headways"]
        given["headways"] = list(headways) if isinstance(headways, range) else [headways]
    if not section:
        return None
    refuse_unknown(section, declared(Service), "service")
    service = _built(Service, given, "service")
    return {key: getattr(service, key) for key in declared(Service) if key in given} or None


def _section(tree: Mapping[str, Any], key: str) -> Mapping[str, Any]:
    section = {} if tree.get(key) is None else tree[key]
    if not isinstance(section, Mapping):
        raise FrameworkError(
            f"{key} cannot be {section!r}. It holds settings of its own, as {key}.NAME=VALUE."
        )
    return section


def _built(cls: Any, given: Mapping[str, Any], where: str, **ready: Any) -> Any:
    """An instance of a dataclass from plain data, and from fields that are `ready`."""
    parameters = declared(cls)
    refuse_unknown(given, parameters, where)
    rest = {name: parameter for name, parameter in parameters.items() if name not in ready}
    return cls(**validated(rest, {name: given[name] for name in rest if name in given}, where), **ready)
