"""Writes the plots of every case."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from framework.files import write_atomically
from framework.summary.box_plot import box_plot
from framework.summary.convergence_plot import convergence_plot
from framework.summary.groups import Case

_PLOTS = {"convergence": convergence_plot, "boxes": box_plot}
_FORMATS = ("png", "pdf")
_OURS = re.compile(rf"({'|'.join(_PLOTS)})-\d+-[a-z0-9_-]*\.({'|'.join(_FORMATS)})")


def write_plots(cases: Sequence[Case], out: Path) -> list[list[str]]:
    """Returns each case's PNG files, as paths below `out`. Plots left by an earlier summary are removed."""
    import matplotlib

    written: list[list[str]] = []
    # A $ in a name is no formula, an axis shows whole values, and publishers refuse Type 3 fonts.
    style = matplotlib.rc_context(
        {
            "text.parse_math": False,
            "text.usetex": False,
            "axes.formatter.useoffset": False,
            "pdf.fonttype": 42,
        }
    )
    with style, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for number, case in enumerate(cases, 1):
            slug = re.sub(r"[^a-z0-9_]+", "-", " ".join(case.names).lower())[:80].strip("-")
            written.append([])
            for kind, draw in _PLOTS.items():
                if (figure := draw(case)) is None:
                    continue
                for ending in _FORMATS:
                    image = io.BytesIO()
                    figure.savefig(image, format=ending, dpi=110)
                    figure.set_layout_engine("none")  # Laying it out takes most of the time: once will do.
                    write_atomically(out / f"plots/{kind}-{number}-{slug}.{ending}", image.getvalue())
                written[-1].append(f"plots/{kind}-{number}-{slug}.png")
    current = {Path(path).stem for paths in written for path in paths}
    for path in (out / "plots").glob("*"):
        if _OURS.fullmatch(path.name) and path.stem not in current:
            with suppress(OSError):
                path.unlink()
    return written
