import csv
import os
import shutil
import signal
from importlib.util import find_spec
from pathlib import Path

import pytest
import yaml
from hydra.types import RunMode
from processes import TROUBLE, command, paused, started, stored, timeless, wait_for

import framework
from framework.config.compose import composed
from framework.config.job_config import job_tree
from framework.config.loader import Loader
from framework.runs.folder import locked_folder
from framework.runs.job import Job
from framework.sweeps import cores
from framework.sweeps.grid import Grid

SWEEP = ("-m", "stop.generations=3", "algo.population=6", "hydra.sweep.dir=sweep")
SAME = {"stop.generations": 3, "algo.population": 6}

pytestmark = pytest.mark.usefixtures("users_folder")


def results():
    return {file.parent.name: file.read_bytes() for file in Path("sweep").glob("*/result.json")}


def test_failed_jobs_keep_their_cause_and_cost_no_other_job(capsys, monkeypatch):
    monkeypatch.setattr(
        "framework.summary.plots.write_plots", lambda cases, out: {case.title: [] for case in cases}
    )
    words = ("plugins=trouble.py", "algo.mutation=trouble", "algo.mutation_rate=1")
    assert command(*SWEEP, *words, "algo.mutation.how=raise,crash,[1],none") == 1
    assert "3 of 4 jobs did not finish" in capsys.readouterr().err
    causes = [Path(f"sweep/{job}/error.txt").read_text() for job in range(3)]
    assert "no buses today" in causes[0]
    assert "Segmentation fault" in causes[1]
    assert "trouble.py" in causes[1]
    assert "algo.mutation.how cannot be" in causes[2]
    rows = csv.DictReader(Path("sweep/runs.csv").read_text(encoding="utf-8-sig").splitlines())
    assert sorted(row["status"] for row in rows) == ["failed", "failed", "failed", "finished"]
    assert not Path("sweep/3/report.html").exists()


@pytest.mark.usefixtures("no_summary", "no_worker")
def test_a_sweep_carries_on_in_its_folder_and_notices_changes(capsys):
    words = (*SWEEP, "plugins=trouble.py", "algo.mutation=trouble")
    assert command(*words, "+algo=ma,ga", "seed=0") == 0
    first = results()
    assert command(*words, "algo=ma,ga", "seed=range(2)") == 0
    assert "4 of 4 jobs, 2 finished earlier" in capsys.readouterr().err
    wider = results()
    assert wider.items() > first.items()
    jobs = {
        (stored(f"sweep/{name}")["settings"]["algo"]["name"], stored(f"sweep/{name}")["seed"])
        for name in wider
    }
    assert (len(wider), jobs) == (4, {("ma", 0), ("ma", 1), ("ga", 0), ("ga", 1)})
    assert command(*words, "algo=ma,ga", "algo.elite=2") == 1
    assert "algo.elite was 4 and is now 2" in capsys.readouterr().err
    Path("trouble.py").write_text(f"{TROUBLE}# Edited.\n")
    assert command(*words, "algo=ma,ga", "seed=range(3)") == 1
    assert "trouble.py has changed" in capsys.readouterr().err
    assert command("resume=sweep") == 1
    assert "repeat its command" in capsys.readouterr().err
    with locked_folder(Path("sweep")):
        assert command(*words) == 1
    assert "Another process" in capsys.readouterr().err
    assert results() == wider


@pytest.mark.usefixtures("no_summary", "no_worker")
def test_a_failed_job_starts_again_once_its_plugin_is_mended():
    words = (
        *SWEEP,
        "plugins=trouble.py",
        "algo.mutation=trouble",
        "algo.mutation_rate=1",
        "algo.mutation.how=raise",
    )
    assert command(*words) == 1
    Path("trouble.py").write_text(TROUBLE.replace('raise ValueError("no buses today")', "pass"))
    assert command(*words, "report=true") == 0
    assert stored("sweep/0")["status"] == "finished"
    assert {"report.html", "error.txt"} & set(os.listdir("sweep/0")) == {"report.html"}  # noqa: PTH208


@pytest.mark.usefixtures("no_summary")
@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
def test_every_launcher_gives_the_same_results_with_the_users_configs_and_plugins(launcher, mandl):
    Path("my conf/algo").mkdir(parents=True)
    Path("my conf/algo/mine.yaml").write_text("defaults: [ma, _self_]\nelite: 1\n")
    words = (
        "--config-dir",
        "my conf",
        "+algo=mine",
        "plugins=trouble.py",
        "algo.mutation=trouble,k_shortest_path",
    )
    assert command(*SWEEP, *words, f"hydra/launcher={launcher}") == 0
    for job, mutation in enumerate(["trouble", "k_shortest_path"]):
        given = {**SAME, "algo.elite": 1, "algo.mutation": mutation, "plugins": "trouble.py"}
        assert timeless(f"sweep/{job}") == timeless(framework.optimise(mandl, "ma", given))


@pytest.mark.usefixtures("no_summary")
@pytest.mark.parametrize(
    ("launcher", "send", "number"),
    [
        ("basic", os.killpg, signal.SIGINT),
        ("joblib", os.kill, signal.SIGTERM),
        ("basic", os.kill, signal.SIGKILL),
    ],
)
def test_a_stopped_sweep_saves_its_jobs_and_resumes_them(launcher, send, number, tmp_path, mandl, request):
    (gate := tmp_path / "gate").touch()
    words = (*SWEEP, "seed=0,1", "plugins=trouble.py", "observers=[pause]", f"observers.pause.gate={gate}")
    parallel = ["hydra/launcher=joblib", "hydra.launcher.n_jobs=2"] * (launcher == "joblib")
    with started(*words, *parallel) as process:
        wait_for(lambda: len(paused(gate)) == (2 if parallel else 1), process)
        send(process.pid, number)
        output = process.communicate(timeout=60)[0]  # Every process of the sweep holds this pipe.
    assert "Traceback" not in output
    assert number == signal.SIGKILL or "Carry on with" in output
    assert [stored(f"sweep/{name}")["status"] for name in results()] == ["interrupted"] * len(paused(gate))
    if not parallel:  # Resuming does not depend on how the sweep was stopped: once is enough.
        return
    gate.unlink()
    request.getfixturevalue("no_worker")
    assert command(*words) == 0
    assert "Resuming after generation 1" in Path("sweep/0/run.log").read_text()
    for seed in (0, 1):
        assert (
            timeless(f"sweep/{seed}").history
            == timeless(framework.optimise(mandl, "ma", SAME, seed=seed)).history
        )


@pytest.mark.parametrize(
    ("words", "jobs", "workers", "key", "value"),
    [
        ("", 9, None, "sweeper.max_batch_size", None),
        ("hydra/launcher=joblib", 9, 1, "launcher.n_jobs", 8),
        ("hydra/launcher=joblib", 2, 4, "launcher.n_jobs", 8),
        ("hydra/launcher=joblib hydra.launcher.n_jobs=3", 9, 2, "launcher.n_jobs", 3),
        ("hydra/launcher=joblib workers=4", 9, 4, "launcher.n_jobs", 2),
        ("hydra/launcher=submitit_local", 99, 1, "sweeper.max_batch_size", 8),
        ("hydra/launcher=submitit_slurm", 9, 1, "launcher.max_num_timeout", 100),
        ("hydra/launcher=submitit_slurm hydra.launcher.cpus_per_task=6", 9, 6, "launcher.mem_gb", 2),
        ("hydra/launcher=submitit_slurm workers=4", 9, 4, "launcher.cpus_per_task", 4),
    ],
)
def test_jobs_share_eight_cores(words, jobs, workers, key, value, monkeypatch):
    monkeypatch.setattr(cores, "available_cores", lambda: 8)
    config = Loader().load_configuration("config", words.split(), RunMode.MULTIRUN)
    assert cores.share_cores(config, Job.of(job_tree(config)), jobs) == workers
    section, name = key.split(".")
    assert config.hydra[section][name] == value


def test_the_ready_experiment_is_the_papers_grid():
    loader = Loader()
    grid = Grid.of(loader, loader.load_configuration("config", ["experiment=penalties"], RunMode.MULTIRUN))
    assert len(set(map(tuple, grid.jobs))) == 3 * 3 * 20


@pytest.mark.usefixtures("no_worker")
def test_a_sweep_of_evaluations_goes_to_the_folders_that_the_user_names():
    Path("a.txt").write_text("1-2-3-6-8-10-11-13\n5-4-6-8-15-7\n12-4-6-15-9\n13-14-10\n")
    shutil.copy("a.txt", "b c.txt")
    words = (
        "task=evaluate",
        "routes=a.txt,b c.txt",
        "penalty.p2=10",
        "hydra.sweep.subdir=job${hydra.job.num}",
    )
    assert command("-m", *words, "hydra.sweep.dir=sweep") == 0
    assert [stored(f"sweep/job{n}")["metrics"]["att"] for n in (0, 1)] == pytest.approx(
        [12.9017] * 2, abs=1e-4
    )


@pytest.mark.skipif(not find_spec("optuna"), reason="needs the optuna extra")
@pytest.mark.usefixtures("no_summary", "no_worker")
def test_optuna_is_given_each_runs_fitness(capsys):
    trials = "hydra.sweeper.n_trials=4", "hydra.sweeper.storage=sqlite:///study.db"
    assert command("+experiment=tune", *trials, *SWEEP[1:]) == 0
    assert Path("study.db").stat().st_size
    best = min((stored(f"sweep/{name}") for name in results()), key=lambda result: result["fitness"])
    found = yaml.safe_load(Path("sweep/optimization_results.yaml").read_text())
    assert (len(results()), found["best_value"]) == (4, best["fitness"])
    assert f"Best trial: fitness {best['fitness']:.4f}" in capsys.readouterr().out


def test_no_job_profits_from_the_paths_that_another_found():
    job = Job.of(composed({}))
    first, second = job.loaded()[0], job.loaded()[0]
    first.paths(0, 12, 3)
    assert first.city is second.city
    assert (len(first._paths._known), len(second._paths._known)) == (1, 0)


@pytest.mark.usefixtures("no_summary", "no_worker")
def test_jobs_that_differ_in_their_plugin_file_alone_find_their_folders_again(capsys):
    Path("other.py").write_text(TROUBLE + "\n# Another version.\n")
    words = (*SWEEP, "algo.mutation=trouble")
    assert command(*words, "plugins=trouble.py,other.py") == 0
    first = results()
    assert command(*words, "plugins=other.py,trouble.py") == 0
    assert results() == first
    Path("sweep/0/run.json").write_text("{")
    assert command(*words, "plugins=trouble.py,other.py") == 0
    assert "leaves that folder alone" in capsys.readouterr().err
    assert results().items() > first.items()
