"""Wrote the data beside it. Only commit d560d90 may run it: `python make.py`, with that release installed."""

import inspect
import json
import os
import shutil
import sys
import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.append(str(HERE / "programs/site"))
sys.dont_write_bytecode = True

import framework.kernels  # noqa: E402
import framework.testing  # noqa: E402
from framework.cli.main import main  # noqa: E402
from framework.config.overrides import settings_from  # noqa: E402
from framework.extension.registry import Registry  # noqa: E402
from framework.runs.folder import held  # noqa: E402
from framework.runs.pages import Outputs  # noqa: E402
from framework.runs.recorded import RecordedRun  # noqa: E402

MANDL_1980 = [[1, 2, 3, 6, 8, 10, 11, 13], [5, 4, 6, 8, 15, 7], [12, 4, 6, 15, 9], [13, 14, 10]]
# Users get these from the framework, and never make one.
GIVEN = "Context Individual Score Source State Array Desk Plan Roads Trips Route RouteSet Assignment".split()  # noqa: SIM905


def write(name, rows):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in rows.items())
    (HERE / name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


def signature(target):
    with suppress(TypeError, ValueError):
        parameters = inspect.signature(getattr(target, "py_func", target)).parameters.values()
        return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters]


def interface():
    rows = {}
    for module in (framework, framework.kernels, framework.testing):
        for name in module.__all__:
            target, key = getattr(module, name), f"{module.__name__}:{name}"
            plain = inspect.isfunction(target) or inspect.isclass(target) or hasattr(target, "py_func")
            rows[key] = signature(target) if plain and name not in GIVEN else None
            if inspect.isclass(target) and target.__module__.startswith("framework"):
                for member, value in vars(target).items():
                    if member[0] != "_" and name != "State":
                        method = isinstance(value, staticmethod) or inspect.isfunction(value)
                        rows[f"{key}.{member}"] = signature(getattr(target, member)) if method else None
    slots = ("initialiser", "selection", "crossover", "mutation", "meme")
    for known in Registry().operators:
        if known.kind in (*slots, "objective", "evaluator") and known.source.startswith("transit-framework"):
            defaults = {name: parameter.default for name, parameter in known.parameters.items()}
            rows[f"{'algo.' * (known.kind in slots)}{known.kind}={known.name}"] = defaults
    write("interface.json", rows)


def seeded():
    town = {"dataset": "synthetic", "stops": 30}
    rules = {"routes": 4, "start": MANDL_1980, "fixed": [1], "max_route_time": 130}
    calls = {f"{algo} on Mandl": ({}, {"algo": algo, "seed": 1}) for algo in ("ma", "ga", "hcls")}
    calls |= {
        f"{algo} on a synthetic city": (town, {"algo": algo, "seed": 2, "stop.generations": 10})
        for algo in ("ma", "ga", "hcls")
    }
    short = {"algo": "ma", "stop.generations": 10}
    calls["with planners' rules"] = rules, {**short, "objective": "passenger", "penalty": "standard"}
    calls["with terminals"] = {"terminals": [1, 5, 7, 9, 11, 12, 13, 14]}, {**short, "penalty": "scenario3"}
    calls["for the operator"] = {}, {**short, "objective": "operator", "assignment": "fewest_transfers"}
    calls["on a budget of evaluations"] = {}, {"algo": "ma", "stop.evaluations": 300}
    rows = {}
    for name, (dataset, settings) in calls.items():
        result = framework.optimise(framework.load(**dataset), overrides=settings)
        found = {"routes": result.routes, "fitness": result.fitness, "evaluations": result.evaluations}
        rows[name] = {"dataset": dataset, "settings": settings, **found}
    write("seeded.json", rows)


def interrupt(state):
    if state.generation == 2:
        raise KeyboardInterrupt


def interrupted(name, given, dataset="mandl"):
    """Returns the routes of the same run unbroken."""
    shutil.rmtree(name, ignore_errors=True)
    problem = framework.load(dataset)
    settings = replace(settings_from({"stop.generations": 4, **given}), dataset=problem._dataset)
    with held(Path(name)) as folder, suppress(KeyboardInterrupt):
        RecordedRun(problem, settings, folder, Outputs(report=False)).run(False, [interrupt])
    return framework.optimise(problem, overrides={"stop.generations": 4, **given}).routes


def command(words):
    assert main(f"{words} stop.generations=4 report=false".split()) == 0


def folders():
    shutil.copy(HERE / "programs/reroute.py", ".")
    command("+algo=ma hydra.run.dir=finished")
    command("+algo=pareto algo.meme.effort=0.1 hydra.run.dir=front")
    command("-m +algo=ma,ga seed=0,1,2 hydra.sweep.dir=sweep")
    tabu = {"algo": "tabu", "algo.meme.steps": 5, "stop.generations": 3}
    routes = {
        "interrupted": interrupted("interrupted", {"seed": 5}),
        "own_operator": interrupted("own_operator", {"plugins": "reroute.py", "algo.mutation": "reroute"}),
        "tabu": interrupted("tabu", tabu, "ring_town"),
        "sweep/4": interrupted("sweep/4", {"algo": "ga", "seed": 1}),
        "sweep/5": framework.read_result("sweep/5").routes,
    }
    interrupted("ma_plus", {"algo": "ma_plus", "algo.meme.effort": 0.1})
    interrupted("pareto", {"algo": "pareto", "algo.meme.effort": 0.1})
    shutil.rmtree("sweep/5")  # The sweep ended in job 4.
    shutil.rmtree(HERE / "folders", ignore_errors=True)
    for file in [*Path().glob("*/*"), *Path().glob("sweep/*/*")]:
        of_summary = file.parent.name == "sweep" and file.name != "multirun.yaml"
        if file.is_file() and not of_summary and file.name not in (".lock", "run.log"):
            (copy := HERE / "folders" / file).parent.mkdir(parents=True, exist_ok=True)
            text = file.read_bytes().replace(bytes(Path.cwd()), b"/user")
            copy.write_bytes(text.replace(bytes(HERE / "programs"), b"/user"))
    write("folders/unbroken.json", routes)


interface()
seeded()
with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    folders()
