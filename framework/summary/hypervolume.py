"""Measures fronts by the area that they dominate."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from framework.summary.groups import Case

# Beyond the worst point, so that the two ends of a front add to its area.
_MARGIN = 1.1


def measure_fronts(cases: Iterable[Case]) -> None:
    """Give each finished run that has a front its figures.

    All runs on a problem share one reference point: the worst ATT and route time on any of their fronts,
    with a margin.
    """
    by_problem = defaultdict(list)
    for case in cases:
        for run in (run for group in case.groups for run in group.finished):
            if run.front is not None:
                by_problem[case.fingerprint].append((run.figures, run.front))
    for runs in by_problem.values():
        import moocore

        worst = np.vstack([front for _, front in runs]).max(axis=0)
        # Rounded, so that the point as it is printed is the point that was used.
        att, route_time = _rounded(worst[0] * _MARGIN), _rounded(worst[1] * _MARGIN)
        for figures, front in runs:
            figures.update(
                hypervolume=float(moocore.hypervolume(front, ref=[att, route_time])),
                reference_att=att,
                reference_route_time=route_time,
                lowest_att=float(front[:, 0].min()),
                lowest_route_time=float(front[:, 1].min()),
                front_points=len(front),
            )


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
