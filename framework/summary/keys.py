"""Which settings make two runs the same problem, the same case or the same group."""

from __future__ import annotations

import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from framework.config.defaults import DEFAULT_OPERATORS
from framework.config.settings import DEFAULT_SLOTS, SLOTS
from framework.summary.collect import Run

RULE_KEYS = ("service", "constraints")  # With the fingerprint they make the problem.
COST_KEYS = ("penalty", "assignment")
OBJECTIVE_KEYS = ("objective", "algo.front")
# These change what a figure means, and so part cases.
CASE_KEYS = (*RULE_KEYS, *COST_KEYS, *OBJECTIVE_KEYS)
# These leave a result as it is. A plugin file counts by its content, not by its path.
_IGNORED_KEYS = ("seed", "observers", "measures", "plugins", "algo.description", "algo.objective")
_BUILT_IN_EVALUATORS = None, DEFAULT_OPERATORS["evaluator"], DEFAULT_OPERATORS["uncompiled_evaluator"]


def choices(run: Run) -> dict[str, Any]:
    """The settings that part the groups of a case."""
    chosen = {key: value for key, value in run.settings.items() if not _under(key, CASE_KEYS + _IGNORED_KEYS)}
    for slot in (*SLOTS, *DEFAULT_SLOTS):
        chosen.pop(f"algo.{slot}", None)
        chosen.setdefault(f"algo.{slot}.name", DEFAULT_SLOTS.get(slot))
    limits = [chosen.get(f"stop.{limit}") for limit in ("generations", "evaluations")]
    own_clock = chosen.get("algo.budget.seconds") is not None and limits == [None, None]
    if chosen.get("stop.seconds") is None and not own_clock:
        chosen.pop("workers", None)  # They change a result only through the clock.
    return chosen


def section(run: Run, *sections: str) -> dict[str, Any]:
    return {key: value for key, value in run.settings.items() if _under(key, sections)}


def key_of(*parts: Any) -> str:
    return json.dumps(parts, sort_keys=True)


def own_model(run: Run) -> list[Any]:
    """The settings and code of the run's evaluator, unless it is a built-in one. Those agree."""
    built_in = run.settings.get("evaluator.name") in _BUILT_IN_EVALUATORS
    return [] if built_in else [section(run, "evaluator"), run.digests("evaluator")]


def problem_key(run: Run) -> str:
    return key_of(run.fingerprint, section(run, *RULE_KEYS), run.digests("constraint"), *own_model(run))


def objective_key(run: Run) -> str:
    return key_of(section(run, *OBJECTIVE_KEYS), run.digests("objective"))


def case_key(run: Run) -> str:
    return key_of(problem_key(run), section(run, *COST_KEYS), objective_key(run))


def settings_key(run: Run) -> str:
    given = {key: value for key, value in choices(run).items() if value is not None}
    return key_of(run.fingerprint, section(run, *CASE_KEYS), given)


def group_key(run: Run) -> str:
    """Beside the settings, the operators' code and the start network decide a result."""
    code = sorted((kind, name, digest or source) for (kind, name, source), digest in (run.code or {}).items())
    return key_of(settings_key(run), code, run.start)


def short_digest(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()[:6]


def grouped(runs: Iterable[Run], key: Callable[[Run], str]) -> dict[str, list[Run]]:
    parts = defaultdict(list)
    for run in runs:
        parts[key(run)].append(run)
    return parts


def _under(key: str, sections: Iterable[str]) -> bool:
    return any(key == name or key.startswith(f"{name}.") for name in sections)
