"""Turns an operator that was written for DEAP into a plugin."""

from __future__ import annotations

import inspect
import json
from collections.abc import Callable
from typing import Any

import numpy as np

from framework.errors import FrameworkError, suggestion
from framework.extension.operator import ARGUMENTS, Kind, operator
from framework.extension.parameters import plain
from framework.model.city import RouteSet
from framework.model.line_plan import headways_of
from framework.search.context import Context
from framework.search.deap_selections import refuse_proportional, selected
from framework.search.global_random import seeded_globally
from framework.search.individual import DeapIndividual, Individual

# How many arguments DEAP gives each kind. The function's others are its parameters.
_GIVEN = {"initialiser": 0, "selection": 2, "crossover": 2, "mutation": 1, "meme": 1}
_SUPPLIED = ("problem", "context")


def from_deap(
    kind: Kind, function: Callable[..., Any], name: str | None = None, **parameters: Any
) -> Callable[..., Any]:
    """An operator from a function that may draw from the global `random`, work in place and return a tuple.

    `tournament3 = framework.from_deap("selection", tools.selTournament, "tournament3", tournsize=3)`

    An individual is a list of lists of stop indices. The function's further arguments are the operator's
    parameters, with defaults from `parameters`. If it names `problem` or `context`, it gets the run's.
    """
    if kind not in _GIVEN:
        raise FrameworkError(f"from_deap cannot make a '{kind}'. {suggestion(str(kind), _GIVEN)}")
    inner = getattr(function, "func", function)
    refuse_proportional(inner)
    further = list(inspect.signature(function).parameters.values())[_GIVEN[kind] :]
    own = {p.name: p for p in further if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}
    for unknown in parameters.keys() - own.keys():
        if not any(p.kind is p.VAR_KEYWORD for p in further):
            raise FrameworkError(f"{function!r:.60} has no parameter '{unknown}'. {suggestion(unknown, own)}")
    supplied = [key for key in _SUPPLIED if key in own and key not in parameters]
    defaults = {key: p.default for key, p in own.items() if key not in supplied} | parameters
    fixed = {key: value for key, value in defaults.items() if not _is_setting(value)}

    def adapted(*arguments: Any, **values: Any) -> Any:
        *given, context = arguments
        offered = {"problem": context.problem, "context": context}
        keywords = {**defaults, **values, **{key: offered[key] for key in supplied}}
        with seeded_globally(context):
            if kind == "selection":
                return selected(
                    function, keywords, list(map(_as_lists, given[0])), given[0], given[1], context
                )
            return _called(kind, lambda *individuals: function(*individuals, **keywords), given, context)

    argument = inspect.Parameter
    signature = [argument(key, argument.POSITIONAL_OR_KEYWORD) for key in ARGUMENTS[kind]]
    for key, default in defaults.items():
        if key not in fixed:  # `indpb=1` must not rule out 0.5.
            kind_of_value = int | float if type(default) is int else argument.empty
            signature.append(argument(key, argument.KEYWORD_ONLY, default=default, annotation=kind_of_value))
    vars(adapted).update(__signature__=inspect.Signature(signature), __wrapped__=inner)
    adapted.__doc__, adapted.__module__ = inner.__doc__, getattr(inner, "__module__", __name__)
    adapted.__name__ = name or getattr(inner, "__name__", "")
    return operator(kind, name)(adapted)


def _is_setting(value: Any) -> bool:
    if isinstance(value, np.ndarray):  # As a setting it would come back as a list.
        return False
    try:
        return value is inspect.Parameter.empty or bool(json.dumps(value, default=plain, allow_nan=False))
    except (TypeError, ValueError):
        return False


def _called(kind: str, function: Callable[..., Any], given: list[Any], context: Context) -> Any:
    if kind == "initialiser":
        return context.repair(function())
    if kind == "meme":
        return [_called("mutation", function, [routes], context) for routes in given[0]]
    individuals = [_as_lists(routes) for routes in given]
    returned = function(*individuals)
    if returned is None:
        return _routes_of(individuals[0])
    several = (
        isinstance(returned, tuple | list)
        and len(returned) == len(individuals)
        and _holds_routes(returned[0])
    )
    return _routes_of(returned[0] if several else returned)


def _routes_of(individual: Any) -> Any:
    return (
        individual.current
        if isinstance(individual, DeapIndividual) and individual.headways
        else list(individual)
    )


def _holds_routes(candidate: Any) -> bool:
    return all(hasattr(route, "__len__") for route in candidate)


def _as_lists(routes: RouteSet) -> DeapIndividual:
    individual = DeapIndividual([list(route) for route in routes])
    individual.headways = headways_of(routes)
    if isinstance(routes, Individual):
        individual.fitness.values = routes.fitness.values
    return individual
