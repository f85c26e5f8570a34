"""The summary's figures and files."""

import csv
import json
import math
import re

import pytest

import framework
from framework.model.network import Network
from framework.runs.result_file import write_result
from framework.summary.collect import collect
from framework.summary.groups import cases_of
from framework.summary.task import summarise
from framework.summary.trade_off_plot import trade_off_plot
from framework.summary.trade_offs import trade_offs

FRONT = {"algo.front": True, "objective": "passenger"}


def figures(sheets, measure):
    rows = (row for row in sheets["summary"] if row["measure"] == measure)
    return {r["group"]: [float(r[k] or "nan") for k in ("runs", "best", "worst", "mean", "sd")] for r in rows}


def test_real_runs_end_to_end(tmp_path, mandl, capsys):
    fitnesses = {}
    for algo in ("ma", "ga"):
        for seed in range(3):
            result = framework.optimise(mandl, algo, seed=seed, stop={"generations": 3})
            write_result(result, tmp_path / "runs" / algo / str(seed))
            fitnesses[f"{algo}/{seed}"] = result.fitness
    out = tmp_path / "out"
    (out / "plots").mkdir(parents=True)
    for name in ("boxes-7-gone.png", "boxes-of-mine.png"):
        (out / "plots" / name).touch()
    summarise(tmp_path / "runs", out)
    rows = csv.DictReader((out / "runs.csv").read_text().splitlines())
    assert {row["run"]: float(row["fitness"]) for row in rows} == fitnesses
    printed = capsys.readouterr().out
    assert "6 runs: 6 finished." in printed
    assert "too few runs" in printed
    assert f"{min(fitnesses.values()):.4f}" in printed
    images = [out / path for path in re.findall(r"!\[\]\((.*)\)", (out / "summary.md").read_text())]
    assert [image.read_bytes()[1:4] for image in images] == [b"PNG"] * 2
    kept = {*images, *(image.with_suffix(".pdf") for image in images), out / "plots/boxes-of-mine.png"}
    assert set((out / "plots").iterdir()) == kept
    assert sorted(path.name for path in (tmp_path / "runs").iterdir()) == ["ga", "ma"]


def test_best_follows_each_measures_direction(add, sheets, tmp_path, capsys):
    add([2, 9, 4])
    add([7], {"algo": "ga"})
    found, sd = sheets(), math.sqrt((9 + 16 + 1) / 2)
    assert figures(found, "fitness")["ma"] == pytest.approx([3, 2, 9, 5, sd])
    assert figures(found, "att")["ma"] == pytest.approx([3, 102, 109, 105, sd])
    assert figures(found, "d0")["ma"] == pytest.approx([3, 48, 41, 45, sd])
    assert figures(found, "fitness")["ga"] == pytest.approx([1, 7, 7, 7, math.nan], nan_ok=True)
    assert found["tests"] == []
    assert re.search(r"ma +3 +2.0000 +9.0000 +5.0000 +3.6056", capsys.readouterr().out)
    assert "| ma | 3 | 48.00 | 41.00 | 45.00 | 3.61 |" in (tmp_path / "summary.md").read_text()
    assert r"ma & $3$ & $48.00$ & $41.00$ & $45.00$ & $3.61$ \\" in (tmp_path / "summary.tex").read_text()


def test_runs_that_did_not_finish_are_named_and_never_counted(add, sheets, tmp_path, capsys, mandl):
    add([1, 3])
    expected = {"run0": "finished", "run1": "finished"}

    def spoilt(status, **fields):
        folder = add([-99], first=len(expected), **fields)
        expected[folder.name] = status
        return folder

    def edit(path, **fields):
        path.write_text(json.dumps(json.loads(path.read_text()) | fields))

    expected[add([-99], first=50, status="interrupted").name] = "interrupted"
    expected[add([-99], first=51, status="failed", stopped_by="The meme broke").name] = "failed"
    (spoilt("unfinished") / "result.json").unlink()
    (spoilt("damaged") / "result.json").write_text('{"format": 1, "rou')
    (spoilt("damaged") / "result.json").write_text("[]")
    (spoilt("damaged") / "history.csv").write_text("a,b\n1,2\n3,4\n5,6\n")
    edit(spoilt("damaged") / "result.json", fitness=None)
    edit(spoilt("damaged") / "result.json", settings={})
    edit(spoilt("damaged") / "result.json", feasible=False)
    edit(spoilt("newer format") / "result.json", format=99)
    (tmp_path / "early").mkdir()
    (tmp_path / "early/error.txt").write_text("Unknown dataset 'x'.\nMore.")
    write_result(framework.evaluate(mandl, [[1, 2]]), tmp_path / "scored")
    expected |= {"early": "failed", "scored": "evaluated"}

    found = sheets()
    assert {row["run"]: row["status"] for row in found["runs"]} == expected
    assert figures(found, "fitness") == {"ma": pytest.approx([2, 1, 3, 2, math.sqrt(2)])}
    assert found["summary"][0]["left_out"] == "10"
    for text in (capsys.readouterr().out, (tmp_path / "summary.md").read_text()):
        assert all(
            word in text for word in ("2/12", "2 failed", "6 damaged", "meme broke", "Unknown dataset")
        )
        assert all(name in text for name, status in expected.items() if status != "finished")


def test_a_sweep_in_which_nothing_finished(add, tmp_path, capsys):
    add([1, 2], status="interrupted")
    summarise(tmp_path)
    assert "2 runs: 0 finished, 2 interrupted." in capsys.readouterr().out
    assert "| fitness | ma | 0/2 |  |" in (tmp_path / "summary.md").read_text()


def test_a_finished_run_counts_whatever_else_in_its_folder_is_spoilt(add, sheets):
    (add([1]) / "run.json").write_text("{")
    (add([2], first=1) / "error.txt").write_text("The report could not be written.")
    assert figures(sheets(), "fitness")["ma"][0] == 2


def test_links_are_followed_once_and_hidden_folders_are_not(add, sheets, tmp_path):
    add([1]).rename(tmp_path / ".elsewhere")
    add([2], first=1).rename(tmp_path / ".hidden")
    (tmp_path / "linked").symlink_to(tmp_path / ".elsewhere")
    (tmp_path / "loop").symlink_to(tmp_path)
    assert [row["run"] for row in sheets()["runs"]] == ["linked"]


@pytest.mark.parametrize(("name", "message"), [("", "no runs in"), ("missing", "is no folder")])
def test_a_folder_without_runs_is_refused(tmp_path, name, message):
    with pytest.raises(framework.FrameworkError, match=message):
        summarise(tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_users_text_stays_text(add, sheets, real_result, tmp_path, capsys):
    add([1], problem={**real_result.problem, "name": "=1+1 <b>|[red]a_b & 5% \\x\x1b[2J"})
    assert sheets()["runs"][0]["problem"].startswith("'=1+1")
    assert "=1+1 <b>|[red]a_b & 5% \\x [2J" in capsys.readouterr().out
    assert r"=1+1 \<b\>\|\[red\]a_b \& 5% \\x" in (tmp_path / "summary.md").read_text()
    latex = r"=1+1 \textless{}b\textgreater{}\textbar{}{[}red{]}a\_b \& 5\% \textbackslash{}x"
    assert latex in (tmp_path / "summary.tex").read_text()


def test_fronts_share_one_reference_point_and_are_compared_by_hypervolume(add, sheets, capsys):
    add([0, 0], FRONT, points=[(20, 50), (10, 100)])
    add([0, 0], FRONT | {"algo": "ga"}, points=[(15, 200)])
    add([0], FRONT | {"penalty": "standard"}, points=[(12, 120)])
    add([0], FRONT, points=[(900, 900)], first=9, status="interrupted")
    add([5, 6], {"objective": "passenger"})
    found = sheets()
    # Up to (22, 220): 2 x 50 + 12 x 120; 7 x 20; 10 x 100.
    areas = [float(row["hypervolume"]) for row in found["runs"] if row["hypervolume"]]
    assert areas == pytest.approx([1540, 1540, 140, 140, 1000])
    assert capsys.readouterr().out.count("reference point is ATT 22, route time 220.") == 2
    (test,) = found["tests"]
    assert (test["measure"], test["a"], test["b"], test["a12"]) == ("hypervolume", "ma", "ga", "1.0")
    assert [row["objective"] for row in found["summary"] if row["measure"] == "fitness"] == ["passenger"]


def test_the_start_the_gain_and_the_operators_are_shown(add, sheets, capsys):
    def tally(improvements):
        counts = {"calls": 9, "seconds": 0.5, "offspring": 10, "infeasible": 4, "unchanged": 1}
        return {"mutation.swap": {"name": "swap", **counts, "improvements": improvements}}

    history = [{"generation": 0, "evaluations": 20, "best": 10}]
    add([4], history=history, operators=tally(2))
    add([8], history=history, operators=tally(5), first=1)
    add([10, 10], {"algo": "ga"}, history=history, operators=tally(0))
    found, printed = sheets(), capsys.readouterr().out
    assert figures(found, "start_fitness")["ma"] == [2, 10, 10, 10, 0]
    assert figures(found, "gain")["ma"][:4] == [2, 6, 2, 4]
    assert [(r["group"], r["slot"], r["improvements"]) for r in found["operators"]] == [
        ("ga", "mutation", "0.0"),
        ("ma", "mutation", "3.5"),
    ]
    assert re.search(r"ma +swap \(mutation\) +10.0 +40.0 +10.0 +3.5", printed)
    assert "No run improved on its starting fitness in: ga." in printed


def test_a_measure_that_repeats_the_fitness_is_shown_once(add, sheets, real_result, tmp_path, capsys):
    for seed in range(2):
        add(
            [11 + seed],
            {"objective": "passenger"},
            first=seed,
            metrics=real_result.metrics._replace(att=11 + seed),
        )
    assert figures(sheets(), "att")["ma"][1] == 11
    for text in (
        capsys.readouterr().out,
        *((tmp_path / f"summary.{end}").read_text() for end in ("md", "tex")),
    ):
        assert text.count("11.5000") == 1
        assert "The fitness is att" in text


def test_a_front_of_other_objectives_is_measured_and_named_by_them(add, sheets, real_result, capsys):
    points = [
        Network(real_result.routes, real_result.metrics, objectives=pair) for pair in ((-10, 1), (-20, 2))
    ]
    add(
        [0],
        {"algo.front": True, "objective": ["paper", "passenger"]},
        front=points,
        objectives=("paper", "att"),
    )
    (row,) = sheets()["runs"]
    assert (row["objective"], row["lowest_paper"]) == ("front of paper and passenger", "-20")
    # Up to (-8, 2.2): 2 x 1 + 12 x 0.2.
    assert float(row["hypervolume"]) == pytest.approx(4.4)
    assert "reference point is paper -8, ATT 2.2." in capsys.readouterr().out


def test_a_sweep_over_an_objectives_parameter_makes_one_plot(add, real_result, tmp_path):
    for weight, minutes in ((0.5, 90), (2, 200)):
        metrics = real_result.metrics._replace(att=10 + 1 / weight, route_time=minutes)
        add([1, 2], {"objective.w1": weight}, metrics=metrics)
    (curve,) = trade_offs(cases_of(collect(tmp_path)))
    (axes,) = trade_off_plot(curve).axes
    assert axes.get_lines()[0].get_xydata().tolist() == [[90, 12], [200, 10.5]]
    assert [text.get_text() for text in axes.texts] == ["w1=0.5", "w1=2"]


def test_fleets_are_never_pooled_and_make_a_curve_of_att_against_buses(add, sheets, tmp_path):
    for fleet, fitnesses in ((100, [1, 3]), (40, [5, 7])):
        add(fitnesses, {"service.fleet": fleet}, service={"buses": fleet - 1})
    add([9], {"service.fleet": 60, "service.layover": 5}, service={"buses": 60})
    found = sheets()
    assert found["tests"] == []
    assert [row["problem"] for row in found["summary"] if row["measure"] == "buses"] == [
        "mandl service.fleet=40",
        "mandl service.fleet=60 service.layover=5",
        "mandl service.fleet=100",
    ]
    rows = "| 40 | ma | 2 | 39.0 | 105.0000 | 106.0000 | 1.4142 |\n| 100 | ma | 2 | 99.0 | 101.0000 |"
    assert re.search(
        f"## mandl: ATT against buses.*{re.escape(rows)}", (tmp_path / "summary.md").read_text(), re.DOTALL
    )


def test_runs_under_other_constraints_are_other_cases(add, sheets):
    @framework.operator("constraint")
    def short(routes, problem, *, limit: float = 60):
        return max(map(problem.city.route_time, routes)) - limit

    framework.register(short)
    add([1, 2])
    for limit in (50, 60):
        add([3, 4], {"constraints": ["short"], "constraints.short.limit": limit})
    assert sorted({row["problem"] for row in sheets()["runs"]}) == [
        "mandl",
        "mandl constraints=[short] short.limit=50",
        "mandl constraints=[short] short.limit=60",
    ]
