"""ATT against route time or buses, over the cases of a sweep."""

from __future__ import annotations

from collections import defaultdict
from statistics import fmean

from matplotlib.figure import Figure

from framework.summary.measures import AXIS_LABELS
from framework.summary.plot_style import COLOURS, wrapped
from framework.summary.trade_offs import TradeOff

_MARKERS = "osD^v"


def trade_off_plot(trade_off: TradeOff) -> Figure:
    """A line through each group's means, in the order of the setting, with every run as a dot."""
    figure = Figure(figsize=(10, 5.5), layout="constrained")
    figure.suptitle(
        f"{wrapped(trade_off.title, 110)}\nMeans by {trade_off.setting}; a small dot is one run", fontsize=11
    )
    axes = figure.add_subplot(xlabel=AXIS_LABELS[trade_off.cost], ylabel=AXIS_LABELS["att"])
    lines, names = defaultdict(list), defaultdict(list)
    for value, group in trade_off.points():
        lines[group.label].append((value, group.values(trade_off.cost), group.values("att")))
    named: set[str] = set()
    first_words = {value.partition(" ")[0] for value, _ in trade_off.cases}
    for index, (label, points) in enumerate(lines.items()):
        colour, marker = COLOURS[index % len(COLOURS)], _MARKERS[index // len(COLOURS) % len(_MARKERS)]
        means = [(fmean(xs), fmean(ys)) for _, xs, ys in points]
        axes.plot(*zip(*means, strict=True), color=colour, marker=marker, linewidth=1, label=wrapped(label))
        for (value, xs, ys), mean in zip(points, means, strict=True):
            axes.scatter(xs, ys, s=10, color=colour, alpha=0.4, linewidths=0)
            if value not in named:
                named.add(value)
                names[mean].append(value.split(" ", 1)[-1] if len(first_words) == 1 else value)
    for mean, values in names.items():
        text = wrapped(", ".join(dict.fromkeys(values)), 30)
        axes.annotate(text, mean, xytext=(5, 5), textcoords="offset points", fontsize=8)
    axes.margins(0.1)
    axes.grid(alpha=0.25)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9)
    return figure
