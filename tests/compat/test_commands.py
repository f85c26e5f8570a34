"""The commands of the release's pages. Long ones are checked by their settings, with `--cfg job`."""

import csv
import json
from pathlib import Path

import pytest
import yaml

SETTINGS = {
    "+algo=ma dataset=mumford3": {"algo.name": "ma", "dataset.routes": 60},
    "+algo=ma_plus dataset=mumford3 objective=passenger penalty=standard stop.seconds=60": {"penalty.p2": 10},
    "+algo=pareto dataset=mumford1 stop.seconds=60": {"algo.front": True, "stop.seconds": 60},
    "algo.population=40 algo.mutation.max_k=8 objective.w1=0.5": {
        "algo.mutation.max_k": 8,
        "objective.w1": 0.5,
    },
    "algo.selection=best evaluator=reference algo.meme=null": {
        "algo.meme": None,
        "algo.selection.name": "best",
    },
    "algo.elite=2 algo.offspring=30 algo.crossover_rate=1 algo.mutation_rate=0 algo.meme_size=3 algo.name=x "
    "algo.meme_on=offspring algo.budget.seconds=5 algo.objective=operator algo.description=y": {
        "objective.name": "operator",
        "algo.budget.seconds": 5,
    },
    "penalty.p1=3 penalty.p2=9 assignment=fewest_transfers workers=1 checkpoint_seconds=0 report=false "
    "'figures=[pdf,svg,png]' stop.evaluations=9 stop.no_improvement=9 stop.target=1": {"stop.target": 1},
    "'plugins=[reroute.py,every_kind.py]' algo.mutation=reroute algo.mutation.attempts=30": {
        "algo.mutation.attempts": 30
    },
    "task=reproduce quick=true": {"quick": True},
    "--config-dir conf +algo=mine": {"algo.elite": 1, "algo.meme.name": "hcls"},
    "-cd conf -cn main": {"seed": 7},
}
HYDRA_SETTINGS = {
    "+experiment=penalties": {"hydra.sweeper.params.seed": "range(20)"},
    "+experiment=tune dataset=mumford1 hydra.sweeper.n_trials=50": {"hydra.sweeper.n_trials": 50},
    "-m 'seed=range(5)' hydra/launcher=joblib hydra.launcher.n_jobs=2": {"hydra.launcher.n_jobs": 2},
    "--multirun +algo=ma,ga hydra/launcher=submitit_slurm hydra.launcher.partition=batch hydra.sweep.dir=s": {
        "hydra.launcher.mem_gb": 2,
        "hydra.sweep.dir": "s",
    },
}


@pytest.mark.parametrize("arguments", [*SETTINGS, *HYDRA_SETTINGS])
def test_a_command_gives_its_settings(arguments, run):
    Path("conf/algo").mkdir(parents=True)
    Path("conf/algo/mine.yaml").write_text("defaults: [ma, _self_]\nelite: 1\n")
    Path("conf/main.yaml").write_text("defaults: [config, _self_]\nseed: 7\n")
    shown = yaml.safe_load(run(f"{arguments} --cfg {'job' if arguments in SETTINGS else 'hydra'}"))
    for key, value in (SETTINGS | HYDRA_SETTINGS)[arguments].items():
        found = shown
        for name in key.split("."):
            found = found[name]
        assert found == value


def test_a_run_on_ones_own_files_writes_its_files(run):
    run(
        "dataset=custom dataset.path=riverside dataset.routes=3 dataset.min_stops=2 dataset.max_stops=6 "
        "stop.generations=2 figures=[svg]"
    )
    (folder,) = Path("outputs").glob("*/*")
    files = {"result.json", "routes.txt", "history.csv", "report.html", "run.json", "run.log"}
    assert files <= {file.name for file in folder.iterdir()}
    assert list(folder.rglob("*.svg"))
    now, released = (json.loads(Path(path, "result.json").read_text()) for path in (folder, "finished"))
    for part in ("metrics", "att_by_penalty", "problem", "settings", "operators", "versions"):
        assert now[part].keys() >= released[part].keys()
    assert now.keys() >= released.keys()
    assert now["operators"]["meme"].keys() >= released["operators"]["meme"].keys()
    columns = [Path(path, "history.csv").read_text().split()[0].split(",") for path in (folder, "finished")]
    assert columns[0][: len(columns[1])] == columns[1]


def test_a_file_of_routes_is_scored(run):
    run("task=evaluate dataset=mandl routes=finished/routes.txt report=false hydra.run.dir=out")
    (row,) = csv.DictReader(Path("out/scores.csv").read_text().splitlines())
    for name, figure in json.loads(Path("finished/result.json").read_text())["metrics"].items():
        assert float(row[name]) == pytest.approx(figure)
    assert (row["title"], row["feasible"], row["violations"]) == ("mandl, ma, seed 0", "True", "")


def test_the_other_tasks_and_flags_answer(run):
    assert "attempts=20  (int)" in run("task=plugins plugins=reroute.py")
    assert "python -m framework" in run("--help") == run("-h")
    assert run("--version")[0].isdigit()
    assert {"algo", "hydra"} <= yaml.safe_load(run("-c all --resolve")).keys()
    assert "Did you mean 'hcls'" in run("+algo=hlcs", status=1)
