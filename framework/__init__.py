"""Design bus networks: given roads and travel demand, find the routes.

The public API is the names below, `framework.testing` and `framework.kernels`. Other modules are private.
Names load on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from framework.api import evaluate as evaluate
    from framework.api import from_graph as from_graph
    from framework.api import load as load
    from framework.api import optimise as optimise
    from framework.api import plot as plot
    from framework.api import summarise as summarise
    from framework.api import toolbox as toolbox
    from framework.errors import FrameworkError as FrameworkError
    from framework.extension.hooks import hookimpl as hookimpl
    from framework.extension.operator import operator as operator
    from framework.extension.registry import register as register
    from framework.feeds.network.transit import Transit as Transit
    from framework.model.city import City as City
    from framework.model.city import Route as Route
    from framework.model.city import RouteSet as RouteSet
    from framework.model.failures import Interrupted as Interrupted
    from framework.model.failures import OperatorError as OperatorError
    from framework.model.line_plan import LinePlan as LinePlan
    from framework.model.problem import Problem as Problem
    from framework.model.result import Result as Result
    from framework.model.rules import Rules as Rules
    from framework.model.scoring import Assignment as Assignment
    from framework.model.scoring import Metrics as Metrics
    from framework.model.scoring import Penalty as Penalty
    from framework.model.scoring import Score as Score
    from framework.model.service import Service as Service
    from framework.model.ticks import ticks_per_minute as ticks_per_minute
    from framework.model.trips import TripParts as TripParts
    from framework.model.trips import Trips as Trips
    from framework.readers.data_folders import data_folders as data_folders
    from framework.readers.source import Source as Source
    from framework.runs.result_file import read_result as read_result
    from framework.search.context import Context as Context
    from framework.search.deap_operators import from_deap as from_deap
    from framework.search.incremental import IncrementalEvaluator as IncrementalEvaluator
    from framework.search.individual import Individual as Individual
    from framework.search.named import named as named
    from framework.search.state import State as State

_HOMES = {
    "api": ("evaluate", "from_graph", "load", "optimise", "plot", "summarise", "toolbox"),
    "errors": ("FrameworkError",),
    "extension.hooks": ("hookimpl",),
    "extension.operator": ("operator",),
    "extension.registry": ("register",),
    "model.city": ("City", "Route", "RouteSet"),
    "model.failures": ("Interrupted", "OperatorError"),
    "model.problem": ("Problem",),
    "model.result": ("Result",),
    "model.rules": ("Rules",),
    "model.scoring": ("Assignment", "Metrics", "Penalty", "Score"),
    "model.line_plan": ("LinePlan",),
    "model.service": ("Service",),
    "feeds.network.transit": ("Transit",),
    "model.trips": ("TripParts", "Trips"),
    "model.ticks": ("ticks_per_minute",),
    "readers.data_folders": ("data_folders",),
    "readers.source": ("Source",),
    "runs.result_file": ("read_result",),
    "search.context": ("Context",),
    "search.incremental": ("IncrementalEvaluator",),
    "search.individual": ("Individual",),
    "search.deap_operators": ("from_deap",),
    "search.named": ("named",),
    "search.state": ("State",),
}

if not TYPE_CHECKING:
    __all__ = sorted(name for names in _HOMES.values() for name in names)

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"framework.{home}"), name)
        raise AttributeError(f"module 'framework' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return __all__
