"""Run folders as the command line writes them, with figures that a test chooses."""

import csv
import json
from dataclasses import replace

import pytest

import framework
from framework.config.overrides import settings_from
from framework.model.network import Network
from framework.runs.result_file import write_result
from framework.summary import task


@pytest.fixture(scope="session")
def real_result(mandl):
    return framework.optimise(mandl, stop={"generations": 2})


@pytest.fixture
def add(tmp_path, real_result):
    """Writes one run for each fitness, with seeds from `first` on. Returns the last folder."""

    def write(fitnesses, given=None, *, first=0, dataset=None, points=None, **fields):
        settings = settings_from(given or {}).as_dict()
        settings["dataset"] = {**real_result.settings["dataset"], **(dataset or {})}
        if points:
            metrics = (real_result.metrics._replace(att=att, route_time=minutes) for att, minutes in points)
            fields["front"] = tuple(Network(real_result.routes, point) for point in metrics)
        for seed, fitness in enumerate(fitnesses, first):
            folder = tmp_path / f"run{len(list(tmp_path.glob('run[0-9]*')))}"
            own = {"settings": {**settings, "seed": seed}, "seed": seed, "fitness": fitness}
            own["metrics"] = real_result.metrics._replace(att=100 + fitness, d0=50 - fitness)
            result = replace(real_result, **own | fields)
            write_result(result, folder)
            plan = {"format": 1, "settings": result.settings, "problem": result.problem}
            (folder / "run.json").write_text(json.dumps(plan))
        return folder

    return write


@pytest.fixture
def sheets(tmp_path, monkeypatch):
    """Summarises the runs, without the slow plots, and reads the CSV files by name."""
    monkeypatch.setattr("framework.summary.plots.write_plots", lambda cases, out: {})

    def read(measure=None):
        task.summarise(tmp_path, measure=measure)
        texts = {path.stem: path.read_text(encoding="utf-8") for path in tmp_path.glob("*.csv")}
        return {name: list(csv.DictReader(text.splitlines(keepends=True))) for name, text in texts.items()}

    return read
