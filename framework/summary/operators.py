"""What each operator did in a group's runs."""

from __future__ import annotations

from collections import defaultdict
from statistics import fmean
from typing import NamedTuple

from framework.summary.groups import Group


class OperatorMeans(NamedTuple):
    """Means over the runs. `infeasible` and `unchanged` count offspring, as `improvements` does."""

    slot: str
    operator: str
    calls: float
    seconds: float
    offspring: float
    infeasible: float
    unchanged: float
    improvements: float


def operator_means(group: Group) -> list[OperatorMeans]:
    tallies = defaultdict(list)
    for run in group.finished:
        for slot, tally in run.operators.items():
            tallies[slot.partition(".")[0], str(tally["name"])].append(tally)
    return [
        OperatorMeans(slot, name, *(fmean(tally[key] for tally in same) for key in OperatorMeans._fields[2:]))
        for (slot, name), same in tallies.items()
    ]
