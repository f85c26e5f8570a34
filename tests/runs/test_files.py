"""The files of a run folder, today's and those of the first release."""

import csv
import json
import math
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from processes import command

import framework
from framework.config.overrides import settings_from
from framework.files import csv_text, write_atomically
from framework.readers.route_files import read_route_sets
from framework.runs.checkpoint import read_checkpoint, write_checkpoint
from framework.runs.folder import RunFolder
from framework.runs.result_file import write_result
from framework.search.engine import Search
from framework.variants import prepared

FORMAT_1 = Path(__file__).parent / "format_1"
FRONT = {"algo.front": True, "objective": "passenger", "stop.generations": 3}


def test_text_stays_text_and_numbers_stay_numbers():
    row = ["=1+1", " @a", "-x", "a\rb,c", -1.5, np.float64(-2.5), np.int64(-3), math.nan, None, True]
    header, cells = csv.reader(csv_text(["+h"], [row]).splitlines(keepends=True))
    assert header == ["'+h"]
    assert cells == ["'=1+1", "' @a", "'-x", "a\rb,c", "-1.5", "-2.5", "-3", "", "", "True"]


def test_a_failed_write_leaves_no_trace(tmp_path):
    (tmp_path / "taken").mkdir()
    with pytest.raises(framework.FrameworkError, match="taken"):
        write_atomically(tmp_path / "taken", "text")
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]


def test_undefined_figures_are_null_and_names_survive(mandl, tmp_path):
    city = replace(mandl.city, stops=tuple(f"駅 {stop}-a" for stop in mandl.city.stops))
    result = framework.evaluate(framework.Problem(city, mandl.rules), [["駅 1-a", "駅 2-a"]])
    write_result(result, tmp_path)
    document = json.loads((tmp_path / "result.json").read_bytes(), parse_constant=pytest.fail)
    assert (document["metrics"]["att"], document["fitness"]) == (None, None)
    back = framework.read_result(tmp_path / "result.json")
    assert math.isnan(back.metrics.att)
    assert (back.routes, back.violations) == (result.routes, result.violations)


def test_a_front_is_written_in_one_order(mandl, tmp_path):
    result = framework.optimise(mandl, "ma", FRONT, folder=tmp_path, report=False)
    rows = list(csv.DictReader((tmp_path / "front.csv").read_text().splitlines()))
    sets = read_route_sets(tmp_path / "front.txt", mandl.city)
    assert len(rows) == len(result.front) > 1
    for row, (_, routes) in zip(rows, sets, strict=True):
        metrics = framework.evaluate(mandl, mandl.city.ids(routes)).metrics
        assert {name: float(cell) for name, cell in row.items()} == metrics._asdict()
    assert framework.read_result(tmp_path) == result


@pytest.mark.parametrize("given", [{"stop.generations": 3}, FRONT])
def test_a_checkpoint_gives_back_the_state(given, mandl, tmp_path):
    search = Search(prepared(mandl, settings_from(given)))
    search.run()
    first, *rest = search.state.population
    state = replace(
        search.state,
        population=(first, first, type(first).of(tuple(first), first.score, "algo.front" in given), *rest),
    )
    write_checkpoint(tmp_path / "checkpoint.json", state, "run")
    back = read_checkpoint(tmp_path / "checkpoint.json", "run")
    assert back == state
    assert [(m.score.metrics, m.fitness.values) for m in back.population] == [
        (m.score.metrics, m.fitness.values) for m in state.population
    ]
    assert back.population[0] is back.population[1] is not back.population[2]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("result.json", "{", "result.json is damaged"),
        ("result.json", '{"format": 1}', "lacks 'routes'"),
        ("result.json", '{"format": 99}', "Upgrade"),
        ("history.csv", "generation\n0\n", "history.csv is damaged"),
    ],
)
def test_a_bad_result_is_named(name, text, message, tmp_path):
    folder = shutil.copytree(FORMAT_1 / "finished", tmp_path / "run")
    (folder / name).write_text(text)
    with pytest.raises(framework.FrameworkError, match=message):
        framework.read_result(folder)


@pytest.mark.parametrize("name", ["finished", "front", "interrupted"])
def test_a_folder_of_format_1_still_opens_and_resumes(name, mandl, tmp_path):
    folder = shutil.copytree(FORMAT_1 / name, tmp_path / name)
    old = framework.read_result(folder)
    assert framework.evaluate(mandl, old.routes).metrics == pytest.approx(old.metrics)
    assert len(old.history) == old.generations + 1
    assert bool(old.front) == (name == "front")
    assert command(f"resume={folder}", "report=false") == 0
    new = framework.read_result(folder)
    assert (new.status, new.generations) == ("finished", 4)
    assert new.history[: len(old.history)] == old.history  # With their seconds: they were not run again.


@pytest.mark.parametrize("name", ["finished", "front", "interrupted"])
def test_a_folder_of_format_2_still_opens_and_resumes(name, mandl, tmp_path):
    folder = shutil.copytree(FORMAT_1.with_name("format_2") / name, tmp_path / name)
    old = framework.read_result(folder)
    for found in (old, *old.front):
        again = framework.evaluate(mandl, found.routes, service={"fleet": 30})
        assert (again.headways, again.service["buses"]) == (found.headways, found.service["buses"])
        assert again.metrics == pytest.approx(found.metrics)
    assert old.objectives == (() if name == "finished" else ("paper", "buses"))
    assert command(f"resume={folder}", "report=false") == 0
    new = framework.read_result(folder)
    assert (new.status, new.generations) == ("finished", 4)
    assert new.history[: len(old.history)] == old.history


def test_a_finished_run_has_not_failed_whatever_an_observer_said_afterwards(mandl, tmp_path):
    framework.optimise(mandl, stop={"generations": 1}, folder=tmp_path)
    RunFolder(tmp_path).note_failure("An observer failed in on_finish.")
    assert not RunFolder(tmp_path).failed
