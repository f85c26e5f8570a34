"""What all matplotlib figures share: safe text, fonts that have its letters, and display in a notebook."""

from __future__ import annotations

import io
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure

from framework.errors import listed

log = logging.getLogger(__name__)


class NotebookFigure(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        with figure_style():
            return image_of(self, "png", dpi=100, bbox_inches="tight")


def image_of(figure: Figure, kind: str, **options: Any) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format=kind, **options)
    return image.getvalue()


@contextmanager
def figure_style(settings: Any = None) -> Iterator[None]:
    """A $ in a name is no formula, and publishers refuse Type 3 fonts."""
    style: Any = {"text.parse_math": False, "text.usetex": False, "pdf.fonttype": 42, **(settings or {})}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def fonts_for(text: str) -> list[str]:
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
