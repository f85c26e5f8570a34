"""Cases that differ only in their objective, or only in their fleet, and so make one curve of ATT."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from framework.summary.groups import Case, Group
from framework.summary.keys import (
    COST_KEYS,
    RULE_KEYS,
    key_of,
    objective_key,
    own_model,
    problem_key,
    section,
)


class TradeOff(NamedTuple):
    """ATT against the figure `cost`, for each value of `setting`."""

    title: str
    setting: str
    cost: str
    cases: list[tuple[str, Case]]  # With the setting's value.

    def points(self) -> Iterator[tuple[str, Group]]:
        return ((value, group) for value, case in self.cases for group in case.sampled)


def trade_offs(cases: Sequence[Case]) -> list[TradeOff]:
    by_objective, by_fleet = defaultdict(list), defaultdict(list)
    for case in cases:
        if case.sampled and not case.front:
            run = case.finished[0]
            by_objective[key_of(problem_key(run), section(run, *COST_KEYS))].append(case)
            rest = section(run, *RULE_KEYS, *COST_KEYS)
            if fleet := rest.pop("service.fleet", None):
                by_fleet[key_of(run.fingerprint, rest, objective_key(run), own_model(run))].append(
                    (fleet, case)
                )
    return [
        *(_over_objectives(same) for same in by_objective.values() if len(same) > 1),
        *(_over_fleets(same) for same in by_fleet.values() if len(same) > 1),
    ]


def _over_objectives(cases: list[Case]) -> TradeOff:
    first = cases[0]
    title = f"{first.problem}: ATT against route time, penalty {first.penalty}, assignment {first.assignment}"
    return TradeOff(title, "objective", "route_time", [(case.objective, case) for case in cases])


def _over_fleets(cases: list[tuple[float, Case]]) -> TradeOff:
    cases.sort(key=lambda pair: pair[0])
    fleet, first = cases[0]
    title = first.title.replace(f" service.fleet={fleet}", "", 1).replace(
        ": objective", ": ATT against buses, objective", 1
    )
    return TradeOff(title, "service.fleet", "buses", [(str(fleet), case) for fleet, case in cases])
