"""The templates in `assets`, and how they write figures."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemBytecodeCache, FunctionLoader, StrictUndefined
from jinja2.bccache import Bucket
from markupsafe import Markup
from platformdirs import user_cache_path

from framework.report.presentation import precise


def rendered(template: str, **variables: Any) -> str:
    return _environment().get_template(template).render(variables)


def number(value: float, decimals: int = 2, sign: str = "") -> str:
    """A figure for people to read, or a dash where it is undefined."""
    if not math.isfinite(value):
        return "\N{EN DASH}"
    return f"{value:{sign}z,.{decimals}f}".replace("-", "\N{MINUS SIGN}")


def amount(value: float, sign: str = "") -> str:
    """Minutes or trips, with no more decimals than their size calls for."""
    if not math.isfinite(value) or abs(value) >= 1000 or abs(value - round(value)) < 1e-6:
        return number(value, 0, sign)
    return number(value, max(1, 2 - math.floor(math.log10(abs(value)))), sign)


def polyline(points: Iterable[complex]) -> str:
    return "M" + " ".join([f"{point.real:.1f},{point.imag:.1f}" for point in points])


def segments(links: Iterable[Sequence[int]], points: Sequence[complex]) -> Markup:
    """Path data for pairs of stops. A loop in the template would escape each of thousands."""
    return Markup("".join([polyline((points[a], points[b])) for a, b in links]))


def _asset(name: str) -> str:
    """One of the report's own, or another package's as `PACKAGE/NAME`."""
    package, _, file = name.rpartition("/")
    return files(package or __package__).joinpath("assets", file).read_text("utf-8")


class _CompiledTemplates(FileSystemBytecodeCache):
    """Compiling the templates takes longer than the rest of a small report. A bad cache costs only that."""

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(Exception):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            Path(self.directory).mkdir(parents=True, exist_ok=True)
            super().dump_bytecode(bucket)


@cache
def _environment() -> Environment:
    loader = FunctionLoader(_asset)
    templates = Environment(
        loader=loader,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        bytecode_cache=_CompiledTemplates(str(user_cache_path("transit-framework") / "templates")),
    )
    templates.filters.update(
        number=number, precise=precise, amount=amount, polyline=polyline, segments=segments
    )
    templates.tests["finite"] = math.isfinite
    templates.globals["asset"] = lambda name: Markup(_asset(name))
    return templates
