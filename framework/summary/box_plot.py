"""Box plots of the main measures, with every run as a dot."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from framework.summary.groups import Case
from framework.summary.measures import PROGRESS, distinct_measures, tested
from framework.summary.plot_style import COLOURS, plotted, wrapped
from framework.summary.tables import reference_note


def box_plot(case: Case) -> Figure | None:
    """One panel a measure, one row a group."""
    groups, title = plotted(case)
    if not groups:
        return None
    measures = [m for m in distinct_measures(case) if (m.main and m not in PROGRESS) or m == tested(case)]
    labels = [wrapped(f"{group.label} (n={len(group.finished)})") for group in groups]
    row = 0.2 + 0.16 * max(label.count("\n") + 1 for label in labels)
    figure = Figure(figsize=(12, 1.7 + row * len(groups)), layout="constrained")
    figure.suptitle("\n".join([title, *reference_note(case)]), fontsize=11)
    panels = figure.subplots(1, len(measures), sharey=True, squeeze=False)[0]
    for axes, measure in zip(panels, measures, strict=True):
        samples = [group.values(measure.name) for group in groups]
        axes.boxplot(
            samples,
            positions=range(len(groups)),
            orientation="horizontal",
            widths=0.6,
            showfliers=False,
            manage_ticks=False,
            medianprops={"color": "black", "linewidth": 1.8},
        )
        for index, values in enumerate(samples):
            # Spread over the box's height, or equal values would hide each other.
            heights = index + np.linspace(-0.25, 0.25, len(values) + 2)[1:-1]
            axes.plot(values, heights, "o", color=COLOURS[index % len(COLOURS)], markersize=3.5, alpha=0.7)
        axes.set_xlabel(f"{measure.caption}\n{'higher' if measure.higher_is_better else 'lower'} is better")
        axes.locator_params(axis="x", nbins=3)
        axes.grid(axis="x", alpha=0.25)
    panels[0].set_yticks(range(len(groups)), labels, fontsize=9)
    panels[0].set_ylim(len(groups) - 0.4, -0.6)
    return figure
