"""Every released name and key is there, and takes what it took."""

import inspect
import json
import pkgutil
import runpy
import shlex
from functools import reduce
from pathlib import Path

import pytest
import yaml

import framework
from framework.testing import make_context

ROWS = json.loads(Path(__file__).with_name("interface.json").read_text())
TOWN = {"path": "town", "routes": 2, "min_stops": 2, "max_stops": 4}


def rows(kind):
    return {key.partition(" ")[2]: row for key, row in ROWS.items() if key.partition(" ")[0] == kind}


def broken_calls(name, target, released):
    if released is None:
        return
    now = dict(inspect.signature(getattr(target, "py_func", target)).parameters)
    places = list(now)
    for place, (argument, kind, default) in enumerate(released):
        if kind.startswith("VAR_"):
            if kind not in [parameter.kind.name for parameter in now.values()]:
                yield f"{name} takes no *{argument}"
        elif (parameter := now.pop(argument, None)) is None:
            yield f"{name} takes no {argument}"
        elif kind != "KEYWORD_ONLY" and (places.index(argument), parameter.kind.name) != (place, kind):
            yield f"{name} takes {argument} in another place"
        elif default is not None and parameter.default is parameter.empty:
            yield f"{name} now needs {argument}"
        elif default not in (None, "...", repr(parameter.default)):
            yield f"{name} has another default for {argument}"
    for parameter in now.values():
        if parameter.default is parameter.empty and not parameter.kind.name.startswith("VAR_"):
            yield f"{name} now needs {parameter.name}"


def words(settings):
    return shlex.join(
        f"{key}={value if isinstance(value, str) else json.dumps(value)}" for key, value in settings.items()
    )


def at(settings, key):
    return reduce(lambda part, name: part[name], key.split("."), settings)


@pytest.fixture
def town():
    """A ring with one one-way link, and with longitudes and latitudes."""
    Path("town").mkdir()
    Path("town/nodes.csv").write_text("id,lon,lat\n1,7.40,46.90\n2,7.42,46.90\n3,7.42,46.92\n4,7.40,46.92\n")
    Path("town/links.csv").write_text("from,to,minutes,one_way\n1,2,4,0\n2,3,5,0\n3,4,4,0\n4,1,6,1\n")
    Path("town/demand.csv").write_text("from,to,q\n1,3,40\n4,2,30\n")
    Path("people.csv").write_text("id,heads,posts\n1,100,10\n2,50,20\n3,20,90\n4,40,40\n")


def test_every_name_takes_its_released_arguments():
    names = rows("name").items()
    assert [
        fault for name, row in names for fault in broken_calls(name, pkgutil.resolve_name(name), row)
    ] == []


def test_every_documented_member_takes_its_released_arguments():
    instances, faults = runpy.run_path("instances.py")["instances"](), []
    for name, row in rows("member").items():
        owner, member = name.split(".")
        faults += broken_calls(name, getattr(instances[owner], member), row)
    assert faults == []
    for name in instances.keys() & {*dir(framework)}:
        assert isinstance(instances[name], getattr(framework, name))


def test_every_operator_has_its_released_parameters(run):
    problem = framework.load()
    for choice, parameters in rows("operator").items():
        key, name = choice.split("=")
        needed = {"service.layover": 0} if key == "algo.headways" else {}
        make_context(problem, **{key: {"name": name, **parameters}}, **needed)
        if needed:  # Settings leave the default headways operator out.
            assert all(f"{word}={value} " in run("task=plugins") for word, value in parameters.items())
        elif parameters:
            settings = framework.evaluate(problem, [[1, 2]], **{key: name}).settings
            assert at(settings, key).items() >= parameters.items()


def test_every_config_key_has_its_released_default(run):
    keys, shown = rows("key"), yaml.safe_load(run("--cfg job"))
    assert {key: at(shown, key) for key in keys} == keys
    empty = "constraints=[] service={} algo.algorithm=null algo.headways=null"
    shown = yaml.safe_load(run(f"{words(keys)} {empty} --cfg job"))
    assert {key: at(shown, key) for key in keys} == keys


def test_every_service_key_has_its_released_default(run):
    keys, service = rows("service"), make_context(framework.load(), service={"layover": 0}).problem.service
    assert service == framework.Service() == framework.Service(**keys)
    given = keys | {"fleet": 9, "capacity": 80}
    shown = yaml.safe_load(run(f"{words({f'service.{key}': given[key] for key in given})} --cfg job"))
    assert shown["service"].items() >= given.items()


@pytest.mark.parametrize(
    ("name", "needed"),
    [
        ("mandl", {"routes": 6, "min_stops": 2, "max_stops": 8}),
        ("synthetic", {"stops": 20}),
        ("custom", {**TOWN, "one_way": "drop", "columns": {"trips": "q"}}),
        ("gtfs", {"path": "elmford/gtfs"}),
    ],
)
@pytest.mark.usefixtures("town")
def test_a_dataset_has_its_released_keys_and_defaults(name, needed):
    spelt_out = framework.load(name, **rows("dataset")[name] | needed)
    assert spelt_out.fingerprint == framework.load(name, **needed).fingerprint


def test_every_operator_bundle_and_dataset_is_listed(run):
    listed = set(run("task=plugins").replace(",", " ").replace("=", " ").split())
    names = {name.rpartition("=")[2] for kind in ("operator", "dataset", "reader") for name in rows(kind)}
    groups = "ma ga hcls ma_plus pareto mandl2 mumford0 mumford1 mumford2 mumford3 rivera rivera2 scenario2"
    assert {*names, *groups.split()} <= listed


def test_a_feed_takes_its_released_settings():
    Path("links.csv").write_text("from,to,minutes,one_way\n5,8,6,0\n")
    Path("zones.csv").write_text("id,lon,lat\nA,-1.19882,52.40090\nB,-1.18850,52.40090\n")
    Path("between.csv").write_text("from,to,trips\nA,B,70\n")
    feed = {"path": "elmford/gtfs", "date": "2026-03-04", "period": "10:00-12:00", "encoding": "utf-8"}
    columns = {"weight": "jobs", "destination_weight": "population", "lon": "lon", "lat": "lat"}
    whole = framework.load("gtfs", **feed, weights="elmford/census.csv", columns=columns, decay_km=3)
    assert whole.transit.period == (600, 720)
    zoned = framework.load("gtfs", **feed, demand="between.csv", zones="zones.csv", links="links.csv")
    assert zoned.city.demand.sum() == pytest.approx(70)
    assert sum(map(len, zoned.city.neighbours)) == sum(map(len, whole.city.neighbours)) + 2
    rules = {"routes": 3, "min_stops": 2, "max_stops": 9, "max_minutes": 40}
    part = framework.load("gtfs", **feed, agencies="ET", lines=[1, 2, "Eastern Link"], fixed=[1], **rules)
    assert {key: getattr(part.rules, key) for key in rules} == rules
    assert part.city.size < whole.city.size
    assert part.transit.kept_lines
    assert len(framework.load("gtfs", **feed, terminals=["ST", "5", "9", "15"]).city.terminals) == 4


@pytest.mark.usefixtures("town")
def test_a_city_without_a_feed_takes_its_released_settings():
    given = {"one_way": "detour", "date": "2026-03-04", "period": "07:00-09:00", "timezone": "Europe/Zurich"}
    problem = framework.load("custom", **TOWN, **given, columns={"trips": "q"}, cells={"demand": "A1:C3"})
    assert (problem.has_timetable, type(problem.transit)) == (False, framework.Transit)
    (route,) = problem.city.indices([[4, 1]])
    assert sorted(sum(line.minutes) for line in problem.lines(route)) == [6, 13]
    settings = {"service": {"fleet": 8}, "stop": {"generations": 1}, "report": False}
    assert framework.optimise(problem, "ga", folder="out", **settings).feasible
    assert framework.load("gtfs", path="out/gtfs.zip").transit.period == (420, 540)
    Path("town/demand.csv").unlink()
    columns = {"weight": "heads", "destination_weight": "posts", "id": "id"}
    weighed = {"weights": "people.csv", "columns": columns, "decay_minutes": 9, "one_way": "two_way"}
    assert framework.load("custom", **TOWN, **weighed).city.demand[0, 2] > 0


def test_the_released_flags_answer(run):
    Path("mine.yaml").write_text("defaults: [ma, _self_]\npopulation: 40\nmutation: {max_k: 8}\n")
    shown = yaml.safe_load(run("+algo=mine.yaml --cfg job --package algo"))
    assert (shown["name"], shown["population"], shown["mutation"]["max_k"]) == ("mine", 40, 8)
    assert "algo" in run("--info defaults")
    assert run("--shell-completion install=bash")
