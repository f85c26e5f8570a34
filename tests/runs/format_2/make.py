"""Made the run folders beside it, which later releases must open: never remake a released format."""

import shutil
from contextlib import suppress
from pathlib import Path

import framework
from framework.config.overrides import settings_from
from framework.runs.folder import locked_folder
from framework.runs.pages import Outputs
from framework.runs.recorded import RecordedRun


def interrupt(state):
    if state.generation == 2:
        raise KeyboardInterrupt


SERVICE = {"service.fleet": 30, "objective": "passenger"}
FRONT = {"algo.front": True, "objective": ["paper", "operator"], "service.fleet": 30}
RUNS = {
    "finished": (SERVICE, []),
    "front": (FRONT, []),
    "interrupted": ({**FRONT, "algo.mutation.attempts": 5}, [interrupt]),
}

for name, (given, observers) in RUNS.items():
    path = Path(__file__).parent / name
    shutil.rmtree(path, ignore_errors=True)
    settings = settings_from({"stop.generations": 4, "algo.population": 8, **given})
    with locked_folder(path) as folder, suppress(KeyboardInterrupt):
        RecordedRun(framework.load("mandl"), settings, folder, Outputs(report=False)).run(False, observers)
    (path / ".lock").unlink(missing_ok=True)
