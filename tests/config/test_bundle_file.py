"""A bundle from a YAML file of one's own."""

import shlex
from pathlib import Path

import pytest
import yaml
from processes import command, stored, timeless

import framework
from framework.config.overrides import settings_from

pytestmark = pytest.mark.usefixtures("users_folder")


def bundle(text, name="mine.yaml"):
    Path(name).write_text(text)
    return settings_from({"algo": name}).as_dict()["algo"]


@pytest.mark.parametrize("defaults", ["[ga, _self_]", "[ga]", "[/algo/ga@_here_]", "[{/algo: ga}]", "ga"])
def test_it_starts_from_a_built_in_bundle(defaults):
    built_in = settings_from({"algo": "ga"}).as_dict()["algo"]
    assert bundle(f"defaults: {defaults}\nelite: 1") == built_in | {"name": "mine", "elite": 1}


def test_defaults_apply_in_their_order_and_may_be_files_beside_it():
    Path("base.yaml").write_text("defaults: [ma]\nelite: 2\npopulation: 9")
    assert bundle("defaults: [base]\nelite: 3").items() >= {"elite": 3, "population": 9}.items()
    assert bundle("defaults: [_self_, base.yaml]\nelite: 3")["elite"] == 2
    assert bundle("defaults: [ma]\nelite: 3", "ma.yaml")["elite"] == 3


def test_a_slot_keeps_its_operator_until_another_is_named():
    assert bundle("defaults: [ma]\nmutation: {max_k: 7}")["mutation"]["name"] == "k_shortest_path"
    Path("base.yaml").write_text("defaults: [ma]\nselection: {name: tournament, size: 5}")
    assert bundle("defaults: [base]\nselection: {name: best}")["selection"] == {"name": "best"}


def test_python_the_command_line_and_the_recorded_command_give_one_run(mandl):
    Path("my bundles").mkdir()
    (file := Path("my bundles/small.yml")).write_text(
        "defaults: [ga]\npopulation: 6\nbudget: {generations: 2}"
    )
    result = framework.optimise(mandl, file, {"algo.elite": 1})
    assert (result.generations, result.settings["algo"]["name"]) == (2, "small")
    assert command(f"+algo={file}", "algo.elite=1", "report=false", "hydra.run.dir=out") == 0
    file.unlink()
    assert command(*shlex.split(stored("out")["command"])[3:], "report=false", "hydra.run.dir=again") == 0
    assert timeless("out") == timeless(result) == timeless("again")


def test_an_experiment_lies_over_it(capsys):
    Path("conf/experiment").mkdir(parents=True)
    Path("conf/experiment/wide.yaml").write_text("# @package _global_\nalgo: {population: 50}")
    Path("mine.yaml").write_text("defaults: [ga]\nelite: 1\npopulation: 6")
    assert command("-cd", "conf", "experiment=wide", "algo=mine.yaml", "--cfg", "job") == 0
    shown = yaml.safe_load(capsys.readouterr().out)["algo"]
    assert (shown["population"], shown["elite"], shown["meme"]) == (50, 1, None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("defaults: [hlcs]", "Did you mean 'hcls'"),
        ("defaults: [absent.yaml]", "Cannot read the bundle absent.yaml"),
        ("defaults: [mine.yaml]", "starts from itself"),
        ("defaults: [ga]", "both an installed bundle and ga.yaml"),
        ("defaults: [{override /dataset: mandl}]", "names bundles"),
        ("defaults: [ma]\npopulaton: 3", "Did you mean 'population'"),
        ("elite: [1", "no valid YAML.*line 1"),
        ("- ma", "holds a list"),
        ("", "algo.initialiser cannot be empty"),
    ],
)
def test_a_fault_is_named(text, message):
    Path("ga.yaml").touch()
    with pytest.raises(framework.FrameworkError, match=message):
        bundle(text)
