"""The report's map and plots as figures for a paper."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from framework.errors import FrameworkError, suggestion
from framework.files import write_atomically
from framework.model.city import City
from framework.model.problem import Problem
from framework.model.result import Result
from framework.report import charts
from framework.report.drawing import Drawing, colours
from framework.report.figure_style import NotebookFigure, figure_style, fonts_for, image_of
from framework.report.presentation import Presentation
from framework.report.shown_routes import ShownRoute, shown_network, widths

# Each format, with the metadata that would make two figures of one result differ.
_FORMATS: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "png": {}, "svg": {"Date": None}}
PAGE_WIDTH = 6.5  # Inches: the text of a page.
_INK = "#1c2733"
_STYLE = {"font.size": 9, "svg.hashsalt": "report", "axes.spines.top": False, "axes.spines.right": False}


def write_figures(problem: Problem, shown: Presentation, folder: Path, formats: Sequence[str]) -> None:
    """Write the map, and each plot that the result has the data for, into `folder/figures`."""
    for kind in formats:
        if kind not in _FORMATS:
            raise FrameworkError(f"figures holds the unknown format '{kind}'. {suggestion(kind, _FORMATS)}")
    if not formats:
        return
    with _figures(problem, shown) as figures:
        for name, draw in figures.items():
            figure = draw()
            for kind in formats:
                image = image_of(figure, kind, dpi=300, bbox_inches="tight", metadata=_FORMATS[kind])
                write_atomically(folder / "figures" / f"{name}.{kind}", image)


def figure_of(problem: Problem, shown: Presentation, name: str) -> Figure:
    with _figures(problem, shown) as figures:
        if not isinstance(name, str) or name not in figures:
            raise FrameworkError(f"This result has no plot {name!r:.60}. It has {', '.join(figures)}.")
        return figures[name]()


@contextmanager
def _figures(problem: Problem, shown: Presentation) -> Iterator[dict[str, Callable[[], Figure]]]:
    """What draws each figure that the result has the data for, while the style is in force."""
    city, result = problem.city, shown.result
    routes = shown_network(problem, result)
    drawing = Drawing(city, tuple(route.ways[0] for route in routes))
    figures: dict[str, Callable[[], Figure]] = {"map": partial(_map, city, drawing, routes)}
    if result.before:
        figures["map_before"] = partial(_map, city, drawing, shown_network(problem, result.before))
    if math.isfinite(result.metrics.d0):
        figures["transfers"] = partial(_transfers, result)
    figures |= shown.figures()
    if convergence := charts.convergence(result):
        figures["convergence"] = partial(_plots, convergence, height=2.7)
    if front := charts.trade_off(problem, result):
        figures["front"] = partial(_plots, [front], height=4)
    with figure_style({**_STYLE, "font.family": fonts_for("".join(label.text for label in drawing.labels))}):
        yield figures


def _map(city: City, drawing: Drawing, routes: Sequence[ShownRoute]) -> Figure:
    left, top, width, height = drawing.frame
    inches = PAGE_WIDTH / max(width, height)
    figure, unit = (
        NotebookFigure(figsize=(width * inches, height * inches)),
        72 * inches,
    )  # Points a unit of the map.
    axes = figure.add_axes((0, 0, 1, 1), xlim=(left, left + width), ylim=(top + height, top), aspect="equal")
    axes.set_axis_off()
    sizes, points, palette = drawing.sizes, drawing.points, colours(len(routes))
    roads = [[points[a], points[b]] for a, b in drawing.roads]
    strokes = [(road, "#d5dbe1", sizes.radius / 8) for road in roads]
    for lines, colour, share in zip(drawing.lines(routes), palette, widths(routes), strict=True):
        strokes += [(line, colour, 0.82 * sizes.line * share) for line in lines]
    axes.add_collection(
        LineCollection(
            [[(point.real, point.imag) for point in line] for line, _, _ in strokes],
            colors=[colour for _, colour, _ in strokes],
            linewidths=[thickness * unit for _, _, thickness in strokes],
            joinstyle="round",
            zorder=1,
        )
    )
    served = {stop for route in routes for way in route.ways for stop in way}
    axes.add_collection(
        PatchCollection(
            [Circle((point.real, point.imag), sizes.radius) for point in points],
            facecolors="white",
            edgecolors=[_INK if stop in served else "#b6bfc8" for stop in range(city.size)],
            linewidths=[
                sizes.radius * unit * (0.24 if stop in (city.terminals or ()) else 0.1)
                for stop in range(city.size)
            ],
            zorder=2,
        )
    )
    size = drawing.font * unit
    halo = [] if drawing.labels_inside else [patheffects.withStroke(linewidth=size / 4, foreground="white")]
    for _, text, at in drawing.labels if size >= 1 else ():  # FreeType draws nothing below one point.
        axes.text(at.real, at.imag, text, size=size, ha="center", va="center_baseline", path_effects=halo)
    if drawing.scale_bar:
        (length, name), x, y = drawing.scale_bar, left + 24, top + height - 18
        axes.plot([x, x + length], [y, y], color=_INK, linewidth=1, marker="|")
        axes.text(x + length + 10, y, name, va="center", size=8)
    if 0 < len(routes) <= 15:
        keys = [
            Line2D(
                [],
                [],
                color=colour,
                linewidth=3,
                label=f"{n}: {route.headway:.3g} min" if route.headway else str(n),
            )
            for n, (colour, route) in enumerate(zip(palette, routes, strict=True), 1)
        ]
        axes.legend(
            handles=keys,
            title="Route and headway" if routes[0].headway else "Route",
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=5 if routes[0].headway else 8,
            frameon=False,
        )
    return figure


def _transfers(result: Result) -> Figure:
    figure = NotebookFigure(figsize=(PAGE_WIDTH * 0.7, 2.5), layout="constrained")
    axes = figure.add_subplot(ylabel="Trips (%)")
    bars = [("This run", result.metrics, "#1565c0")]
    if result.before and math.isfinite(result.before.metrics.d0):
        bars.insert(0, ("Today", result.before.metrics, "#9aa7b4"))
    width = 0.76 / len(bars)
    for number, (name, metrics, colour) in enumerate(bars):
        lefts = [index + width * (number - (len(bars) - 1) / 2) for index in range(4)]
        percents = [share.percent for share in charts.shares(metrics)]
        axes.bar_label(axes.bar(lefts, percents, width, color=colour, label=name), fmt="%.1f", padding=2)
    axes.set_xticks(range(4), [share.label for share in charts.shares(result.metrics)])
    if len(bars) > 1:
        axes.legend(frameon=False)
    return figure


def _plots(plots: Sequence[charts.Chart], height: float) -> Figure:
    figure = NotebookFigure(figsize=(PAGE_WIDTH, height), layout="constrained")
    for number, chart in enumerate(plots, 1):
        _plot(figure.add_subplot(1, len(plots), number, xlabel=chart.x_label, ylabel=chart.y_label), chart)
    return figure


def _plot(axes: Axes, chart: charts.Chart) -> None:
    for name, points, colour, style in chart.series:
        xs, ys = [x for x, _ in points], [y for _, y in points]
        if style == "dots":
            axes.scatter(xs, ys, s=9, color=colour, linewidths=0, label=name)
        elif style == "rings":
            axes.scatter(xs, ys, s=60, facecolors="none", edgecolors=colour, label=name)
        else:
            axes.plot(
                xs, ys, color=colour, label=name, drawstyle="default" if style == "line" else "steps-post"
            )
    whole = all(x == int(x) for series in chart.series for x, _ in series.points)
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=whole, steps=[1, 2, 5, 10]))
    axes.grid(color="#e8ecf0")
    axes.set_axisbelow(True)
    axes.legend(frameon=False)
