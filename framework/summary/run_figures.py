"""The figures of one result that a summary works with."""

from __future__ import annotations

import math
import re

from framework.model.result import Result
from framework.model.scoring import Metrics

_OF_A_SERVICE = ("buses", "riding", "waiting", "walking", "transfers")
# The columns that runs.csv may have without any measure of the user's.
_TAKEN = re.compile(
    "|".join([*Metrics._fields, *_OF_A_SERVICE])
    + r"|(start_)?fitness(_\d+)?|gain|generations|evaluations|search_seconds|hypervolume|front_points|workers"
    r"|(timetable|certified|lowest|reference)_.*|run|status|problem|objective|penalty|assignment|group|algo"
    r"|seed|stopped_by|fingerprint|note|plugins|constraints"
)


def figures_of(result: Result) -> dict[str, float]:
    """By their columns in runs.csv. The later values of a tuple objective are `fitness_2` and so on."""
    service = result.service or {}
    figures = {
        "fitness": result.fitness,
        **result.metrics._asdict(),
        "generations": int(result.generations),
        "evaluations": int(result.evaluations),
        "search_seconds": float(result.search_seconds),
        **{f"fitness_{index}": value for index, value in enumerate(_later_values(result), 2)},
        **{name: service[name] for name in _OF_A_SERVICE if name in service},
    }
    if certified := result.certified:
        figures["certified_att"] = certified["att"]
        if certified["gap"] is not None:
            figures["certified_gap"] = certified["gap"]
    if result.timetable:
        figures["timetable_att"] = result.timetable["after"]
    if result.history and not result.front and math.isfinite(start := result.history[0]["best"]):
        figures |= {"start_fitness": start, "gain": start - result.fitness}
    return figures


def measure_column(name: str) -> str:
    """What a summary calls one of a result's `measures`."""
    return f"measure_{name}" if _TAKEN.fullmatch(name) else name


def _later_values(result: Result) -> tuple[float, ...]:
    if result.key[1:] or result.settings["objective"]["name"] != "operator":
        return result.key[1:]
    return (result.metrics.att,)  # Format 1 stores the fitness alone.
