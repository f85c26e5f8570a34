import csv
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from processes import TROUBLE, command, started, stored, timeless

import framework
from framework.cli.usage import USAGE
from framework.config.overrides import settings_from
from framework.runs.documents import FORMAT

QUICK = ("stop.generations=2", "report=false")
MANDL_1980 = "1-2-3-6-8-10-11-13\n5-4-6-8-15-7\n12-4-6-15-9\n13-14-10\n"

pytestmark = pytest.mark.usefixtures("users_folder")


def shown(capsys, *words):
    assert command(*words, "--cfg", "job") == 0, capsys.readouterr().err
    return yaml.safe_load(capsys.readouterr().out)


def test_a_run_writes_its_folder_and_its_table(capsys, mandl):
    assert command("+algo=ma", "stop.generations=3", "seed=4") == 0
    (folder,) = Path("outputs").glob("*/*")
    out, err = capsys.readouterr()
    result = stored(folder)
    assert result["format"] == FORMAT
    assert result["problem"].items() >= {"stops": 15, "links": 21, "trips": 15570}.items()
    rescored = framework.evaluate(mandl, result["routes"], evaluator="reference")
    assert rescored.feasible
    assert result["metrics"] == pytest.approx(rescored.metrics._asdict())
    routes = ["-".join(map(str, route)) for route in result["routes"]]
    assert (folder / "routes.txt").read_text().split("\n")[1:8] == ["6", *routes]
    assert len((folder / "history.csv").read_text().splitlines()) == 1 + 4
    assert (folder / "report.html").exists()
    for text in (
        *routes,
        "10.0058",
        str(folder),
        *(f"{att:.4f}" for att in rescored.att_by_penalty.values()),
    ):
        assert text in out
    assert "100%  generation 3" in err
    assert "100%  generation 3" in (folder / "run.log").read_text()
    assert "\x1b" not in out + err
    assert timeless(folder) == timeless(framework.optimise(mandl, "ma", seed=4, stop={"generations": 3}))


def test_a_terminal_gets_a_bar_in_place_of_lines():
    ours, theirs = os.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    with started(*QUICK, stdout=theirs, stderr=theirs, env=environment) as process:
        os.close(theirs)
        screen = b""
        with pytest.raises(OSError, match="Input/output"), os.fdopen(ours, "rb", buffering=0) as terminal:  # noqa: PT012
            while True:
                screen += terminal.read(4096)
        assert process.wait() == 0
    assert b"\x1b[" in screen
    assert b"generation 2" in screen
    assert b"50%  generation 1" not in screen


def test_help_loads_no_library():
    code = "import sys; from framework.cli.main import main; main(['--help']); print(*sys.modules)"
    out = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert out.startswith(USAGE)
    assert not {"hydra", "numpy", "pydantic", "rich"} & set(out.splitlines()[-1].split())


@pytest.mark.parametrize("line", re.findall(r"^  python -m framework (.*)", USAGE, re.MULTILINE))
def test_the_examples_in_the_help_are_valid(line, capsys):
    Path("mine.py").write_text(
        TROUBLE.replace("def trouble(routes, context, *,", "def swap(routes, context, *, tries=1,")
    )
    words = [re.sub(r",.*|range\(|\)", "", word) for word in shlex.split(line) if word != "-m"]
    assert "algo" in shown(capsys, *words)


@pytest.mark.parametrize(
    ("words", "given"),
    [
        ("+algo=ga", {"algo": "ga"}),
        ("algo=hcls ++seed=3 penalty=standard", {"algo": "hcls", "seed": 3, "penalty": "standard"}),
        ("algo.meme=null algo.mutation.max_k=7", {"algo.meme": None, "algo.mutation.max_k": 7}),
        ("~algo.meme ~algo.meme_size", {"algo.meme": None, "algo.meme_size": None}),
        ("objective=passenger evaluator=reference", {"objective": "passenger", "evaluator": "reference"}),
        ("objective.w1=0.5 penalty.p2=9", {"objective": {"w1": 0.5}, "penalty": framework.Penalty(5, 9)}),
        (
            "algo.mutation.how=raise algo.mutation=trouble plugins=trouble.py",
            {"algo.mutation": {"name": "trouble", "how": "raise"}, "plugins": "trouble.py"},
        ),
        (
            "plugins=[trouble.py] observers=[pause] observers.pause.at=5",
            {"plugins": ["trouble.py"], "observers": {"pause": {"at": 5}}},
        ),
        ("seed=7 stop.generations=${seed}", {"seed": 7, "stop.generations": 7}),
    ],
)
def test_the_command_line_gives_the_settings_that_python_does(words, given, capsys):
    assert shown(capsys, *words.split()).items() >= settings_from(given).as_dict().items()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("+algo=hlcs", "Did you mean 'hcls'"),
        ("dataset=mumfrod3", "Did you mean 'mumford3'"),
        ("penalty=standrad", "Did you mean 'standard'"),
        ("objective=pasenger", "Did you mean 'passenger'"),
        ("task=optimize", "Did you mean 'optimise'"),
        ("sed=1", "Did you mean 'seed'"),
        ("generations=5", "Did you mean 'stop.generations'"),
        ("stop.secs=5", "Did you mean 'seconds'"),
        ("algo.mutation.maxk=5", "Did you mean 'max_k'"),
        ("dataset.rutes=5", "Did you mean 'routes'"),
        ("dataset.routes=1", "dataset.routes"),
        ("seed=abc", "seed cannot be 'abc'"),
        ("seed=", "has no value"),
        ("seed=1,2", "Add -m"),
        ("seed.x=1", "seed has no settings below it"),
        ("seed=${nothing}", "nothing"),
        ("séed=1", "Cannot read"),
        ("mandl", "KEY=VALUE"),
        ("--seed 1", "KEY=VALUE"),
        ("algo=null", "Unknown algo"),
        ("dataset=null", "Unknown dataset"),
        ("figures=[jpg]", "figures cannot be"),
        ("max_route_time=100", "Did you mean 'dataset.max_route_time'"),
        ("dataset.path=.", "add dataset=custom"),
        ("routes=4", "dataset.routes"),
        ("task=evaluate", "needs routes=FILE"),
        ("task=evaluate routes=absent.txt", "absent.txt"),
        ("task=summarise", "needs runs=DIR"),
        ("task=summarise runs=. seed=1", "no use for seed"),
        ("resume=absent", "no run to resume"),
        ("plugins=absent.py", "absent.py"),
        ("--config-dir absent", "no folder"),
        ("--config-name absent", "absent"),
        ("hydra.rn.dir=x", "hydra.rn.dir"),
        ("hydra/launcher=joblib", "Add -m"),
        ("hydra.run.dir=trouble.py/run", "a file stands where a folder is needed"),
        ("-m hydra/launcher=jobib", "Did you mean 'joblib'"),
        ("-m algo=ma,hlcs", "Did you mean 'hcls'"),
        ("-m seed=1,2 stop.secs=1", "Did you mean 'seconds'"),
        ("-m seed=range(0)", "A sweep has 1 to"),
        ("-m seed=range(1000000000)", "A sweep has 1 to"),
        ("-m algo.mutation_rate=interval(0,1)", "does not support"),
        ("-m task=plugins", "cannot be swept"),
        ("-m seed=glob(*)", "seed takes neither"),
        ("-m algo.mutation=glob(x*)", "There are: k_shortest_path"),
        ("-m observers=glob(*)", "add yours with plugins=FILE"),
        ("algo.mutation=glob(*)", "Add -m"),
        ("seed=${hydra:job.num}", "Only the jobs of a sweep have a number"),
        ("-m hydra.job.num=3", "set for each job"),
        ("-m hydra.run.dir=a hydra.sweep.dir=b", "hydra.run.dir is for single runs"),
        ("-m hydra.mode=RUN", "goes against"),
        ("--run +experiment=penalties", "goes against"),
        ("-m +hydra.sweep.mode=775", "only by the submitit launchers"),
        ("-m hydra/launcher=joblib hydra.launcher.backend=threading", "in processes"),
        ("-m hydra/launcher=joblib +hydra.launcher.njobs=2", "Did you mean 'n_jobs'"),
        ("-m hydra/launcher=submitit_slurm hydra.launcher.nodes=2", "a job is one task"),
        ("+hydra.job.chdirs=true", "Did you mean 'chdir'"),
        ("hydra.runtime.cwd=/", "filled in by Hydra"),
        ("hydra.job.override_dirname=x", "filled in by Hydra"),
        ("hydra.verbose=3", "true, false or loggers' names"),
        ("measure=att", "Add -m"),
        ("hydra.help.header=x", "is for --help"),
        ("hydra.sweep.subdir=x", "Add -m"),
        ("hydra.job.env_copy=[NO_SUCH_VARIABLE]", "which is not set"),
        ("hydra.searchpath=[file://absent]", "which is not there"),
        ("hydra.callbacks.mine._target_=absent.Callback", "absent.Callback"),
        ("task=plugins hydra.job.chdir=true", "writes nothing"),
        ("task=summarise runs=absent", "no folder absent"),
        ("--config-path conf", "--config-dir"),
        ("--experimental-rerun x.pickle", "resume="),
        ("--cfg job --info", "exclude each other"),
        ("--resolve", "Add --cfg"),
        ("-p algo", "Add --cfg"),
        ("--cfg job -p algo.mutaton", "Did you mean 'mutation'"),
        ("-sc install=csh", "bash, zsh or fish"),
    ],
)
def test_a_mistake_gets_a_short_message_and_leaves_nothing(words, message, capsys):
    assert command(*words.split()) == 1
    err = capsys.readouterr().err
    assert message in err
    assert len(err) < 600
    assert os.listdir() == ["trouble.py"]  # noqa: PTH208


def test_evaluate_scores_every_set_and_keeps_titles_as_text(capsys):
    Path("sets.txt").write_text(f"=Mandl 1980\n4\n{MANDL_1980}\nPartial\n1\n1-2-3\n")
    assert (
        command(
            "task=evaluate", "routes=sets.txt", "dataset.routes=4", "penalty=standard", "hydra.run.dir=out"
        )
        == 0
    )
    first, second = csv.DictReader(Path("out/scores.csv").read_text().splitlines())
    assert list(first)[:8] == ["title", "att", "d0", "d1", "d2", "dun", "route_time", "feasible"]
    assert (first["title"], first["feasible"]) == ("'=Mandl 1980", "True")
    assert float(first["att"]) == pytest.approx(12.9017, abs=1e-4)
    assert (second["att"], second["feasible"]) == ("", "False")
    assert "No route serves" in second["violations"]
    assert stored("out")["metrics"]["route_time"] == 82
    assert "12.9017" in capsys.readouterr().out
    assert Path("out/report.html").exists()


@pytest.mark.parametrize("name", ["my runs", "a,b", "Zürich (alt)", "東京, it's [1]", "1.50", 'a"b=c'])
def test_any_name_serves_as_a_path(name):
    Path(name).mkdir()
    Path(name, "p.py").write_text(TROUBLE)
    Path(name, "r.txt").write_text(MANDL_1980)
    words = (f"plugins={name}/p.py", f"dataset.start={name}/r.txt", "dataset.routes=4", "observers=[pause]")
    assert command(*QUICK, *words, f"hydra.run.dir={name}") == 0
    assert command(f"resume={name}", "report=false") == 0
    assert command(*shlex.split(stored(name)["command"])[3:], "report=false", "hydra.run.dir=again") == 0
    assert timeless("again") == timeless(name)


def test_the_recorded_command_needs_neither_the_users_configs_nor_their_folder(monkeypatch):
    configs = {
        "algo/mine": "defaults: [ga, _self_]\nname: mine\npopulation: 8\nelite: ${seed}\nselection: best\n"
        "objective: passenger",
        "dataset/town": "name: town\nsource: synthetic\nstops: 20",
        "experiment/trial": "# @package _global_\ndefaults: [{override /algo: mine}]\n"
        "seed: 1\npenalty: {p2: 11}",
    }
    for name, text in configs.items():
        Path("conf", name).parent.mkdir(parents=True)
        Path("conf", f"{name}.yaml").write_text(text)
    words = ("--config-dir", "conf", "+experiment=trial", "dataset=town", "seed=2", "algo.crossover=null")
    assert command(*words, *QUICK, "hydra.run.dir=run-${seed}") == 0
    result, original = stored("run-2"), timeless("run-2")
    assert (result["settings"]["algo"]["elite"], result["settings"]["objective"]["name"]) == (2, "passenger")
    monkeypatch.chdir("conf/algo")
    assert command(*shlex.split(result["command"])[3:], "report=false", "hydra.run.dir=again") == 0
    assert timeless("again") == original


def test_an_experiment_of_null_is_none(capsys):
    def shown(*words):
        assert command("-cd", "conf", *words, "--cfg", "job") == 0
        return capsys.readouterr().out

    Path("conf/experiment").mkdir(parents=True)
    Path("conf/experiment/late.yaml").write_text("# @package _global_\nseed: 7")
    Path("conf/main.yaml").write_text("defaults: [config, {override experiment: late}, _self_]")
    assert shown("experiment=null") == shown("+experiment=null") == shown()
    assert shown("-cn", "main", "experiment=null") == shown() != shown("-cn", "main")


@pytest.mark.usefixtures("no_summary", "no_worker")
def test_a_sweep_can_hold_an_experiment_against_none():
    Path("conf/experiment").mkdir(parents=True)
    Path("conf/experiment/late.yaml").write_text("# @package _global_\nseed: 7")
    folders = ("hydra.sweep.dir=out", "hydra.sweep.subdir=with-${hydra.runtime.choices.experiment}")
    assert command("-m", "-cd", "conf", "experiment=null,late", *QUICK, *folders) == 0
    assert [stored(f"out/with-{job}")["seed"] for job in ("None", "late")] == [0, 7]


def test_a_dataset_plugin_needs_no_config():
    Path("town.py").write_text(
        'import framework\n@framework.operator("dataset")\ndef town(*, lines: int = 5):\n'
        '    return framework.load("mandl", routes=lines)\n'
    )
    assert command("plugins=town.py", "dataset=town", "dataset.lines=7", *QUICK, "hydra.run.dir=out") == 0
    assert len(stored("out")["routes"]) == 7
    assert "dataset=town" in stored("out")["command"]


def test_a_failing_report_does_not_cost_the_result(monkeypatch, capsys):
    monkeypatch.setattr("framework.report.page.write_report", lambda *_: 1 / 0)
    assert command("stop.generations=1", "hydra.run.dir=out") == 0
    assert "report could not be written" in capsys.readouterr().err
    assert stored("out")["status"] == "finished"


def test_a_failing_operator_leaves_the_best_so_far(capsys):
    assert (
        command(
            "plugins=trouble.py",
            "algo.mutation=trouble",
            "algo.mutation.how=raise",
            *QUICK,
            "hydra.run.dir=out",
        )
        == 1
    )
    assert "no buses today" in capsys.readouterr().err
    assert "generation 2" in Path("out/error.txt").read_text()
    assert (stored("out")["status"], stored("out")["feasible"]) == ("failed", True)


def test_tasks_reach_their_modules(capsys):
    assert command("task=plugins", "plugins=trouble.py") == 0
    assert "trouble" in capsys.readouterr().out
    assert command("task=summarise", "runs=.") == 1
    assert "no runs" in capsys.readouterr().err
