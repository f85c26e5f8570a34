"""The report's map and plots as figures for a paper."""

from __future__ import annotations

import io
import logging
import math
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import matplotlib
from matplotlib import font_manager, patheffects
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from framework.errors import FrameworkError, listed, suggestion
from framework.files import write_atomically
from framework.model.city import City, RouteSet
from framework.model.problem import Problem
from framework.model.result import Result
from framework.report import charts
from framework.report.drawing import Drawing, colours

log = logging.getLogger(__name__)

# Each format, with the metadata that would make two figures of one result differ.
_FORMATS: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "png": {}, "svg": {"Date": None}}
_WIDTH = 6.5  # Inches: the text of a page.
_INK = "#1c2733"


def write_figures(problem: Problem, result: Result, folder: Path, formats: Sequence[str]) -> None:
    """Write the map, and each plot that the result has the data for, into `folder/figures`."""
    for kind in formats:
        if kind not in _FORMATS:
            raise FrameworkError(f"figures holds the unknown format '{kind}'. {suggestion(kind, _FORMATS)}")
    if not formats:
        return
    drawing = Drawing(problem.city, problem.city.indices(result.routes))
    with matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        matplotlib.rcParams.update(
            {
                "font.family": _fonts("".join(label.text for label in drawing.labels)),
                "font.size": 9,
                "text.parse_math": False,  # A stop may have $ in its name.
                "text.usetex": False,
                "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
                "svg.hashsalt": "report",
                "axes.spines.top": False,
                "axes.spines.right": False,
            }
        )
        for name, figure in _figures(problem, result, drawing):
            for kind in formats:
                content = io.BytesIO()
                figure.savefig(content, format=kind, dpi=300, bbox_inches="tight", metadata=_FORMATS[kind])
                write_atomically(folder / "figures" / f"{name}.{kind}", content.getvalue())


def _figures(problem: Problem, result: Result, drawing: Drawing) -> Iterator[tuple[str, Figure]]:
    city = problem.city
    yield "map", _map(city, drawing, city.indices(result.routes))
    if result.before:
        yield "map_before", _map(city, drawing, city.indices(result.before.routes))
    if math.isfinite(result.metrics.d0):
        yield "transfers", _transfers(result)
    if convergence := charts.convergence(result):
        yield "convergence", _plots(convergence, height=2.7)
    if front := charts.trade_off(problem, result):
        yield "front", _plots([front], height=4)


def _map(city: City, drawing: Drawing, routes: RouteSet) -> Figure:
    left, top, width, height = drawing.frame
    inches = _WIDTH / max(width, height)
    figure, unit = Figure(figsize=(width * inches, height * inches)), 72 * inches  # Points a unit of the map.
    axes = figure.add_axes((0, 0, 1, 1), xlim=(left, left + width), ylim=(top + height, top), aspect="equal")
    axes.set_axis_off()
    gauge, points, palette = drawing.gauge, drawing.points, colours(len(routes))
    roads = [[points[a], points[b]] for a, b in drawing.roads]
    for lines, colour, thickness in (
        (roads, ["#d5dbe1"], gauge.radius / 8),
        (drawing.lines(routes), palette, 0.82 * gauge.lane),
    ):
        paths = [[(point.real, point.imag) for point in line] for line in lines]
        axes.add_collection(
            LineCollection(paths, colors=colour, linewidths=thickness * unit, joinstyle="round", zorder=1)
        )
    served = {stop for route in routes for stop in route}
    axes.add_collection(
        PatchCollection(
            [Circle((point.real, point.imag), gauge.radius) for point in points],
            facecolors="white",
            edgecolors=[_INK if stop in served else "#b6bfc8" for stop in range(city.size)],
            linewidths=[
                gauge.radius * unit * (0.24 if stop in (city.terminals or ()) else 0.1)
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
            Line2D([], [], color=colour, linewidth=3, label=str(n)) for n, colour in enumerate(palette, 1)
        ]
        axes.legend(
            handles=keys, title="Route", loc="upper center", bbox_to_anchor=(0.5, 0), ncols=8, frameon=False
        )
    return figure


def _transfers(result: Result) -> Figure:
    figure = Figure(figsize=(_WIDTH * 0.7, 2.5), layout="constrained")
    axes = figure.add_subplot(ylabel="Trips (%)")
    bars = [("This run", result.metrics, "#1565c0")]
    if result.before and math.isfinite(result.before.metrics.d0):
        bars.insert(0, ("Today", result.before.metrics, "#9aa7b4"))
    width = 0.76 / len(bars)
    for number, (name, metrics, colour) in enumerate(bars):
        places = [place + width * (number - (len(bars) - 1) / 2) for place in range(4)]
        axes.bar_label(axes.bar(places, metrics[1:5], width, color=colour, label=name), fmt="%.1f", padding=2)
    axes.set_xticks(range(4), [name for name, _ in charts.SHARES])
    if len(bars) > 1:
        axes.legend(frameon=False)
    return figure


def _plots(plots: Sequence[charts.Chart], height: float) -> Figure:
    figure = Figure(figsize=(_WIDTH, height), layout="constrained")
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
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    axes.grid(color="#e8ecf0")
    axes.set_axisbelow(True)
    axes.legend(frameon=False)


def _fonts(text: str) -> list[str]:
    """Matplotlib's own font, then installed ones for the letters that it lacks."""
    families: list[str] = []
    missing = {ord(letter) for letter in text if letter.isprintable()}
    installed = sorted(
        font_manager.fontManager.ttflist, key=lambda font: (font.name != "DejaVu Sans", font.name)
    )
    for font in installed:
        if font.name in families or font.style != "normal" or font.name.startswith("Last Resort"):
            continue
        try:
            found = missing & font_manager.get_font(font.fname).get_charmap().keys()
        except (OSError, RuntimeError):  # Matplotlib's list outlives the fonts on it.
            continue
        if found or not families:
            families.append(font.name)
        if not (missing := missing - found):
            return families
    log.warning(
        "No installed font has the letters %s, so the map figure shows boxes for them. Install one that "
        "does, such as Noto Sans, and delete the font list in %s.",
        listed(map(chr, sorted(missing))),
        matplotlib.get_cachedir(),
    )
    return families
