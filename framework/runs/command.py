"""The command that repeats a run. It is made from the settings, so it needs none of the user's configs."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from framework.config.compose import options
from framework.config.overrides import OPERATOR_KEYS, differences, settings_from, value_at
from framework.config.settings import Settings
from framework.errors import FrameworkError
from framework.model.scoring import PENALTIES
from framework.runs.quoting import command_line, value_text


def command_for(settings: Settings, **more: Any) -> str:
    """A command that gives these settings, with `more` keys after them."""
    if settings.dataset is None:
        return "# The problem was built in Python. Build it again, and pass it to framework.optimise."
    wanted = settings.as_dict()
    given, base = _groups(settings)
    renamed = [
        key for key in OPERATOR_KEYS if value_at(base, f"{key}.name") != value_at(wanted, f"{key}.name")
    ]
    for key in renamed:
        slot = dict(value_at(wanted, key) or {})
        given[key] = slot.pop("name", None)
        given |= {name: value for name, (_, value) in differences({}, {key: slot}).items()}
    if settings.stop.seconds is None and settings.algo.budget.seconds is None:
        wanted["workers"] = None  # They matter only against the clock.
    for key, (_, value) in differences(base, wanted).items():
        if not any(f"{key}.".startswith(f"{slot}.") for slot in renamed):
            given[key] = value
    words = [f"{key}={value_text(value)}" for key, value in {**given, **more}.items()]
    for key in base["dataset"].keys() - wanted["dataset"].keys():
        words = [*(word for word in words if not word.startswith(f"dataset.{key}=")), f"~dataset.{key}"]
    return command_line(f"+{word}" if word.startswith("algo=") else word for word in words)


def _groups(settings: Settings) -> tuple[dict[str, Any], dict[str, Any]]:
    """The installed configs that are nearest to the settings, and the settings that they alone would give."""
    dataset = settings.dataset or {}
    names = [name for name in (dataset.get("name"), dataset.get("source")) if name in options("dataset")]
    given: dict[str, Any] = {"algo": settings.algo.name}
    if settings.penalty.name in PENALTIES:
        given["penalty"] = settings.penalty.name
    given["seed"] = settings.seed
    if settings.plugins:
        given["plugins"] = settings.plugins
    base, named = None, {"dataset": names[0]} if names else {}
    with suppress(FrameworkError):  # The bundle may be the user's own, or incomplete without overrides.
        base = settings_from(given | named)
    if base is None:
        given["algo"] = "ma"
        base = settings_from(given | named)
    start = dict(base.dataset or {}) if names else {"name": dataset.get("source", dataset["name"])}
    tree = base.as_dict()
    # The default objective follows the bundle's, which may be among the overrides.
    if settings.algo.objective != base.algo.objective:
        tree["objective"] = {}
    first = {"algo": given["algo"], "dataset": names[0] if names else start["name"]}
    return first | given, tree | {"dataset": start}
