"""The figures of the paper's Tables 5-7, as text, digit for digit as it prints them."""

from __future__ import annotations

import csv
from importlib.resources import files

from framework.study.design import StudyCase


def published_rows(table: int, case: StudyCase) -> list[dict[str, str]]:
    """The rows of a table that concern the case, less the columns that name it."""
    text = files("framework_data").joinpath(f"paper_table{table}.csv").read_text(encoding="utf-8")
    return [
        row
        for row in csv.DictReader(text.splitlines())
        if (row.pop("dataset", case.dataset), row.pop("routes", str(case.routes)))
        == (case.dataset, str(case.routes))
    ]
