"""Folders that the release wrote still open, resume and count in summaries."""

import csv
import json
from pathlib import Path

import pytest

import framework

UNBROKEN = json.loads((Path(__file__).parent / "folders/unbroken.json").read_text())


def routes(folder):
    return list(map(list, framework.read_result(folder).routes))


@pytest.mark.parametrize("folder", ["finished", "front"])
def test_a_finished_run_opens_and_gets_its_report(folder, run):
    result, before = framework.read_result(folder), Path(folder, "result.json").read_bytes()
    assert (result.status, result.generations, len(result.history)) == ("finished", 4, 5)
    assert (len(result.front) > 1) == (folder == "front")
    problem = framework.load("mandl")
    for network in (result, *result.front[:3]):
        assert framework.evaluate(problem, network.routes).metrics == pytest.approx(network.metrics)
    run(f"resume={folder}")
    assert Path(folder, "report.html").exists()
    assert Path(folder, "result.json").read_bytes() == before


def test_a_stored_command_repeats_its_run(run):
    command = json.loads(Path("finished/result.json").read_text())["command"]
    run(f"{command.removeprefix('python -m framework')} report=false hydra.run.dir=again")
    assert routes("again") == routes("finished")


@pytest.mark.parametrize(
    ("folder", "more"),
    [("interrupted", ""), ("own_operator", "plugins=reroute.py"), ("ma_plus", ""), ("pareto", "")],
)
def test_an_interrupted_run_is_carried_on(folder, more, run):
    before = framework.read_result(folder)
    run(f"resume={folder} {more} report=false")
    after = framework.read_result(folder)
    assert (before.status, after.status, after.generations, after.feasible) == (
        "interrupted",
        "finished",
        4,
        True,
    )
    for old, new in zip(before.history, after.history[:3], strict=True):
        assert new.items() >= old.items()  # With their seconds: they were not run again.
    assert bool(after.front) == (folder == "pareto")
    if folder in UNBROKEN:  # The annealers may come to better routes than they did.
        assert routes(folder) == UNBROKEN[folder]


def test_python_carries_a_run_on():
    result = framework.optimise(
        framework.load(), seed=5, stop={"generations": 4}, folder="interrupted", report=False
    )
    assert list(map(list, result.routes)) == UNBROKEN["interrupted"]


def test_a_sweep_is_carried_on_and_summarised(run):
    finished = {file: file.read_bytes() for file in Path("sweep").glob("[0-3]/result.json")}
    run("-m +algo=ma,ga seed=0,1,2 stop.generations=4 hydra.sweep.dir=sweep")
    assert [file.read_bytes() for file in finished] == list(finished.values())
    assert [routes(f"sweep/{job}") for job in (4, 5)] == [UNBROKEN[f"sweep/{job}"] for job in (4, 5)]
    with Path("sweep/runs.csv").open(encoding="utf-8-sig") as file:
        assert [row["status"] for row in csv.DictReader(file)] == ["finished"] * 6
    with Path("sweep/summary.csv").open(encoding="utf-8-sig") as file:
        assert {row["runs"] for row in csv.DictReader(file)} == {"3"}  # Old and new runs count together.
