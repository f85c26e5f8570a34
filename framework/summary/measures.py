"""The figures that a summary reports, and which way each is better."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterable, Sequence
from itertools import count, takewhile
from typing import NamedTuple

from framework.errors import FrameworkError, suggestion
from framework.summary.groups import Case, Group


class Measure(NamedTuple):
    """`name` is the column of runs.csv. The terminal and the box plots show the `main` measures only."""

    name: str
    caption: str
    decimals: int
    higher_is_better: bool = False
    main: bool = False

    def cost(self, value: float) -> float:
        """The value on a scale where lower is better."""
        return -value if self.higher_is_better else value


class Spread(NamedTuple):
    """One measure over a group's runs. `sd` is that of a sample, and NaN for a single run."""

    best: float
    worst: float
    mean: float
    sd: float


AXIS_LABELS = {"att": "ATT (minutes)", "route_time": "Route time (minutes)", "buses": "Buses"}
PROGRESS = (
    Measure("start_fitness", "Starting fitness", 4, main=True),
    Measure("gain", "Gain in fitness", 4, higher_is_better=True, main=True),
)
_EFFORT = (Measure("evaluations", "Evaluations", 0), Measure("search_seconds", "Seconds", 2))
_OF_NETWORKS = (
    Measure("fitness", "Fitness", 4, main=True),
    *PROGRESS,
    Measure("att", AXIS_LABELS["att"], 4, main=True),
    Measure("timetable_att", "By the timetable (minutes)", 4, main=True),
    Measure("certified_att", "Certified bound (minutes)", 4, higher_is_better=True),
    Measure("certified_gap", "Gap to the bound (%)", 2, main=True),
    Measure("d0", "Direct trips, d0 (%)", 2, higher_is_better=True, main=True),
    Measure("d1", "One transfer, d1 (%)", 2),
    Measure("d2", "Two transfers, d2 (%)", 2),
    Measure("dun", "More transfers, dun (%)", 2),
    Measure("route_time", AXIS_LABELS["route_time"], 1, main=True),
    Measure("buses", AXIS_LABELS["buses"], 1, main=True),
    Measure("riding", "Riding (minutes)", 2),
    Measure("waiting", "Waiting (minutes)", 2),
    Measure("walking", "Walking (minutes)", 2),
    Measure("transfers", "Transfers a trip", 3),
    *_EFFORT,
)
_LOWEST = {"att": "ATT (minutes)", "route_time": "route time (minutes)"}


def measures_of(case: Case) -> list[Measure]:
    """Those that the case's runs have. The first is the one that is tested, unless the user chooses."""
    runs = case.finished
    known = _of_fronts(runs[0].objectives if runs else ()) if case.front else _OF_NETWORKS
    found = [one for one in known if any(one.name in run.figures for run in runs)] or [known[0]]
    return found + own_measures(case)


def own_measures(case: Case) -> list[Measure]:
    """The user's. Like an objective, each is better when lower, unless it is chosen with a minus sign."""
    names = dict.fromkeys(name for run in case.finished for name in run.measures)
    return [
        Measure(name, name, _decimals(case, name), case.measure == f"-{name}", main=True) for name in names
    ]


def _decimals(case: Case, name: str) -> int:
    largest = max(abs(run.figures.get(name, 0)) for run in case.finished)
    return min(max(4 - math.floor(math.log10(largest or 1)), 0), 12)


def _of_fronts(objectives: Iterable[str]) -> tuple[Measure, ...]:
    decimals = {"route_time": 1, "buses": 1}
    return (
        Measure("hypervolume", "Hypervolume", 2, higher_is_better=True, main=True),
        *(
            Measure(f"lowest_{name}", f"Lowest {_LOWEST.get(name, name)}", decimals.get(name, 4), main=True)
            for name in objectives
        ),
        Measure("front_points", "Points on the front", 1, higher_is_better=True, main=True),
        *_EFFORT,
    )


def choose_measure(cases: Sequence[Case], name: str) -> None:
    """Have the groups tested by this measure, in the cases that have it."""
    known = dict.fromkeys(measure.name for case in cases for measure in measures_of(case))
    turned = [f"-{measure.name}" for case in cases for measure in own_measures(case)]
    if name not in (*known, *turned) and any(case.finished for case in cases):
        if str(name).removeprefix("-") in known:
            raise FrameworkError(
                f"measure={name}: only a measure of your own can be turned round by a minus."
            )
        raise FrameworkError(f"These runs have no measure '{name}'. {suggestion(str(name), known)}")
    for case in cases:
        case.measure = name


def tested(case: Case) -> Measure:
    """What the case's groups are ranked and tested by."""
    measures, name = measures_of(case), (case.measure or "").removeprefix("-")
    return next((measure for measure in measures if measure.name == name), measures[0])


def repeats(case: Case) -> list[str]:
    """The measures that are the fitness over again, in every run. A start that equals it is news."""
    runs = case.finished
    return [
        measure.name
        for measure in measures_of(case)[1:]
        if measure not in PROGRESS + _EFFORT
        and not case.front
        and all(run.figures.get(measure.name) == run.figures["fitness"] for run in runs)
    ]


def distinct_measures(case: Case) -> list[Measure]:
    repeated = repeats(case)
    return [measure for measure in measures_of(case) if measure.name not in repeated]


def tested_figures(case: Case) -> list[str]:
    """The tested measure, and after the fitness the objective's later values that all runs have."""
    if (name := tested(case).name) != "fitness" or not (runs := case.finished):
        return [name]
    later = (f"fitness_{index}" for index in count(2))
    return [name, *takewhile(lambda figure: all(figure in run.figures for run in runs), later)]


def costs(case: Case) -> dict[str, list[tuple[float, ...]]]:
    """By group, what each run is ranked by: lower is better, and later values break ties."""
    measure, names = tested(case), tested_figures(case)
    return {
        group.label: [
            tuple(measure.cost(run.figures[name]) for name in names)
            for run in group.finished
            if measure.name in run.figures
        ]
        for group in case.groups
    }


def significant(value: float) -> float:
    """Equally good route sets can differ in the last digits of a sum. That is a tie, not a win."""
    return float(f"{value:.12g}")


def spread(values: Sequence[float], measure: Measure) -> Spread:
    best, worst = min(values, key=measure.cost), max(values, key=measure.cost)
    sd = statistics.stdev(values) if len(values) > 1 else math.nan
    return Spread(best, worst, float(statistics.mean(values)), sd)


def ranked(case: Case) -> list[Group]:
    """The groups that have a finished run, from the best mean to the worst."""
    means = {
        label: [significant(statistics.mean(column)) for column in zip(*runs, strict=True)]
        for label, runs in costs(case).items()
    }
    return sorted(case.sampled, key=lambda group: means[group.label] or [math.inf])
