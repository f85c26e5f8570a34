"""Wrote the data beside it. Only commit 029f9c2 may run it: `python make.py`, with that release installed."""

import inspect
import json
import os
import runpy
import shutil
import sys
import tempfile
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

import framework.kernels
import framework.testing
from framework.cli.main import main
from framework.config.dataset import CUSTOM, GTFS, SHARED_KEYS
from framework.config.overrides import settings_from
from framework.extension.registry import Registry
from framework.runs.folder import locked_folder
from framework.runs.pages import Outputs
from framework.runs.recorded import RecordedRun

HERE = Path(__file__).resolve().parent
sys.dont_write_bytecode = True
move = runpy.run_path(str(HERE / "moving.py"))["move"]

# The members that the reference, or a page or program that it links, documents or cannot be used without.
MEMBERS = {
    "City": "stops size times demand neighbours terminals centroids route_time ids indices bound",
    "Context": "problem algo objectives trip_model graph penalty assignment weights rng evaluate trips "
    "line_plan announce count repair map workers timed memory generation progress evaluations_left expired "
    "front",
    "IncrementalEvaluator": "routes metrics apply undo delta evaluations incremental",
    "Individual": "score fitness",
    "LinePlan": "headways",
    "Metrics": "att d0 d1 d2 dun route_time from_totals",
    "Penalty": "p1 p2 named",
    "Problem": "city rules start service transit has_timetable faults lines buses constraints required "
    "feasible violations paths path_trees route_set fingerprint",
    "Result": "routes metrics att_by_penalty fitness key objectives headways service timetable feasible "
    "violations problem before status stopped_by generations evaluations search_seconds operators seed "
    "settings plugins versions history front",
    "Rules": "routes min_stops max_stops cover max_route_time max_minutes fixed",
    "Score": "fitness metrics feasible objectives",
    "Service": "fleet headways whole_buses layover wait_weight walk_weight capacity demand_hours",
    "Source": "path sheet role lines rows settings number time beside add_stop add_link add_length add_trips "
    "add_matrix add_to_zone describe note note_columns error",
    "State": "generation evaluations seconds progress population best best_score front",
    "Transit": "stop_ids positions place_of trips period kept_lines walks on_foot moves",
    "TripParts": "riding waiting walking transfers",
    "Trips": "cost transfers boardings link_loads line_loads parts",
    "FeasibilitySearch": "best best_minutes forget raise_penalty walk",
    "MoveMix": "thresholds",
    "RandomMoves": "neighbour",
    "Roads": "max_stops",
    "Solution": "stops length",
    "TripTables": "trips",
    "Workspace": "rng",
    "ZoneTables": "trips",
    "Sample": "problem route_sets",
}
# Users get these from the framework, and never make one.
GIVEN = {
    "framework": "Context Individual Result Route RouteSet Score Source State Transit",
    "framework.kernels": "Array Desk PathTables Plan Roads Solution TripCosts Trips Workspace ZoneCosts",
    "framework.testing": "",
}
SLOTS = ("initialiser", "selection", "crossover", "mutation", "meme", "algorithm", "headways")


def write(name, rows):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in rows.items())
    (HERE / name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


def signature(target):
    with suppress(TypeError, ValueError):
        parameters = inspect.signature(getattr(target, "py_func", target)).parameters.values()
        return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters]


def flat(settings, prefix=""):
    for key, value in settings.items():
        yield from (
            flat(value, f"{prefix}{key}.") if value and isinstance(value, dict) else [(prefix + key, value)]
        )


def defaults(parameters):
    return {name: parameter.default for name, parameter in parameters.items()}


def interface():
    rows = {}
    for module in (framework, framework.kernels, framework.testing):
        for name in module.__all__:
            target = inspect.unwrap(getattr(module, name))
            plain = inspect.isfunction(target) or inspect.isclass(target) or hasattr(target, "py_func")
            vector = type(getattr(module, name)).__name__ == "_Intrinsic"  # It shows Numba's own argument.
            held = plain and not vector and name not in GIVEN[module.__name__].split()
            rows[f"name {module.__name__}:{name}"] = signature(target) if held else None
    assert rows["name framework:City"].pop()[0] == "in_parts"  # No page has it,
    rows["name framework.kernels:RandomMoves"][2][2] = "..."  # nor the figures of this default.
    for name, instance in runpy.run_path("instances.py")["instances"]().items():
        for member in MEMBERS[name].split():
            value = getattr(instance, member)
            rows[f"member {name}.{member}"] = signature(value) if inspect.isroutine(value) else None
    for known in (*Registry().operators, CUSTOM, GTFS):
        if known in (CUSTOM, GTFS) or known.source.startswith("transit-framework"):
            if known.kind == "dataset":
                rows[f"dataset {known.name}"] = defaults(SHARED_KEYS | known.parameters)
            elif known.kind == "reader":
                rows[f"reader {known.name}"] = {}
            else:
                key = "algo." * (known.kind in SLOTS) + known.kind
                rows[f"operator {key}={known.name}"] = defaults(known.parameters)
    settings = settings_from({}).as_dict() | asdict(Outputs())
    settings |= dict.fromkeys(("routes", "runs", "measure", "resume")) | {"task": "optimise", "quick": False}
    del settings["dataset"], settings["algo"]["description"]
    rows |= {f"key {key}": value for key, value in flat(settings)}
    rows |= {f"service {key}": value for key, value in asdict(framework.Service()).items()}
    write("interface.json", rows)


def seeded():
    deap, model, goals = (
        {"plugins": ["deap_style.py"]},
        {"plugins": ["own_model.py"]},
        {"plugins": ["own_goals.py"]},
    )
    weak = {"algo.initialiser": "random"}  # So that the search, and not the first population, decides.
    calls = {f"{algo} from random routes": {"algo": algo, **weak, "seed": 3} for algo in ("ma", "ga", "hcls")}
    for name in ("best", "lexicase", "nsga2", "random", "roulette", "spea2", "universal", "worst"):
        calls[f"selection by {name}"] = {"algo": "ga", "algo.selection": name}
    calls |= {
        "survival by tournament": {"algo.survival": {"name": "tournament", "size": 3}, "algo.offspring": 24},
        "DEAP's selection": {**deap, "algo.selection": "tournament3"},
        "DEAP's crossover": {**deap, "algo": "hcls", "algo.crossover": "two_point"},
        "a mutation in DEAP's style": {
            **deap,
            "algo": "ga",
            "algo.mutation": "trim",
            "objective": "operator",
        },
        "a meme in DEAP's style": {**deap, "algo.meme": "trimming", "objective": "operator"},
        "operators by name": {**deap, "algo.mutation": "twice"},
        "two mutations": {
            **deap,
            "algo.mutation": ["k_shortest_path", "trim"],
            "algo.mutation.weights": [3, 1],
        },
        "adaptive mutations": {
            **deap,
            "algo.mutation": ["twice", "trim"],
            "algo.mutation.weights": "adaptive",
        },
        "a constraint": {
            **model,
            "constraints": ["long_routes"],
            "constraints.long_routes.stops": 4,
            "objective": "operator",
        },
        "an objective with trips": {**goals, "objective": "worst_decile"},
        "a trip model": {**model, "evaluator": "with_waiting", "objective": "passenger"},
        "islands": {"plugins": ["islands.py"], "algo.algorithm": "islands", "algo.algorithm.interval": 2},
        "a hyper-heuristic": {"plugins": ["great_deluge.py"], "algo.algorithm": "great_deluge"},
    }
    rows, problem = {}, framework.load()
    for name, settings in calls.items():
        settings = {"algo": "ma", "seed": 1, "stop.generations": 6, **settings}
        result = framework.optimise(problem, overrides=settings)
        found = {"routes": result.routes, "fitness": result.fitness, "evaluations": result.evaluations}
        rows[name] = {"settings": settings, **found, "mean": result.history[-1]["mean"]}
        if "constraints" in settings:  # It needs no repair at first, and later it counts.
            free = {key: value for key, value in settings.items() if not key.startswith("constraints")}
            other = framework.optimise(problem, overrides=free)
            assert all(result.history[0][key] == other.history[0][key] for key in ("mean", "evaluations"))
            assert result.history[-1]["mean"] != other.history[-1]["mean"]
    write("seeded.json", rows)


def interrupted(name, given, problem=None, when=lambda state: state.generation == 2, remembers=()):
    def interrupt(state):
        if when(state):
            raise KeyboardInterrupt

    problem = problem or framework.load()
    given = given if "stop.seconds" in given else {"stop.generations": 4, **given}
    settings = replace(settings_from({"workers": 1, **given}, problem._dataset), dataset=problem._dataset)
    with locked_folder(Path("runs", name)) as folder, suppress(KeyboardInterrupt):
        RecordedRun(problem, settings, folder, Outputs(report=False)).run(False, [interrupt])
    memories = json.loads(Path("runs", name, "checkpoint.json").read_text())["state"]["memories"]
    return all(json.loads(memories).get("meme", {}).get(key) for key in remembers)


def command(name, words):
    assert main(f"{words} stop.generations=3 workers=1 report=false hydra.run.dir=runs/{name}".split()) == 0


def folders():
    front = "+algo=pareto algo.meme.effort=0.1 algo.population=6 algo.elite=6 algo.offspring=2"
    feed = "dataset=gtfs dataset.path=elmford/gtfs dataset.demand=elmford/trips.csv"
    command(
        "service", "+algo=ma service.fleet=60 service.capacity=90 service.demand_hours=8 objective=passenger"
    )
    command("service_front", f"{front} service.headways=[10,20,30] service.layover=2")
    command("own_front", f"{front} plugins=own_goals.py objective=[passenger,busiest_link]")
    command("feed", f"+algo=ma_plus {feed} penalty=standard")

    plus = {"algo": "ma_plus", "algo.meme.effort": 0.1, "objective": "passenger"}
    pareto = {
        "algo": "pareto",
        "algo.meme.effort": 0.1,
        "algo.population": 6,
        "algo.elite": 6,
        "algo.offspring": 2,
    }
    service, few = {"service.fleet": 40}, {"algo.population": 8, "algo.elite": 2, "algo.meme_size": 4}
    limit = {
        "plugins": ["own_model.py"],
        "constraints": ["short_routes"],
        "constraints.short_routes.limit": 35,
    }
    mixed = {
        "plugins": ["deap_style.py"],
        "algo.mutation": ["twice", "trim"],
        "algo.mutation.weights": "adaptive",
    }
    interrupted("service_ma", service | few)
    assert interrupted("service_ma_plus", service | plus, remembers=["prices"])
    assert interrupted("fewest_buses", service | plus | {"objective": "operator"}, remembers=["cheapest"])
    interrupted("service_pareto", pareto | {"service.fleet": 20, "service.headways": [10, 20, 30]})
    town = framework.load("gtfs", path="elmford/gtfs", demand="elmford/trips.csv")
    for seed in range(50):  # Until a chain is over the fleet at the checkpoint.
        shutil.rmtree("runs/feed_ma_plus", ignore_errors=True)
        if interrupted(
            "feed_ma_plus", {"algo": "ma_plus", "seed": seed}, town, remembers=["next", "over_fleet"]
        ):
            break
    else:
        raise AssertionError
    assert interrupted("route_time", plus, framework.load(max_route_time=120), remembers=["price"])
    streets = framework.load("synthetic", stops=64, kind="streets")
    assert interrupted("streets", plus, streets, remembers=["moves"])
    long, small = plus | {"algo.meme.effort": 1, "stop.generations": 25}, framework.load(routes=4)
    assert interrupted("reheated", long, small, lambda state: state.generation == 23, ["reheated"])
    timed, large = plus | {"algo.meme.effort": 1, "stop.seconds": 4}, framework.load(routes=13)
    assert interrupted("replicas", timed, large, lambda state: state.progress > 0.88, ["replicas", "best"])
    assert interrupted("constraint", plus | limit, remembers=["small_step", "attempts"])
    interrupted("algorithm", few | {"plugins": ["great_deluge.py"], "algo.algorithm": "great_deluge"})
    interrupted("adaptive", few | mixed | {"algo.mutation_rate": 1})

    unbroken = {}
    for name in ("algorithm", "adaptive"):
        settings = framework.read_result(f"runs/{name}").settings
        shutil.copytree(f"runs/{name}", name, ignore=shutil.ignore_patterns("checkpoint.json"))
        assert main([f"resume={name}", "report=false"]) == 0  # Without a checkpoint it starts from its seed.
        result = framework.read_result(name)
        assert result.settings == settings
        unbroken[name] = {"routes": result.routes, "evaluations": result.evaluations}
    shutil.rmtree(HERE / "folders", ignore_errors=True)
    for folder in Path("runs").iterdir():
        move(folder, Path.cwd(), "/user")
    shutil.copytree("runs", HERE / "folders", ignore=shutil.ignore_patterns(".lock", "run.log"))
    write("folders/unbroken.json", unbroken)


with tempfile.TemporaryDirectory() as folder:
    os.chdir(shutil.copytree(HERE / "programs", folder, dirs_exist_ok=True))
    seeded()
    folders()
    interface()  # Last, as it registers operators.
