"""The user's own city, from files or from a graph."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from framework.config.dataset import FileDataset, with_rules
from framework.extension.operator import operator
from framework.extension.registry import Registry
from framework.model.problem import Problem
from framework.readers.assembly import Assembled
from framework.readers.folder import read_city
from framework.readers.options import TIMETABLE_KEYS, Options


@operator("dataset", "custom")
class CustomDataset(Options, FileDataset):
    """Your own city, from a folder or from files named one by one."""

    def problem(self, values: Mapping[str, Any], name: str | None, registry: Registry) -> Problem:
        assembled = read_city(self, registry, values["centroids"])
        if any(values.get(key) is not None for key in TIMETABLE_KEYS):
            from framework.feeds.city import check_timetable_keys

            check_timetable_keys(assembled.city, self)
        return problem_of(assembled, values, name)


def problem_of(assembled: Assembled, values: Mapping[str, Any], name: str | None = None) -> Problem:
    """`values` are those of the keys that every dataset has."""
    problem = with_rules(assembled.city, values, name)
    if assembled.directed is None:
        return problem
    from framework.feeds.city import with_streets

    return with_streets(problem, assembled.directed)
