"""Measures fronts by the area or volume that they dominate."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from framework.summary.collect import Array
from framework.summary.groups import Case

_MARGIN = 0.1  # Beyond the worst point, so that the two ends of a front add to its area.


def measure_fronts(cases: Iterable[Case]) -> None:
    """Give each finished run that has a front its figures.

    All runs on a problem with the same objectives share one reference point: the worst values on any of
    their fronts, with a margin.
    """
    by_problem = defaultdict(list)
    for case in cases:
        for run in case.finished:
            if run.front is not None:
                by_problem[case.fingerprint, run.objectives].append((run.figures, run.front))
    for (_, names), runs in by_problem.items():
        import moocore

        reference = [_beyond(values) for values in np.vstack([front for _, front in runs]).T]
        for figures, front in runs:
            figures["hypervolume"] = float(moocore.hypervolume(front, ref=reference))
            for prefix, values in (("reference", reference), ("lowest", front.min(axis=0).tolist())):
                figures.update({f"{prefix}_{name}": value for name, value in zip(names, values, strict=True)})
            figures["front_points"] = len(front)


def _beyond(values: Array) -> float:
    """Rounded, so that the point as it is printed is the point that was used."""
    worst = float(values.max())
    if worst > 0:
        return float(f"{worst * (1 + _MARGIN):.4g}")
    return float(f"{worst + _MARGIN * (-float(values.min()) or 1):.4g}")
