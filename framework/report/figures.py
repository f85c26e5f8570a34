"""The report's map and plots as figures for a paper."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from framework.errors import FrameworkError, counted, suggestion
from framework.files import write_atomically
from framework.model.city import City
from framework.model.problem import Problem
from framework.model.result import Result
from framework.report import charts
from framework.report.drawing import Drawing, colours, stop_names
from framework.report.figure_style import NotebookFigure, figure_style, fonts_for, image_of
from framework.report.presentation import Presentation
from framework.report.shown_routes import ShownRoute, shown_network, widths

Shown = tuple[Problem, Presentation]
Panel = Callable[[Axes], None]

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
    with _style([problem.city]):
        for name in _kinds(shown):
            figure = _drawn({"This run": (problem, shown)}, name, None)
            for kind in formats:
                image = image_of(figure, kind, dpi=300, bbox_inches="tight", metadata=_FORMATS[kind])
                write_atomically(folder / "figures" / f"{name}.{kind}", image)


def figure_of(runs: Mapping[str, Shown], kind: str, ax: Any) -> Figure:
    """One plot of the results, which are given by their labels. `ax` holds the user's own axes, if any."""
    with _style(problem.city for problem, _ in runs.values()):
        for _, shown in runs.values():
            if not isinstance(kind, str) or kind not in _kinds(shown):
                raise FrameworkError(
                    f"This result has no plot {kind!r:.60}. It has {', '.join(_kinds(shown))}."
                )
        return _drawn(runs, kind, ax)


def _style(cities: Iterable[City]) -> AbstractContextManager[None]:
    names = "".join(name for city in cities for name in stop_names(city))
    return figure_style({**_STYLE, "font.family": fonts_for(names)})


def _kinds(shown: Presentation) -> list[str]:
    """The figures that the result has the data for."""
    result = shown.result
    has = {
        "map": True,
        "map_before": result.before,
        "transfers": math.isfinite(result.metrics.d0),
        **shown.figures(),
        "convergence": charts.convergence(result),
        "front": result.front,
    }
    return [kind for kind, data in has.items() if data]


def _drawn(runs: Mapping[str, Shown], kind: str, ax: Any) -> Figure:
    """Charts and transfers show several results in the same panels. Otherwise each has its own."""
    if kind in ("convergence", "front"):
        return _charts(runs, kind, ax)
    if kind == "transfers":
        results = {label: shown.result for label, (_, shown) in runs.items()}
        return _filled([partial(_transfers, results)], ax, PAGE_WIDTH * 0.7, 2.5)
    is_map = kind in ("map", "map_before")
    each = [
        _map_of(problem, shown.result, kind == "map_before") if is_map else shown.figures()[kind]
        for problem, shown in runs.values()
    ]
    panels, height = [draw for draw, _ in each], max(height for _, height in each)
    if len(runs) > 1:
        panels = [partial(_titled, label, draw) for label, draw in zip(runs, panels, strict=True)]
    if not is_map:
        return _filled(panels, ax, PAGE_WIDTH, height, columns=1)
    if len(runs) > 1 or ax is not None:
        return _filled(panels, ax, PAGE_WIDTH, PAGE_WIDTH / 2 * min(height, 1) + 1)
    figure = NotebookFigure(figsize=(PAGE_WIDTH / max(height, 1), PAGE_WIDTH * min(height, 1)))
    panels[0](figure.add_axes((0, 0, 1, 1)))
    return figure


def _filled(panels: Sequence[Panel], ax: Any, width: float, height: float, columns: int = 2) -> Figure:
    """Draw on the user's axes, or on a new figure whose rows have that height."""
    if ax is None:
        columns = min(columns, len(panels))
        rows = math.ceil(len(panels) / columns)
        figure = NotebookFigure(figsize=(width, rows * height), layout="constrained")
        ax = [figure.add_subplot(rows, columns, number + 1) for number in range(len(panels))]
    every = _axes_in(ax)
    if len(every) != len(panels):
        raise FrameworkError(f"This plot has {counted(len(panels), 'panel')}, but ax= holds {len(every)}.")
    for draw, axes in zip(panels, every, strict=True):
        draw(axes)
    whole: Figure = every[0].figure.figure
    return whole


def _axes_in(ax: Any) -> list[Axes]:
    every = np.array(ax, object).ravel().tolist()
    if not every or not all(isinstance(axes, Axes) for axes in every):
        raise FrameworkError(f"ax= takes matplotlib axes, or a list of them, not {ax!r:.60}.")
    return list(every)


def _titled(title: str, draw: Panel, axes: Axes) -> None:
    draw(axes)
    axes.set_title(title, loc="left", size=9)


def _map_of(problem: Problem, result: Result, before: bool) -> tuple[Panel, float]:
    """What draws the map, and its height over its width."""
    routes = shown_network(problem, result)
    drawing = Drawing(problem.city, tuple(route.ways[0] for route in routes))
    shown = shown_network(problem, result.before) if before and result.before else routes
    return partial(_map, problem.city, drawing, shown), drawing.frame[3] / drawing.frame[2]


def _map(city: City, drawing: Drawing, routes: Sequence[ShownRoute], axes: Axes) -> None:
    (left, top, width, height), box = drawing.frame, axes.get_window_extent()
    unit = 72 / axes.figure.dpi * min(box.width / width, box.height / height)  # Points a unit of the map.
    axes.set(xlim=(left, left + width), ylim=(top + height, top), aspect="equal")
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
            ncols=max(round((5 if routes[0].headway else 8) * box.width / axes.figure.dpi / PAGE_WIDTH), 3),
            frameon=False,
        )


def _transfers(results: Mapping[str, Result], axes: Axes) -> None:
    palette = _colours(len(results))
    bars = [
        (label, result.metrics, colour)
        for (label, result), colour in zip(results.items(), palette, strict=True)
    ]
    before, *others = (result.before for result in results.values())
    if before and math.isfinite(before.metrics.d0) and all(other == before for other in others):
        bars.insert(0, ("Today", before.metrics, "#9aa7b4"))
    width = 0.76 / len(bars)
    for number, (name, metrics, colour) in enumerate(bars):
        lefts = [index + width * (number - (len(bars) - 1) / 2) for index in range(4)]
        percents = [share.percent for share in charts.shares(metrics)]
        drawn = axes.bar(lefts, percents, width, color=colour, label=name)
        axes.bar_label(drawn, fmt="%.1f", padding=2, size=min(9, 21 / len(bars)))
    axes.set_xticks(range(4), [share.label for share in charts.shares(metrics)])
    axes.set_ylabel("Trips (%)")
    if len(bars) > 1:
        axes.legend(frameon=False)


def _charts(runs: Mapping[str, Shown], kind: str, ax: Any) -> Figure:
    """Given too few axes, it draws the first charts, which are the main ones."""
    each = [
        charts.trade_offs(problem, shown.result) if kind == "front" else charts.convergence(shown.result)
        for problem, shown in runs.values()
    ]
    plots = each[0][: None if ax is None else len(_axes_in(ax))]
    if len(runs) > 1:
        palette = _colours(len(runs))
        plots = [
            charts.overlaid(dict(zip(runs, same, strict=True)), palette)
            for _, *same in zip(plots, *each, strict=False)
        ]
    return _filled(
        [partial(_plot, chart) for chart in plots],
        ax,
        PAGE_WIDTH,
        4 if len(each[0]) == 1 and kind == "front" else 2.7,
    )


def _colours(count: int) -> list[str]:
    """Blue first, as for a single run."""
    red, blue, *others = colours(count + 1)
    return [blue, red, *others][:count]


def _plot(chart: charts.Chart, axes: Axes) -> None:
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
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
