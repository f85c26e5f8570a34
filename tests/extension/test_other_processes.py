"""Plugins as a command line meets them: installed beside a broken one, and in a launcher's jobs."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import framework

EXAMPLE = Path(__file__).parents[2] / "examples/reroute.py"


def command(folder, *arguments):
    environment = {**os.environ, "PYTHONPATH": str(folder / "site")}
    words = [sys.executable, "-m", "framework", "report=false", "stop.generations=2", *arguments]
    return subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True)


def install(folder, name, code, target=None):
    """The files that pip leaves of a package with one module."""
    (info := folder / f"site/{name}-1.0.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(f"[framework.plugins]\n{name} = {target or name}\n")
    (folder / f"site/{name}.py").write_text(code)


@pytest.fixture
def packages(tmp_path):
    install(tmp_path, "sound", EXAMPLE.read_text())
    install(tmp_path, "broken", "import no_such_library\n")
    install(tmp_path, "misaimed", "def operator(): pass\n", "misaimed:operator")
    install(tmp_path, "misspelt", "def framework_operatros(): pass\n")
    return tmp_path


def test_broken_packages_are_warned_about_once_and_stop_no_other_run(packages):
    done = command(packages, "algo.mutation=reroute", "hydra.run.dir=run")
    printed = done.stdout + done.stderr
    assert done.returncode == 0, printed
    assert printed.count("The plugin broken (broken 1.0) failed to load: ModuleNotFoundError") == 1
    assert "broken.py, line 1" in printed
    assert "must name a module" in printed
    assert "Did you mean 'framework_operators'" in printed
    used = {used["name"]: used["source"] for used in framework.read_result(packages / "run").plugins}
    assert used["reroute"] == "sound 1.0"


def test_a_run_that_wants_a_broken_packages_operator_is_told_why(packages):
    done = command(packages, "algo.mutation=from_broken")
    assert done.returncode == 1
    assert "no_such_library" in done.stderr.partition("Unknown mutation 'from_broken'")[2]
    assert "Traceback" not in done.stderr


def test_a_file_works_in_submitits_jobs_as_in_python(tmp_path, mandl):
    """The tutorial's test does the same with joblib."""
    shutil.copy(EXAMPLE, tmp_path)
    sweep = ["-m", "hydra/launcher=submitit_local", "hydra.sweep.dir=sweep", "seed=4"]
    done = command(tmp_path, *sweep, "plugins=reroute.py", "algo.mutation=reroute")
    assert done.returncode == 0, done.stdout + done.stderr
    job = framework.read_result(next((tmp_path / "sweep").rglob("result.json")))
    settings = {"algo.mutation": "reroute", "stop.generations": 2, "seed": 4}
    here = framework.optimise(mandl, "ma", settings, plugins=[tmp_path / "reroute.py"])
    assert (job.routes, job.evaluations, job.plugins) == (here.routes, here.evaluations, here.plugins)
