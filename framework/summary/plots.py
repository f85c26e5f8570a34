"""Writes the plots of every case."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from matplotlib.figure import Figure

from framework.files import write_atomically
from framework.report.figure_style import figure_style, image_of
from framework.summary.box_plot import box_plot
from framework.summary.convergence_plot import convergence_plot
from framework.summary.groups import Case
from framework.summary.trade_off_plot import trade_off_plot
from framework.summary.trade_offs import trade_offs

_PLOTS = {"convergence": convergence_plot, "boxes": box_plot}
_FORMATS = ("png", "pdf")
_OURS = re.compile(rf"({'|'.join(_PLOTS)}|trade-off)-\d+-[a-z0-9_-]*\.({'|'.join(_FORMATS)})")


def write_plots(cases: Sequence[Case], out: Path) -> dict[str, list[str]]:
    """The PNG files below `out`, by the title of a case or trade-off. An earlier summary's are removed."""
    written = {}
    with figure_style({"axes.formatter.useoffset": False}):
        for number, case in enumerate(cases, 1):
            figures = ((kind, draw(case)) for kind, draw in _PLOTS.items())
            name = _slug(" ".join(case.names))
            written[case.title] = [
                _saved(one, out, f"{kind}-{number}-{name}") for kind, one in figures if one
            ]
        for number, trade_off in enumerate(trade_offs(cases), 1):
            name = f"trade-off-{number}-{_slug(trade_off.title.partition(',')[0])}"
            written[trade_off.title] = [_saved(trade_off_plot(trade_off), out, name)]
    current = {Path(path).stem for paths in written.values() for path in paths}
    for path in (out / "plots").glob("*"):
        if _OURS.fullmatch(path.name) and path.stem not in current:
            with suppress(OSError):
                path.unlink()
    return written


def _slug(text: str) -> str:
    return re.sub(r"[^a-z0-9_]+", "-", text.lower())[:80].strip("-")


def _saved(figure: Figure, out: Path, name: str) -> str:
    for ending in _FORMATS:
        write_atomically(out / f"plots/{name}.{ending}", image_of(figure, ending, dpi=110))
        figure.set_layout_engine("none")  # Laying it out takes most of the time: once will do.
    return f"plots/{name}.png"
