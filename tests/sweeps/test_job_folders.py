"""A repeated sweep finds each job's folder by its settings, in whatever order the jobs come."""

import random
from importlib.util import find_spec
from pathlib import Path

import pytest
from processes import command, stored

SWEEP = ("-m", "+algo=ga", "stop.generations=0", "algo.population=4", "hydra.sweep.dir=sweep")

pytestmark = pytest.mark.usefixtures("users_folder", "no_summary", "no_worker")


def results():
    return {file.parent: file.read_bytes() for file in Path("sweep").rglob("result.json")}


@pytest.mark.parametrize(
    ("seeds", "more"),
    [
        ("shuffle(range({}))", ""),
        ("shuffle(range({}))", "hydra.sweep.subdir=${algo.name}/job${hydra.job.num}"),
        ("sort(range({}),reverse=true)", "plugins=trouble.py observers=[pause]"),
    ],
)
def test_finished_jobs_are_skipped_and_new_ones_added(seeds, more, capsys):
    own_folder = ["observers.pause.gate=${hydra:runtime.output_dir}/gate"] * ("pause" in more)
    random.seed(1)
    assert command(*SWEEP, f"seed={seeds.format(3)}", *more.split(), *own_folder) == 0
    first = results()
    assert command(*SWEEP, f"seed={seeds.format(4)}", *more.split(), *own_folder) == 0
    assert "4 of 4 jobs, 3 finished earlier" in capsys.readouterr().err
    assert results().items() > first.items()
    assert sorted(stored(folder)["seed"] for folder in results()) == [0, 1, 2, 3]


def test_a_shuffle_in_an_experiment_is_drawn_once(capsys):
    Path("conf/experiment").mkdir(parents=True)
    text = "# @package _global_\nhydra: {sweeper: {params: {seed: 'shuffle(0,1,2)'}}}"
    Path("conf/experiment/mixed.yaml").write_text(text)
    random.seed(1)
    for _ in range(2):
        assert command(*SWEEP, "-cd", "conf", "+experiment=mixed") == 0
    assert "3 of 3 jobs, 3 finished earlier" in capsys.readouterr().err


@pytest.mark.skipif(not find_spec("optuna"), reason="needs the optuna extra")
def test_a_sweeper_that_proposes_other_trials_adds_them(capsys):
    for seed in (0, 1, 1):
        words = ("+experiment=tune", "hydra.sweeper.n_trials=2", f"hydra.sweeper.sampler.seed={seed}")
        assert command(*SWEEP, *words) == 0
    assert "2 of 2 jobs, 2 finished earlier" in capsys.readouterr().err
    assert sorted(folder.name for folder in results()) == ["0", "0-2", "1", "1-2"]
