"""What people are used to from other Hydra apps, in single runs and sweeps."""

import json
import os
import sys
from pathlib import Path

import pytest
import yaml
from processes import command, stored

from framework.cli.usage import USAGE

QUICK = ("stop.generations=1", "algo.population=4", "report=false")
WITNESS = """
import json, logging, os
from hydra.core.hydra_config import HydraConfig
import framework

@framework.operator("observer")
def witness(state, *, file: str = "seen.json", tag: str = ""):
    hydra = HydraConfig.get()
    logging.getLogger("mine").info("Worth a line")
    logging.getLogger("mine").debug("Only a detail")
    seen = {"tag": tag, "cwd": os.getcwd(), "colour": os.environ.get("COLOUR"), "mode": hydra.mode.name}
    seen |= {"folder": hydra.runtime.output_dir, "start": hydra.runtime.cwd, "num": hydra.job.get("num")}
    with open(file, "w") as out:
        json.dump(seen, out)
"""
CALLBACK = """
from hydra.experimental.callback import Callback

def note(*words):
    with open(FILE, "a") as file:
        print(*words, file=file)

class Diary(Callback):
    def on_run_start(self, config, **_): note("run")
    def on_multirun_start(self, config, **_): note("multirun")
    def on_job_start(self, config, **_): note("job", config.seed)
    def on_job_end(self, config, job_return, **_): note(job_return.status.name, job_return._return_value)
    def on_run_end(self, config, **_): note("end")
    def on_multirun_end(self, config, **_): note("end")
"""
WATCHED = (*QUICK, "plugins=witness.py", "observers=[witness]")

pytestmark = pytest.mark.usefixtures("users_folder", "no_summary")


@pytest.fixture(autouse=True)
def _witness(users_folder):
    Path("witness.py").write_text(WITNESS)


@pytest.fixture
def diary(tmp_path, monkeypatch):
    """The arguments that add a callback, and a function that gives what it has heard."""
    Path("diary.py").write_text(f"FILE = {str(tmp_path / 'diary.txt')!r}\n{CALLBACK}")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "diary", raising=False)
    return "hydra.callbacks.mine._target_=diary.Diary", lambda: Path("diary.txt").read_text().splitlines()


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def printed(capsys, *words):
    assert command(*words) == 0, capsys.readouterr().err
    return capsys.readouterr().out


def test_a_single_run_is_a_job_of_hydras(diary, tmp_path):
    words = ("+algo=ga", "hydra.run.dir=out/${hydra:runtime.choices.algo}", "hydra.output_subdir=.hydra")
    habits = ("hydra.job.chdir=true", "hydra.job.env_set.COLOUR=red", "hydra.job.name=trial", diary[0])
    assert command(*WATCHED, *words, *habits, "observers.witness.tag=${hydra:job.name}-${oc.env:COLOUR}") == 0
    folder = str(tmp_path / "out/ga")
    assert stored(folder, "seen.json") == {
        **{"tag": "trial-red", "cwd": folder, "colour": "red", "mode": "RUN"},
        **{"folder": folder, "start": str(tmp_path), "num": None},
    }
    assert diary[1]() == ["run", "job 0", f"COMPLETED {stored(folder)['fitness']}", "end"]
    assert "algo=ga" in yaml.safe_load(Path(folder, ".hydra/overrides.yaml").read_text())
    assert (Path.cwd(), os.environ.get("COLOUR")) == (tmp_path, None)


def test_each_job_of_a_sweep_is_one_too(diary, tmp_path):
    words = (
        "-m",
        "algo=ma,ga",
        "seed=${hydra:job.num}",
        "observers.witness.tag=${hydra:runtime.choices.algo}",
    )
    habits = ("hydra.job.chdir=true", "+hydra.job.env_set.COLOUR=shade${hydra:job.num}", diary[0])
    assert command(*WATCHED, *words, *habits, "hydra/job_logging=default", "hydra.sweep.dir=sweep") == 0
    heard = ["multirun"]
    for number, algo in enumerate(["ma", "ga"]):
        folder = str(tmp_path / f"sweep/{number}")
        assert stored(folder, "seen.json") == {
            **{"tag": algo, "cwd": folder, "colour": f"shade{number}", "mode": "MULTIRUN"},
            **{"folder": folder, "start": str(tmp_path), "num": number},
        }
        assert stored(folder)["seed"] == number
        assert "[mine][INFO] - Worth a line" in Path(folder, "framework.log").read_text()
        heard += [f"job {number}", f"COMPLETED {stored(folder)['fitness']}"]
    assert diary[1]() == [*heard, "end"]


@pytest.mark.usefixtures("no_worker")
@pytest.mark.parametrize("mode", ["--run", "-m"])
def test_a_callback_hears_of_a_failure(mode, diary):
    words = ("plugins=trouble.py", "algo.mutation=trouble", "algo.mutation.how=raise", "algo.mutation_rate=1")
    assert command(mode, *words, "stop.generations=2", "report=false", diary[0]) == 1
    assert [line for line in diary[1]() if line.startswith("FAILED") and "no buses today" in line]


def test_paths_start_from_where_the_command_was_given_also_with_chdir():
    Path("mine.txt").write_text("1-2-3\n")
    assert (
        command("task=evaluate", "routes=mine.txt", "hydra.job.chdir=true", "hydra.run.dir=out", QUICK[2])
        == 0
    )
    assert stored("out")["routes"] == [[1, 2, 3]]


@pytest.mark.parametrize(
    ("setting", "detail"),
    [("hydra.verbose=false", False), ("hydra.verbose=true", True), ("hydra.verbose=[mine]", True)],
)
def test_a_plugins_log_is_shown_and_kept(setting, detail, capsys, monkeypatch):
    monkeypatch.setattr("logging.root.handlers", [])  # Those of pytest.
    assert command(*WATCHED, setting, "hydra.run.dir=out") == 0
    for text in (capsys.readouterr().err, Path("out/run.log").read_text()):
        assert ("Worth a line" in text, "Only a detail" in text, len(text) < 2000) == (True, detail, True)


def test_hydras_logging_takes_over_when_it_is_chosen(capsys):
    assert command(*QUICK, "hydra/job_logging=default", "hydra.run.dir=out") == 0
    out, err = capsys.readouterr()
    assert "[framework][INFO] - 100%" in out
    assert ("100%" in err, "100%" in Path("out/framework.log").read_text()) == (False, True)
    assert command(*QUICK, "hydra/job_logging=disabled") == 0
    assert "100%" not in "".join(capsys.readouterr())
    assert command(*QUICK) == 0
    assert "100%" in capsys.readouterr().err


def test_one_part_of_the_config_is_shown(capsys):
    text = printed(capsys, "+algo=ga", "--cfg", "job", "-p", "algo")
    assert text.startswith("# @package algo\n")
    assert yaml.safe_load(text)["mutation"]["max_k"] == 5
    assert printed(capsys, "-m", "seed=${hydra:job.num}", "algo=ma,ga", "-c", "job", "-p", "seed") == "0\n"
    assert printed(capsys, "--cfg", "hydra", "--package", "hydra.job.name") == "framework\n"


def test_hydras_help_and_a_users_own_are_shown(capsys):
    text = printed(capsys, "--hydra-help")
    assert "hydra/launcher: basic" in text
    assert "-sc install=bash" in text
    assert printed(capsys, "--help", "hydra.job.name=x") == USAGE
    assert printed(capsys, "--help", "hydra.help.header=Ours").startswith("Ours\n")


@pytest.mark.parametrize("words", ["-cd conf", "hydra.searchpath=[file://conf]"])
def test_a_users_configs_and_groups_are_found(words, capsys):
    write(
        {
            "conf/algo/mine.yaml": "defaults: [ga, _self_]\nelite: 1",
            "conf/effort/low.yaml": "# @package _global_\nstop: {generations: 3}",
            "conf/algo/mutation/wide.yaml": "name: k_shortest_path\nmax_k: 9",
        }
    )
    chosen = ("algo=mine", "effort=low", "+algo/mutation=wide")
    shown = yaml.safe_load(printed(capsys, *words.split(), *chosen, "--cfg", "job"))
    assert (shown["algo"]["elite"], shown["stop"]["generations"], shown["algo"]["mutation"]["max_k"]) == (
        1,
        3,
        9,
    )


@pytest.mark.usefixtures("no_worker")
def test_a_glob_goes_over_a_slots_operators():
    words = ("algo.selection=glob(*st,exclude=w*)", "plugins=trouble.py", "algo.mutation=glob([tr*,k_*])")
    assert command("-m", *QUICK, *words, "hydra.sweep.dir=sweep") == 0
    slots = [
        json.loads(file.read_text())["settings"]["algo"] for file in sorted(Path("sweep").glob("*/run.json"))
    ]
    names = [(algo["selection"]["name"], algo["mutation"]["name"]) for algo in slots]
    assert names == [("best", "k_shortest_path"), ("best", "trouble")]


def test_nothing_beside_resume_is_ignored(capsys):
    write({"conf/experiment/other.yaml": "# @package _global_\nseed: 4"})
    assert command(*QUICK, "+algo=ga", "hydra.run.dir=out") == 0
    capsys.readouterr()
    assert printed(capsys, "resume=out", "--cfg", "job", "-p", "algo.name") == "ga\n"
    for words, change in [
        ("service.fleet=30", "service.fleet was null"),
        ("-cd conf +experiment=other", "seed was 0"),
    ]:
        assert command("resume=out", *words.split()) == 1
        assert change in capsys.readouterr().err


def test_single_quotes_that_cmd_exe_hands_on_are_dropped(capsys):
    assert printed(capsys, "'figures=[pdf,svg]'", "-c", "job", "-p", "figures").endswith("- pdf\n- svg\n")
