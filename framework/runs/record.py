"""What a run is: the contents of `run.json`, and whether two runs are the same."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from framework.config.overrides import differences
from framework.config.settings import Settings
from framework.errors import FrameworkError, listed
from framework.extension.registry import Registry
from framework.files import write_atomically
from framework.model.line_plan import headways_of
from framework.model.problem import Problem
from framework.readers.workbook import book_and_sheet
from framework.runs.command import command_for
from framework.runs.documents import document_text, read_document, reading
from framework.runs.quoting import value_text
from framework.search.outcome import library_versions, plugin_sources

_CURE = "The run cannot be resumed. Start it again in another folder."


@dataclass(frozen=True)
class RunRecord:
    """Everything that decides a result. `files` has the SHA-256 of each plugin or route file in use."""

    task: str
    settings: dict[str, Any]
    problem: dict[str, Any]
    files: dict[str, str]
    versions: dict[str, str]
    command: str
    figures: tuple[str, ...] = ()  # The formats that were asked for, so that a resumed run writes them too.
    # The SHA-256 of the code of each installed operator, by its name, package and version.
    installed: dict[str, str] = field(default_factory=dict)

    @staticmethod
    def of(
        problem: Problem, settings: Settings, routes: Path | None = None, task: str = "optimise"
    ) -> RunRecord:
        """The record of a search, or of scoring the file `routes`. Today's network needs no file."""
        sources = plugin_sources(settings, Registry(settings.plugins), problem)
        packaged = [source for source in sources if _is_packaged(source)]
        files = {s["source"]: s["sha256"] for s in sources if s["sha256"] and s not in packaged}
        if routes is not None:
            files[str(routes)] = hashlib.sha256(book_and_sheet(routes)[0].read_bytes()).hexdigest()
            command = command_for(settings, task="evaluate", routes=routes)
        elif task == "evaluate":
            command = command_for(settings, task=task)
        elif registered := [source["name"] for source in sources if source["source"] == "registered"]:
            command = f"# Run from Python, with these operators registered: {listed(registered)}."
        else:
            command = command_for(settings)
        start = problem.start and _digest(problem.route_set(problem.start))
        if problem.service or settings.service:  # Today's headways and a problem's own service are input too.
            start = _digest([start, headways_of(problem.start), problem.service and asdict(problem.service)])
        facts = {"name": problem.city.name, "fingerprint": problem.fingerprint, "start": start}
        if reading := problem._route_model.reading():
            facts["reading"] = reading
        task = task if routes is None else "evaluate"
        versions = library_versions() | dict(source["source"].rsplit(" ", 1) for source in packaged)
        installed = {
            f"{s['kind']} {s['name']} of {s['source']}": s["sha256"] for s in packaged if s["sha256"]
        }
        return RunRecord(task, settings.as_dict(), facts, files, versions, command, installed=installed)

    @staticmethod
    def read(path: Path) -> RunRecord:
        stored = read_document(path, _CURE)
        with reading(path, _CURE):
            return RunRecord(
                task=stored["task"],
                command=stored["command"],
                figures=tuple(stored.get("figures", ())),
                installed=dict(stored.get("installed", {})),
                **{name: dict(stored[name]) for name in ("settings", "problem", "files", "versions")},
            )

    def write(self, path: Path) -> None:
        write_atomically(path, document_text(asdict(self)))

    @property
    def digest(self) -> str:
        """Ties a checkpoint to its run."""
        return _digest([decisive(self.settings), self.problem["fingerprint"]])

    def changes(self, new: RunRecord) -> list[str]:
        """One phrase for each way in which the new run is not this one."""
        if self.task != new.task:
            return [f"task was {self.task} and is now {new.task}"]
        if changed := changed_settings(self.settings, new.settings):
            return changed
        known = set(self.files.values())
        changed = [
            f"{file} has changed" + ", or a module that it imports" * (alone not in (digest, None))
            for file, digest in new.files.items()
            # Earlier releases recorded a plugin file without its imports.
            if digest not in known and (alone := _file_digest(file)) not in known
        ]
        # Another version of a package is an upgrade, which gets a warning. This is an edit.
        edited = [name for name, code in new.installed.items() if self.installed.get(name, code) != code]
        changed += [f"the code of the {name} has changed" for name in edited]
        if self._other_input(new) and not self.misread(new):
            changed.append(f"the input files of {new.problem['name']} have changed")
        return changed

    def misread(self, new: RunRecord) -> bool:
        """Whether its input differs, and its release read such input in a way that was since corrected."""
        return self._other_input(new) and "reading" in new.problem.keys() - self.problem.keys()

    def _other_input(self, new: RunRecord) -> bool:
        facts = ("fingerprint", "start", *(["reading"] if "reading" in self.problem else []))
        return any(self.problem.get(fact) != new.problem.get(fact) for fact in facts)


def decisive(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that a result depends on. Plugin files count by their contents, not by their paths."""
    algo = {key: value for key, value in settings["algo"].items() if key != "description"}
    return {key: value for key, value in settings.items() if key not in ("workers", "plugins")} | {
        "algo": algo
    }


def changed_settings(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    if decisive(old) != decisive(new):
        old = with_defaults(old, new["plugins"])
    return [
        f"{key} was {value_text(before)} and is now {value_text(after)}"
        for key, (before, after) in differences(decisive(old), decisive(new)).items()
    ]


def with_defaults(stored: Mapping[str, Any], plugins: Sequence[str]) -> Mapping[str, Any]:
    """Stored settings, with the defaults of the keys and parameters that have been added since."""
    with suppress(FrameworkError):
        return Settings.from_dict({**stored, "plugins": plugins}).as_dict()
    return stored


def _is_packaged(source: Mapping[str, Any]) -> bool:
    """An installed plugin's source is its package and version."""
    return " " in source["source"] and not Path(source["source"]).is_absolute()


def _file_digest(file: str) -> str | None:
    with suppress(OSError):
        return hashlib.sha256(Path(file).read_bytes()).hexdigest()
    return None


def _digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:16]
