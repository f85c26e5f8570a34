"""An installed package whose code is edited has the protection of a plugin file."""

import csv
import shutil
import sys
from pathlib import Path

import pytest
from processes import command

from framework.extension import package_code, registry

OPERATOR = """
import framework

@framework.operator("mutation")
def turn(routes, context, *, stop: bool = False):
    from .steps import turned
    if stop and context.generation == 2:
        raise KeyboardInterrupt
    return turned(routes)
"""
RUN = ("+algo=ga", "algo.mutation=turn", "algo.population=6", "algo.mutation_rate=1", "stop.generations=2")
SWEEP = ("-m", *RUN, "hydra.sweep.dir=sweep")

pytestmark = pytest.mark.usefixtures("users_folder", "no_worker")


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a package in place, and forgets the one before, as a new process does."""

    def forget():
        for cached in (
            registry.all_entry_points,
            registry._entries,
            registry._installed,
            package_code._digest,
        ):
            cached.cache_clear()
        for name in [name for name in sys.modules if name.partition(".")[0] == "lab"]:
            del sys.modules[name]

    def install(step="routes[::-1]", version="1.0", newline="\n", site="site"):
        files = {
            "lab/__init__.py": "",
            "lab/operators.py": OPERATOR,
            "lab/steps.py": f"def turned(routes):\n    return {step}\n",
            "lab.dist-info/METADATA": f"Name: lab\nVersion: {version}\n",
            "lab.dist-info/entry_points.txt": "[framework.plugins]\nlab = lab.operators\n",
        }
        shutil.rmtree("site", ignore_errors=True)
        for name, text in files.items():
            Path(site, name).parent.mkdir(parents=True, exist_ok=True)
            Path(site, name).write_text(text, newline=newline)
        monkeypatch.syspath_prepend(tmp_path / site)
        forget()

    install()
    yield install
    shutil.rmtree(tmp_path / "site", ignore_errors=True)
    forget()


def test_a_run_is_refused_after_an_edit_and_warned_after_an_upgrade(install, capsys):
    assert command(*RUN, "algo.mutation.stop=true", "report=false", "hydra.run.dir=run") == 130
    install(step="routes")
    assert command("resume=run") == 1
    assert "the code of the mutation turn of lab 1.0 has changed" in capsys.readouterr().err
    install(step="routes", version="1.1")
    assert command("resume=run", "report=false") == 130
    assert "other versions of lab" in capsys.readouterr().err


@pytest.mark.usefixtures("no_summary")
def test_a_sweep_is_refused_after_an_edit_but_not_after_a_move(install, capsys):
    assert command(*SWEEP, "seed=0") == 0
    install(step="routes")
    assert command(*SWEEP, "seed=0,1") == 1
    assert "turn of lab 1.0 has changed" in capsys.readouterr().err
    install(newline="\r\n", site="elsewhere")
    assert command(*SWEEP, "seed=0,1") == 0


def test_a_summary_keeps_old_and_new_code_apart(install, monkeypatch):
    monkeypatch.setattr(
        "framework.summary.plots.write_plots", lambda cases, out: {case.title: [] for case in cases}
    )
    for seed, step in enumerate(["routes[::-1]", "routes[::-1]", "routes"]):
        install(step)
        assert command(*RUN, f"seed={seed}", "report=false", f"hydra.run.dir=runs/{seed}") == 0
    assert command("task=summarise", "runs=runs") == 0
    with Path("runs/runs.csv").open(encoding="utf-8-sig") as file:
        first, second, edited = (row["group"] for row in csv.DictReader(file))
    assert first == second != edited


@pytest.mark.parametrize("file", ["plugins/redesign/chain.py", "framework/kernels/moves.py"])
def test_a_built_in_operators_digest_covers_all_that_it_may_call(file, monkeypatch):
    (entry,) = (entry for entry in registry._entries(registry.ENTRY_POINTS) if entry.name == "annealing")
    before, read = package_code.package_digest(entry), Path.read_bytes
    monkeypatch.setattr(Path, "read_bytes", lambda path: read(path) + b"#" * path.as_posix().endswith(file))
    monkeypatch.setattr(package_code, "_digest", package_code._digest.__wrapped__)
    assert package_code.package_digest(entry) != before
