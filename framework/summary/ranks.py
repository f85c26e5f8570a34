"""Tests whether groups differ: Mann-Whitney U, with Holm's correction and Vargha and Delaney's A12."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from framework.summary.groups import Case, Group
from framework.summary.measures import costs, ranked, significant

Cost = float | tuple[float, ...]
LEVEL = 0.05

_EXACT_PAIRS = 2_500  # Without ties the exact distribution is quick up to 50 runs against 50.
_EXACT_SPLITS = 20_000  # With ties every split of the runs is tried: up to 8 against 8.


class RankTest(NamedTuple):
    """Two groups, `a` having the better mean. `a12` is the chance that a run of `a` beats one of `b`."""

    a: Group
    b: Group
    p: float
    p_holm: float
    a12: float

    @property
    def better(self) -> Group | None:
        """The group that ranks higher, if the difference is significant."""
        if self.p_holm > LEVEL:
            return None
        return self.a if self.a12 > 0.5 else self.b

    @property
    def effect(self) -> str:
        """The size of the effect, by Vargha and Delaney's thresholds."""
        share = round(max(self.a12, 1 - self.a12), 12)
        names = {0.71: "large", 0.64: "medium", 0.56: "small"}
        return next((name for least, name in names.items() if share >= least), "negligible")


def compare(case: Case) -> list[RankTest]:
    """Every pair of the case's groups that have two finished runs or more. They form one family of tests."""
    samples = costs(case)
    groups = [group for group in ranked(case) if len(samples[group.label]) > 1]
    pairs = list(combinations(groups, 2))
    tests = [rank_test(samples[a.label], samples[b.label]) for a, b in pairs]
    corrected = holm([p for p, _ in tests])
    return [
        RankTest(a, b, p, p_holm, a12)
        for (a, b), (p, a12), p_holm in zip(pairs, tests, corrected, strict=True)
    ]


def rank_test(a: Sequence[Cost], b: Sequence[Cost]) -> tuple[float, float]:
    """The two-sided p-value, and the chance that a value of `a` is below one of `b`, ties counting half."""
    ours, theirs = (
        [tuple(map(significant, v if isinstance(v, tuple) else [v])) for v in side] for side in (a, b)
    )
    rank = {value: rank for rank, value in enumerate(sorted({*ours, *theirs}))}
    return _test_ranks(tuple(sorted(rank[v] for v in ours)), tuple(sorted(rank[v] for v in theirs)))


@lru_cache(maxsize=4096)
def _test_ranks(a: tuple[int, ...], b: tuple[int, ...]) -> tuple[float, float]:
    from scipy import stats

    distinct, runs = len({*a, *b}), len(a) + len(b)
    if distinct == 1:
        return 1.0, 0.5
    if distinct == runs and len(a) * len(b) <= _EXACT_PAIRS:
        test = stats.mannwhitneyu(b, a, method="exact")
    elif math.comb(runs, len(a)) <= _EXACT_SPLITS:
        test = stats.mannwhitneyu(b, a, method=stats.PermutationMethod(n_resamples=_EXACT_SPLITS))
    else:
        test = stats.mannwhitneyu(b, a, method="asymptotic")
    return float(test.pvalue), float(test.statistic) / (len(a) * len(b))


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down adjustment, in the order given. SciPy has only false-discovery control."""
    adjusted, floor = [1.0] * len(p_values), 0.0
    for done, rank in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        adjusted[rank] = floor = min(1.0, max(floor, (len(p_values) - done) * p_values[rank]))
    return adjusted


def too_few_runs(comparisons: Sequence[RankTest]) -> bool:
    """Whether not even groups that do not overlap at all could differ significantly."""
    sizes = {(len(c.a.finished), len(c.b.finished)) for c in comparisons}
    found = any(c.better for c in comparisons)
    return not found and all(2 * len(comparisons) / math.comb(m + n, n) > LEVEL for m, n in sizes)
