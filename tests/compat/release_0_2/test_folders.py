"""Folders that the release wrote still open, resume and count in summaries."""

import csv
import json
from pathlib import Path

import pytest

import framework

FOLDERS = Path(__file__).with_name("folders")
UNBROKEN = json.loads((FOLDERS / "unbroken.json").read_text())
FINISHED = ["service", "service_front", "own_front", "feed"]
INTERRUPTED = sorted(file.parent.name for file in FOLDERS.glob("*/checkpoint.json"))


def holds(now, released):
    """Whether all that was stored is there. Later code may add keys."""
    if isinstance(released, dict):
        return all(
            holds(now[key] if isinstance(now, dict) else getattr(now, key), released[key]) for key in released
        )
    if isinstance(released, list):
        return len(now) == len(released) and all(map(holds, now, released))
    return now == released


def table(path):
    with Path(path).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def figures(path):
    return [{name: float(cell) for name, cell in row.items()} for row in table(path)]


@pytest.mark.parametrize("name", FINISHED + INTERRUPTED)
def test_a_result_opens_whole(name):
    folder = FOLDERS / name
    result, released = framework.read_result(folder), json.loads((folder / "result.json").read_text())
    for key in released.keys() - {"format", "command", "history_rows", "front_points"}:
        assert holds(getattr(result, key), released[key]), key
    assert holds(result.history, figures(folder / "history.csv"))
    assert (len(result.history), len(result.front)) == (released["history_rows"], released["front_points"])
    if result.headways:
        assert (type(result.routes), result.routes.headways) == (framework.LinePlan, result.headways)
    if result.front:
        assert holds(result.front, figures(folder / "front.csv"))
        front = json.loads((folder / "front.json").read_text())
        for point, was in zip(result.front, front["front"], strict=True):
            assert holds(point.routes, [front["routes"][number] for number in was["routes"]])
            assert "headways" not in was or holds(point.headways, was["headways"])


@pytest.mark.parametrize("name", FINISHED)
def test_a_finished_run_gets_its_report(name, stored, run):
    folder = stored(name)
    before = {file: file.read_bytes() for file in folder.iterdir() if file.name != "run.json"}
    run(f"resume={name}")
    assert "<svg" in (folder / "report.html").read_text(encoding="utf-8")
    assert {file: file.read_bytes() for file in before} == before
    assert (folder / "routes.geojson").exists() == (name == "feed")


@pytest.mark.parametrize(
    ("name", "kind"), [("service", "mean_trip"), ("service_front", "front"), ("feed", "map")]
)
def test_a_finished_run_is_plotted(name, kind, stored):
    assert framework.plot(stored(name), kind).axes


@pytest.mark.parametrize(
    ("name", "file", "settings"),
    [
        ("service", "routes.txt", "service.fleet=60 service.capacity=90 service.demand_hours=8"),
        ("service_front", "front.txt", "service.headways=[10,20,30] service.layover=2"),
    ],
)
def test_stored_services_score_as_they_did(name, file, settings, stored, run):
    result = framework.read_result(stored(name))
    run(f"task=evaluate routes={name}/{file} {settings} report=false hydra.run.dir=out")
    for row, network in zip(table("out/scores.csv"), result.front or [result], strict=True):
        assert [float(row[key]) for key in framework.Metrics._fields] == pytest.approx(network.metrics)
        assert (float(row["buses"]), row["feasible"]) == (
            result.service["buses"] if network is result else network.buses,
            "True",
        )


def test_a_stored_proposal_is_read_again(stored, run):
    result = framework.read_result(stored("feed"))
    run(
        "task=evaluate dataset=gtfs dataset.path=elmford/gtfs dataset.demand=elmford/trips.csv "
        "routes=feed/routes.txt penalty=standard report=false hydra.run.dir=out"
    )
    again = framework.read_result("out")
    assert (tuple(again.routes), again.feasible) == (tuple(result.routes), True)
    assert again.headways == pytest.approx(result.headways)
    assert Path("out/gtfs.zip").exists()
    assert framework.load("gtfs", path="feed/gtfs.zip").has_timetable


@pytest.mark.parametrize("name", INTERRUPTED)
def test_an_interrupted_run_is_carried_on(name, stored, run):
    before = framework.read_result(stored(name))
    run(f"resume={name} report=false")
    after = framework.read_result(name)
    assert (before.status, after.status, after.feasible) == ("interrupted", "finished", True)
    if generations := before.settings["stop"]["generations"]:
        assert after.generations == generations > before.generations
    # With their seconds: they were not run again.
    assert holds(after.history[: len(before.history)], list(before.history))
    assert (bool(after.front), bool(after.headways)) == (bool(before.front), bool(before.headways))
    assert after.front or after.timetable or after.fitness <= before.fitness + 1e-9
    assert Path(name, "gtfs.zip").exists() == (name == "feed_ma_plus")
    if name in UNBROKEN:  # The others may come to better networks than they did.
        assert holds(after, UNBROKEN[name])


def test_python_carries_a_service_on(stored):
    given = {"algo.population": 8, "algo.elite": 2, "algo.meme_size": 4, "service.fleet": 40}
    before = framework.read_result(folder := stored("service_ma"))
    after = framework.optimise(framework.load(), "ma", given, stop={"generations": 4}, folder=folder)
    assert (after.status, after.feasible) == ("finished", True)
    assert holds(after.history[:3], list(before.history))


def test_stored_runs_are_summarised():
    summary = framework.summarise(
        map(framework.read_result, (FOLDERS / name for name in FINISHED + INTERRUPTED))
    )
    assert sorted(row["status"] for row in summary.runs) == ["finished"] * 4 + ["interrupted"] * 12
    assert {"att", "buses", "hypervolume"} <= {row["measure"] for row in summary.measures}
