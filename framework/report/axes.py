"""Places a chart's points and ticks in an SVG, without the second that matplotlib takes to load."""

from __future__ import annotations

import math
from collections.abc import Sequence

from framework.report.charts import Chart, Series


class Axis:
    """Maps values onto the pixels from `start` to `end`, with ticks at round values."""

    def __init__(self, values: Sequence[float], start: float, end: float, whole: bool = False) -> None:
        low, high = min(values), max(values)
        flat = high - low <= 1e-9 * abs(high)
        margin = max(abs(high) / 100, 1.0) if flat else (high - low) / 30
        self.start, self.end, self.low, self.high = start, end, low - margin, high + margin
        rough = max((self.high - self.low) / 7, 1.0 if whole else 0.0)
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor >= rough)
        decimals = max(0, -math.floor(math.log10(step) + 1e-9))
        multiples = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        self.ticks = [(self.pixel(n * step), f"{n * step:,.{decimals}f}") for n in multiples]

    def pixel(self, value: float) -> float:
        return round(self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start), 1)


class Axes:
    """A chart's frame."""

    def __init__(self, chart: Chart, width: int = 560, height: int = 280) -> None:
        xs, ys = zip(*(point for series in chart.series for point in series.points), strict=True)
        self.chart, self.width, self.height = chart, width, height
        self.x = Axis(xs, 58, self.width - 14, whole=all(x == int(x) for x in xs))
        self.y = Axis(ys, self.height - 44, 26)

    def path(self, series: Series) -> str:
        """The series as path data. A dot is a line of no length with round caps."""
        pixels = [(self.x.pixel(x), self.y.pixel(y)) for x, y in series.points]
        if series.style in ("dots", "rings"):
            return "".join(f"M{x:g} {y:g}h0" for x, y in dict.fromkeys(pixels))
        step = "H{:g}V{:g}" if series.style == "steps" else "L{:g} {:g}"
        return "".join((step if index else "M{:g} {:g}").format(*pixel) for index, pixel in enumerate(pixels))
