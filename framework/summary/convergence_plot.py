"""Mean convergence curves with their spread, against generations and against evaluations."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from framework.summary.collect import Array
from framework.summary.groups import Case
from framework.summary.measures import measures_of
from framework.summary.plot_style import COLOURS, plotted, wrapped

_AXES = ("Generations", "Evaluations")  # The first two columns of a run's curve.
_MOST_STEPS = 1_000
_LOG_RATIO = 20  # Groups whose budgets differ by more than this need a logarithmic axis.


def mean_curve(curves: Sequence[Array], column: int) -> tuple[Array, Array, Array]:
    """Points along the axis, and the mean and standard deviation there of each run's best so far.

    It starts where every run has a value. A run that has ended keeps its last, so no run ever drops out.
    """
    steps = np.unique(np.concatenate([curve[:, column] for curve in curves]))
    steps = steps[steps >= max(curve[0, column] for curve in curves)]
    if len(steps) > _MOST_STEPS:
        # Dense at the start too, where most happens.
        kept = np.r_[
            np.geomspace(1, len(steps), _MOST_STEPS // 2), np.linspace(1, len(steps), _MOST_STEPS // 2)
        ]
        steps = steps[np.unique(kept.round().astype(int)) - 1]
    best = np.array([curve[np.searchsorted(curve[:, column], steps, "right") - 1, 2] for curve in curves])
    return steps, best.mean(axis=0), best.std(axis=0, ddof=1) if len(curves) > 1 else np.zeros(len(steps))


def convergence_plot(case: Case) -> Figure | None:
    """One row of two panels for as many groups as there are colours; the other rows' groups are grey."""
    groups, title = plotted(case)
    curves = {g.label: [run.curve for run in g.finished if run.curve is not None] for g in groups}
    curves = {label: found for label, found in curves.items() if found}
    if not curves:
        return None
    rows = [list(curves)[start : start + len(COLOURS)] for start in range(0, len(curves), len(COLOURS))]
    figure = Figure(figsize=(12, 0.8 + 3.4 * len(rows)), layout="constrained")
    figure.suptitle(f"{title}\nMean of the best so far, ± one standard deviation", fontsize=11)
    panels = figure.subplots(len(rows), 2, sharex="col", sharey=True, squeeze=False)
    for column, axis in enumerate(_AXES):
        means = {label: mean_curve(found, column) for label, found in curves.items()}
        for labels, axes in zip(rows, panels[:, column], strict=True):
            _draw(axes, means, labels)
        panels[-1, column].set_xlabel(axis)
    for labels, (left, right) in zip(rows, panels, strict=True):
        left.set_ylabel(f"{measures_of(case)[1].caption} on the front" if case.front else "Fitness")
        names = [wrapped(f"{label} (n={len(curves[label])})") for label in labels]
        lines = right.get_lines()[: len(labels)]
        right.legend(lines, names, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9)
    return figure


def _draw(axes: Axes, means: dict[str, tuple[Array, Array, Array]], labels: Sequence[str]) -> None:
    for label, colour in zip(labels, COLOURS, strict=False):
        steps, mean, sd = means[label]
        axes.step(steps, mean, where="post", color=colour, marker="o", markersize=4, markevery=[-1])
        axes.fill_between(steps, mean - sd, mean + sd, step="post", color=colour, alpha=0.13, linewidth=0)
    for label, (steps, mean, _) in means.items():
        if label not in labels:
            axes.step(steps, mean, where="post", color="0.82", linewidth=0.6, zorder=0)
    ends = [max(steps[-1], 1) for steps, _, _ in means.values()]
    if max(ends) > _LOG_RATIO * min(ends):
        axes.set_xscale("symlog", linthresh=1, linscale=0.3)
        start = min(steps[0] for steps, _, _ in means.values())
        if max(ends) < 300 * max(start, 1):  # Powers of ten alone would leave one or two ticks.
            axes.set_xticks([0, *(digit * 10**power for power in range(12) for digit in (1, 2, 5))])
        axes.set_xlim(0.8 * start, 1.3 * max(ends))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.grid(alpha=0.25)
