"""Lists in slots, constraints, services and whole algorithms go through each part of the command line."""

import shlex
from pathlib import Path

import pytest
import yaml
from processes import command, stored

OWN = """
import framework

@framework.operator("constraint")
def short(routes, problem, *, limit: float = 500, why: str = ""):
    return max(sum(map(problem.city.route_time, routes)) - limit, 0)

@framework.operator("objective")
def longest(metrics, routes, problem, *, scale: float = 1):
    return scale * max(map(problem.city.route_time, routes))

@framework.operator("mutation")
def turn(routes, context, *, place: int = 0):
    return (*routes[:place], routes[place][::-1], *routes[place + 1:])

@framework.operator("algorithm")
def stay(population, toolbox, context, *, rounds: int = 1):
    return population

@framework.operator("headways")
def even(routes, parent, context, *, minutes: int = 10):
    return [minutes] * len(routes)
"""
# What is swept, and the rest of the command.
SWEEPS = {
    "algo.mutation=[turn,k_shortest_path],[k_shortest_path,turn]": "algo.mutation.turn.place=1 "
    "algo.mutation.weights=adaptive algo.front=true objective=[passenger,longest] objective.longest.scale=2",
    "algo.algorithm=memetic,stay": "constraints=[short] \"constraints.short.why='a, b'\"",
    "service.headways=[10],[5,10]": "service.fleet=99 algo.headways=even algo.headways.minutes=10",
}
QUICK = ("+algo=ga", "plugins=own.py", "stop.generations=1", "algo.population=4")

pytestmark = pytest.mark.usefixtures("users_folder", "no_summary", "no_worker")


@pytest.mark.parametrize("swept", SWEEPS)
def test_jobs_differ_are_found_again_and_are_repeated_by_their_commands(swept, capsys):
    Path("own.py").write_text(OWN)
    for _ in range(2):
        words = ("-m", *QUICK, swept, *shlex.split(SWEEPS[swept]), "hydra.sweep.dir=sweep")
        assert command(*words) == 0, capsys.readouterr().err
    assert "2 of 2 jobs, 2 finished earlier" in capsys.readouterr().err
    first, second = stored("sweep/0"), stored("sweep/1")
    assert first["settings"] != second["settings"]
    assert command("resume=sweep/0", "report=false") == 0
    capsys.readouterr()
    for result in (first, second):
        assert command(*shlex.split(result["command"])[3:], "--cfg", "job") == 0
        assert yaml.safe_load(capsys.readouterr().out).items() >= result["settings"].items()
