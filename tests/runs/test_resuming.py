"""No run is lost: signals, kill -9, damaged files and full disks."""

import errno
import json
import os
import shutil
import signal
from pathlib import Path

import pytest
from processes import BUNDLES, command, paused, started, stored, timeless, wait_for

import framework
from framework.runs.folder import fresh_folder, locked_folder

SHORT = ("stop.generations=4", "report=false")

pytestmark = pytest.mark.usefixtures("users_folder")


@pytest.fixture
def gate(tmp_path):
    (tmp_path / "gate").touch()
    return tmp_path / "gate"


def pausing(gate, at=2):
    return (
        "plugins=trouble.py",
        "observers=[pause]",
        f"observers.pause.gate={gate}",
        f"observers.pause.at={at}",
    )


@pytest.fixture
def broken():
    """An interrupted run in the folder `run`, of a city that starts from the routes in `today.txt`."""
    Path("today.txt").write_text("1-2-3-6-8-10-11-13\n5-4-6-8-15-7\n12-4-6-15-9\n13-14-10\n")
    Path("once.py").write_text(
        'import framework\n@framework.operator("observer")\ndef once(state):\n'
        "    if state.generation == 2:\n        raise KeyboardInterrupt\n"
    )
    words = ("plugins=once.py", "observers=[once]", "dataset.start=today.txt", "dataset.routes=4")
    assert command(*SHORT, *words, "figures=svg", "hydra.run.dir=run") == 130
    return Path("run")


def contents(folder):
    return {
        file.name: file.read_bytes() for file in folder.glob("*.*") if file.name not in ("error.txt", ".lock")
    }


@pytest.mark.parametrize("bundle", BUNDLES)
def test_after_kill_9_a_run_ends_as_if_unbroken(bundle, gate):
    words = (f"+algo={bundle}", "stop.generations=6", "report=false", "seed=3", *pausing(gate, at=5))
    words += ("algo.meme.effort=0.2",) * (bundle in ("ma_plus", "pareto"))
    checkpoint = Path("run/checkpoint.json")
    with started(*words, "checkpoint_seconds=0", "hydra.run.dir=run") as process:
        # Not at the gate, which only keeps it from finishing: the kill falls wherever the search then is.
        wait_for(
            lambda: checkpoint.exists() and stored("run", checkpoint.name)["state"]["generation"] >= 2,
            process,
        )
        process.kill()
        assert process.wait() == -signal.SIGKILL
    assert not Path("run/result.json").exists()
    gate.unlink()
    assert command("resume=run", "report=false", "workers=1") == 0
    assert "Resuming after generation" in Path("run/run.log").read_text()
    assert command(*words, "hydra.run.dir=whole") == 0
    assert timeless("run") == timeless("whole")
    for name in ("routes.txt", "front.csv", "front.txt"):
        assert contents(Path("run")).get(name) == contents(Path("whole")).get(name)
    assert not checkpoint.exists()


class Killed(BaseException):
    pass


def test_a_run_that_dies_at_any_write_resumes(monkeypatch, mandl):
    def run(folder):
        return framework.optimise(
            mandl, folder=folder, stop={"generations": 2}, checkpoint_seconds=0, report=False
        )

    def dying(path, target):
        if not next(lives, False):
            shutil.copytree(path.parent, f"{path.parent}-killed")  # As it stands, with the partial file.
            raise Killed
        return replace(path, target)

    whole, replace = timeless(run("whole")), Path.replace
    for writes in range(7):  # run.json, three checkpoints, routes.txt, history.csv, result.json.
        lives = iter([True] * writes)
        with monkeypatch.context() as patch, pytest.raises(Killed):  # noqa: PT012
            patch.setattr(Path, "replace", dying)
            run(str(writes))
        run(f"{writes}-killed")
        assert timeless(f"{writes}-killed") == whole
        assert not list(Path(f"{writes}-killed").glob("*.partial"))


def test_ctrl_c_saves_the_best_so_far(gate, mandl, capsys):
    with started(*SHORT, *pausing(gate), "hydra.run.dir=run") as process:
        wait_for(lambda: paused(gate), process)
        assert command("resume=run") == 1
        assert "Another process is writing" in capsys.readouterr().err
        process.send_signal(signal.SIGINT)
        output = process.communicate(timeout=60)[0]
    assert process.returncode == 130
    assert "resume=run" in output
    assert "Traceback" not in output
    result = framework.read_result("run")
    assert (result.status, result.generations) == ("interrupted", 2)
    assert framework.evaluate(mandl, result.routes).metrics == result.metrics
    assert "interrupted" in Path("run/routes.txt").read_text()
    gate.unlink()
    assert command("resume=run") == 0
    assert timeless("run").history == timeless(framework.optimise(mandl, stop={"generations": 4})).history
    assert Path("run/report.html").exists()


def test_sigterm_ends_a_run_that_is_stuck_in_compiled_code(gate):
    words = (
        "plugins=trouble.py",
        "algo.mutation=trouble",
        "algo.mutation.how=stuck",
        f"algo.mutation.gate={gate}",
    )
    with started(*SHORT, *words, "hydra.run.dir=run") as process:
        wait_for(lambda: paused(gate), process)
        process.terminate()
        assert process.wait(60) == 128 + signal.SIGTERM
    assert (stored("run")["status"], stored("run")["feasible"]) == ("interrupted", True)
    assert stored("run", "checkpoint.json")["state"]["generation"] == 1


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: len(text) // 2], "is damaged"),
        (lambda text: "", "is damaged"),
        (lambda text: "[]", "is damaged"),
        (lambda text: text.replace('"generation":2', '"generation":3'), "checksum"),
        (lambda text: text.replace('"format": ', '"format": 9'), "Upgrade"),
    ],
)
def test_a_bad_checkpoint_is_named_and_nothing_is_lost(damage, message, broken, capsys):
    checkpoint = broken / "checkpoint.json"
    checkpoint.write_text(damage(checkpoint.read_text()))
    before = contents(broken)
    assert command("resume=run") == 1
    error = capsys.readouterr().err
    assert message in error
    assert "checkpoint.json" in error
    assert contents(broken) == before


def test_another_runs_checkpoint_is_refused(broken, capsys):
    record = stored(broken, "run.json")
    record["settings"]["seed"] = 1
    (broken / "run.json").write_text(json.dumps(record))
    assert command("resume=run") == 1
    assert "belongs to another run" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("today.txt", "13-14-10", "13-14", "input files of mandl have changed"),
        ("once.py", "2", "9", "once.py has changed"),
    ],
)
def test_changed_files_are_noticed(file, old, new, message, broken, capsys):
    before = contents(broken)
    Path(file).write_text(Path(file).read_text().replace(old, new))
    assert command("resume=run") == 1
    assert message in capsys.readouterr().err
    assert contents(broken) == before


def test_a_run_resumes_only_with_its_own_settings_and_from_any_folder(broken, capsys, monkeypatch):
    assert command("resume=run", "seed=5") == 1
    assert "seed was 0 and is now 5" in capsys.readouterr().err
    assert command("resume=run", "+algo=ga") == 1
    assert "algo.name was ma and is now ga" in capsys.readouterr().err
    monkeypatch.chdir(broken)
    assert command("resume=.", "+algo=ma", "dataset=mandl", *SHORT) == 0
    assert stored(".")["generations"] == 4
    assert list(Path().rglob("*.svg"))
    before = contents(Path())
    assert command("resume=.", "report=false") == 0
    assert contents(Path()) == before


def test_a_new_run_overwrites_nothing(broken, capsys):
    before = contents(broken)
    assert command(*SHORT, "hydra.run.dir=run") == 1
    assert "resume=run" in capsys.readouterr().err
    assert contents(broken) == before
    Path("routes.txt").write_text("1-2-3")
    assert command("task=evaluate", "routes=routes.txt", "hydra.run.dir=.") == 1
    assert Path("routes.txt").read_text() == "1-2-3"
    assert [fresh_folder(Path("a/b")).name for _ in range(3)] == ["b", "b-2", "b-3"]


def failing_disk(monkeypatch, code, fails):
    def fsync(_):
        if fails():
            raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "fsync", fsync)


@pytest.mark.parametrize(("code", "message"), [(errno.ENOSPC, "disk is full"), (errno.EROFS, "Read-only")])
def test_an_unwritable_folder_is_found_before_the_search(code, message, broken, monkeypatch, capsys):
    capsys.readouterr()
    failing_disk(monkeypatch, code, lambda: True)
    for words in ([*SHORT, "hydra.run.dir=new"], ["resume=run"]):
        assert command(*words) == 1
        error = capsys.readouterr().err
        assert message in error
        assert "generation" not in error


def test_a_disk_that_fills_up_costs_neither_the_network_nor_the_run(monkeypatch, capsys, mandl):
    with monkeypatch.context() as patch:
        failing_disk(patch, errno.ENOSPC, Path("run/checkpoint.json").exists)
        assert command(*SHORT, "checkpoint_seconds=0", "hydra.run.dir=run") == 1
    out, error = capsys.readouterr()
    whole = framework.optimise(mandl, stop={"generations": 4})
    assert all("-".join(map(str, route)) in out for route in whole.routes)
    assert "disk is full" in error
    assert command("resume=run", "report=false") == 0
    assert timeless("run") == timeless(whole)


def test_python_writes_and_resumes_the_same_folder(mandl):
    @framework.operator("observer")
    def once(state):
        if state.generation == 1:
            raise KeyboardInterrupt

    framework.register(once)
    settings = {"stop": {"generations": 3}, "observers": ["once"], "folder": "run"}
    handler = signal.getsignal(signal.SIGTERM)
    with pytest.raises(framework.Interrupted) as caught:
        framework.optimise(mandl, **settings)
    assert framework.read_result("run") == caught.value.result
    result = framework.optimise(mandl, **settings)
    assert timeless(result).history == timeless(framework.optimise(mandl, stop={"generations": 3})).history
    assert framework.read_result("run") == result == framework.optimise(mandl, **settings)
    assert Path("run/report.html").exists()
    assert signal.getsignal(signal.SIGTERM) is handler
    with pytest.raises(framework.FrameworkError, match="seed was 0 and is now 1"):
        framework.optimise(mandl, seed=1, **settings)


def test_a_problem_built_in_python_resumes_only_there(mandl, capsys):
    framework.optimise(
        framework.Problem(mandl.city, mandl.rules), folder="run", stop={"generations": 0}, report=False
    )
    assert command("resume=run") == 1
    assert "built in Python" in capsys.readouterr().err
    with locked_folder(Path("run")) as folder:
        assert folder.record.command.startswith("#")
