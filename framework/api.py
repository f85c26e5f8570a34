"""Load a problem, score a route set and run a bundle, from Python."""

from __future__ import annotations

import os
import random
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from framework.config.compose import composed, options
from framework.config.dataset import SHARED_KEYS, absolute, load_problem
from framework.config.overrides import settings_from
from framework.custom import problem_of
from framework.errors import FrameworkError
from framework.extension.parameters import declared, validated
from framework.extension.registry import Registry
from framework.model.city import StopId
from framework.model.problem import Problem
from framework.model.result import Result
from framework.readers.graph import GRAPH_OPTIONS, city_of
from framework.readers.options import Options
from framework.runs.notebook import problem_of_result, progress_observers, with_view
from framework.runs.pages import Outputs
from framework.search.engine import Search
from framework.search.individual import DeapIndividual, Individual
from framework.search.named import keeping_operators
from framework.search.outcome import evaluated
from framework.search.setup import RunSetup
from framework.search.standalone_toolbox import StandaloneToolbox
from framework.search.variant import Variant
from framework.variants import prepared, presentation_of

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.figure import Figure

    from framework.summary.task import Summary

Plotted = Result | str | os.PathLike[str]


def load(dataset: str = "mandl", **settings: Any) -> Problem:
    """A dataset by name. Keywords are the `dataset.*` keys: `load("mandl", routes=4)`."""
    registry = Registry()
    if not isinstance(dataset, str):
        raise FrameworkError(
            f'{dataset!r:.60} is no name of a dataset. For files, use load("custom", path=...).'
        )
    if dataset not in options("dataset") and dataset in (known.name for known in registry.of_kind("dataset")):
        return load_problem({"name": dataset, **settings}, registry)
    return load_problem({**composed({"dataset": dataset})["dataset"], **settings}, registry)


def from_graph(
    graph: nx.Graph[Any],
    demand: Any,
    *,
    weight: str = "weight",
    order: Sequence[Hashable] | None = None,
    **settings: Any,
) -> Problem:
    """A problem from a graph whose edges hold minutes under `weight`. Keywords are the `dataset.*` keys.

    `demand` is `{(a, b): trips}`, `{a: {b: trips}}`, a labelled data frame, or a square array whose rows
    follow `order`, by default the graph's nodes. Nodes may have `name`, `terminal`, `centroid`, and `pos`,
    `x` and `y`, or `lon` and `lat`. `from_graph(graph, demand, routes=4, min_stops=2, max_stops=8)`
    """
    own = {key: parameter for key, parameter in declared(Options).items() if key in GRAPH_OPTIONS}
    values = validated({**SHARED_KEYS, **own}, settings, "dataset")
    city = city_of(graph, demand, weight, order, Options(**{key: values[key] for key in own}))
    return problem_of(city, absolute(values))


@keeping_operators()
def evaluate(problem: Problem, routes: Iterable[Iterable[StopId]] | None = None, **settings: Any) -> Result:
    """Score routes of the user's stop ids, or an individual. Keywords are config keys: `penalty="standard"`.

    Under a service a `LinePlan`, such as a result's `routes`, keeps its headways. Other routes get some.
    Without routes, a feed is scored as it runs.
    """
    run = RunSetup(_prepared(problem, settings))
    if routes is None:
        return with_view(run.variant.without_routes(run), problem)
    indices = (
        problem.route_set(routes)
        if isinstance(routes, Individual | DeapIndividual)
        else problem.city.indices(routes)
    )
    return with_view(evaluated(run, indices), problem)


@keeping_operators()
def toolbox(
    problem: Problem,
    algo: str | os.PathLike[str] = "ma",
    overrides: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Any:
    """A bundle as a `deap.base.Toolbox`, for DEAP's algorithms or your own loop. Arguments as `optimise`.

    Its operators draw from the global `random`, as DEAP's do. Giving `seed` calls `random.seed`.
    """
    given = {"algo": algo, **settings, **(overrides or {})}
    of_a_run = ("folder", "observers", "measures", "bound", *declared(Outputs))
    for key in given:
        if key.partition(".")[0] in of_a_run or key.startswith("algo.algorithm"):
            raise FrameworkError(
                f"{key} is about a whole run, and a toolbox leaves that to you. Use optimise."
            )
    if isinstance(objectives := given.get("objective"), list | tuple) and len(objectives) > 1:
        given.setdefault("algo.front", True)
    standalone = StandaloneToolbox(_prepared(problem, given))
    standalone.run.variant.refuse_impossible()
    if "seed" in given:
        random.seed(standalone.run.settings.seed)
    return standalone.toolbox


@keeping_operators()
def optimise(
    problem: Problem,
    algo: str | os.PathLike[str] = "ma",
    overrides: Mapping[str, Any] | None = None,
    *,
    folder: str | os.PathLike[str] | None = None,
    progress: bool = True,
    **settings: Any,
) -> Result:
    """Run a bundle. Keywords are config keys, and `overrides` takes dotted ones.

    `optimise(problem, "ma", {"algo.meme": None}, seed=1, stop={"generations": 50})`

    With `folder` it writes a run folder there. The same call again carries that run on, or returns its result
    if it has finished. A call that differs is refused. In a notebook, `progress=False` hides the bar.
    """
    given = {"algo": algo, **settings, **(overrides or {})}
    outputs = {key: given.pop(key) for key in declared(Outputs) if key in given}
    variant = _prepared(problem, given)
    observers = progress_observers() if progress else []
    if folder is None:
        if outputs:
            raise FrameworkError(f"{next(iter(outputs))} is about the run folder. Give folder= too.")
        return with_view(Search(variant, observers).run(), problem)

    from framework.runs.folder import locked_folder
    from framework.runs.recorded import RecordedRun

    checked = Outputs(**validated(declared(Outputs), outputs, ""))
    variant.refuse_impossible()
    with locked_folder(Path(folder).expanduser()) as run_folder:
        return with_view(RecordedRun(variant, run_folder, checked).run(True, observers), problem)


def plot(
    result: Plotted | Iterable[Plotted] | Mapping[str, Plotted],
    kind: str = "map",
    *,
    problem: Problem | None = None,
    ax: Any = None,
) -> Figure:
    """One of the report's plots of a result or a run folder, as a matplotlib figure.

    Several results come as a list, or as a dictionary by their labels. `ax` takes axes to draw on.
    `kind` is `map`, `map_before`, `transfers`, `mean_trip`, `convergence` or `front`. `problem` is needed
    only for a stored result whose dataset cannot be loaded again.
    """
    from framework.report.figures import figure_of
    from framework.summary.labels import result_labels

    if isinstance(result, Mapping):
        results = {str(label): _result_of(one) for label, one in result.items()}
    else:
        given = result if isinstance(result, Iterable) and not isinstance(result, str) else [result]
        listed = list(map(_result_of, given))
        results = dict(zip(result_labels(listed), listed, strict=True))
    if not results:
        raise FrameworkError("There are no results to plot.")
    runs = {label: (problem_of_result(one, problem), presentation_of(one)) for label, one in results.items()}
    return figure_of(runs, kind, ax)


def _result_of(given: object) -> Result:
    from framework.runs.result_file import read_result

    if isinstance(given, str | os.PathLike):
        return read_result(given)
    if not isinstance(given, Result):
        raise FrameworkError(
            f"{given!r:.60} is no result. For a route set, call plot(evaluate(problem, routes))."
        )
    return given


def summarise(
    runs: str | os.PathLike[str] | Iterable[Result],
    out: str | os.PathLike[str] | None = None,
    *,
    measure: str | None = None,
) -> Summary:
    """The summary of a folder of runs, or of results. Its groups are tested by `measure`, or by fitness.

    The files and plots are written into `out`: by default the folder, and for results nowhere.
    """
    from framework.summary.collect import collect, runs_of
    from framework.summary.task import Summary

    if isinstance(runs, str | os.PathLike):
        found, out = collect(Path(runs).expanduser()), runs if out is None else out
    else:
        found = runs_of(runs if isinstance(runs, Iterable) else [runs])
    summary = Summary(found, measure)
    if out is not None:
        summary.write(Path(out).expanduser())
    return summary


def _prepared(problem: Problem, given: Mapping[str, Any]) -> Variant:
    if not isinstance(problem, Problem):
        raise FrameworkError(f"{problem!r:.60} is no problem. Make one with framework.load().")
    if keys := [key for key in given if key.partition(".")[0] == "dataset"]:
        raise FrameworkError(f"{keys[0]} belongs to the problem. Give it to framework.load().")
    settings = settings_from(given, problem._dataset)
    return prepared(problem, replace(settings, dataset=dict(problem._dataset or {}) or None))
