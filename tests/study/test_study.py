"""The study on its smallest case, with real worker processes."""

import csv
import json
import shutil
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import framework
from framework.report.published import paper_rows
from framework.runs.result_file import read_result
from framework.study import optima
from framework.study.curves import published_fitness
from framework.study.design import StudyCase, cases, jobs_of
from framework.study.tables import study_tables
from framework.study.task import run_study

STUDY = [StudyCase("mandl", 4, 2)]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    run_study(STUDY, folder, workers=2)
    return folder


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def test_the_full_study_is_that_of_table_1_and_the_quick_one_a_part_of_it():
    full = {job.name for job in jobs_of(cases(quick=False))}
    assert Counter(name.partition("/")[0] for name in full) == {
        **dict.fromkeys(["mandl_4", "mandl_6", "mandl_7", "mandl_8"], 3 * 100),
        **dict.fromkeys(["mumford1_15", "mumford2_56", "mumford3_60"], 3 * 20),
    }
    assert {job.name for job in jobs_of(cases(quick=True))} < full


def test_table_5_holds_the_figures_of_plain_runs_beside_the_published_ones(finished):
    problem = framework.load("mandl", routes=4)
    runs = sorted((framework.optimise(problem, "ma", seed=seed) for seed in (0, 1)), key=lambda r: r.fitness)
    figures = []
    for run in runs:
        scored = [framework.evaluate(problem, run.routes, penalty=f"scenario{n}").metrics for n in (1, 2, 3)]
        figures.append([*scored[0][1:4], *(metrics.att for metrics in scored)])
    with (finished / "table5.csv").open(encoding="utf-8") as file:
        rows = {source: cells for _, source, *cells in csv.reader(file)}
    expected = [*figures, np.mean(figures, axis=0), np.std(figures, axis=0, ddof=1)]
    for kind, values in zip(("best", "worst", "mean", "std"), expected, strict=True):
        assert list(map(float, rows[f"Ours, {kind}"])) == pytest.approx(list(values), abs=0.00501)
    assert rows["Paper, best"] == ["94.16", "5.48", "", "12.90", "14.36", "13.48"]
    assert "| 4 | Mandl (1980) | 69.64 |" in (finished / "study.md").read_text(encoding="utf-8")
    assert (finished / "figure7.png").read_bytes().startswith(b"\x89PNG")


def test_tables_6_and_7_put_each_figure_under_its_heading(finished):
    runs = {algo: [read_result(finished / "runs/mandl_4" / algo / "0")] for algo in ("ma", "ga", "hcls")}
    table6, table7, fitness = (one.table for one in study_tables({StudyCase("mumford3", 60, 1): runs}))
    ours = dict(zip(table6.header, table6.sections[1][0], strict=True))
    paper = dict(zip(table6.header, table6.sections[0][5], strict=True))
    assert (paper["Source"], paper["d0"], paper["ATT"]) == ("Paper, best", "57.79", "27.51")
    for heading in ("d0", "d1", "d2", "dun", "ATT"):
        assert ours[heading] == f"{getattr(runs['ma'][0].metrics, heading.lower()):.2f}"
    times = dict(zip(table7.header, table7.sections[0][0], strict=True))
    assert (times["Paper GA"], times["Paper HCLS"], times["Paper MA"]) == ("235.41", "59.95", "295.36")
    for algo, (run,) in runs.items():
        assert times[f"Our {algo}"] == f"{run.search_seconds:.2f}"
        assert fitness.sections[0][0][fitness.header.index(algo)] == f"{run.fitness:.2f}"


def test_a_stopped_study_runs_only_what_it_lacks(copy):
    table = (copy / "table5.csv").read_text(encoding="utf-8")
    kept, lost = (copy / "runs/mandl_4/ma" / seed / "result.json" for seed in "01")
    written = kept.stat().st_mtime_ns
    lost.unlink()
    (copy / "table5.csv").unlink()
    run_study(STUDY, copy, workers=1)
    assert (copy / "table5.csv").read_text(encoding="utf-8") == table
    assert kept.stat().st_mtime_ns == written


def test_a_run_with_other_settings_is_neither_pooled_nor_overwritten(copy):
    file = copy / "runs/mandl_4/ga/1/result.json"
    stored = json.loads(file.read_text())
    stored["settings"]["algo"]["population"] = 50
    file.write_text(json.dumps(stored))
    with pytest.raises(framework.FrameworkError, match="1 holds a run with other settings"):
        run_study(STUDY, copy, workers=1)
    assert json.loads(file.read_text()) == stored


def test_the_papers_fitness_is_equation_1_of_its_table():
    by_hand = 0.4 * 12.90 + 0.5 * (-0.6 * 94.16 + 0.3 * 5.48 + 0.1 * 0.36)
    assert published_fitness(STUDY[0], "best") == pytest.approx(by_hand)


def test_the_published_figures_are_those_of_the_paper(shared):
    printed = set((shared / "paper.txt").read_text(encoding="utf-8").split())
    for case in cases(quick=False):
        rows = paper_rows(5 if case.dataset == "mandl" else 6, case.dataset, case.routes)
        assert [row["statistic"] for row in rows[-4:]] == ["best", "worst", "mean", "std"]
        cells = {
            cell
            for row in rows + paper_rows(7, case.dataset, case.routes)
            for cell in row.values()
            if cell[:1].isdigit()
        }
        assert cells <= printed


def test_a_smaller_study_does_not_replace_a_larger_ones_tables(copy):
    before = (copy / "study.md").read_text()
    with pytest.raises(framework.FrameworkError, match="holds a larger study"):
        run_study([StudyCase("mandl", 4, 1)], copy, workers=1)
    assert (copy / "study.md").read_text() == before


def test_table_5_gets_its_optima_or_the_range_in_which_they_lie(monkeypatch, tmp_path):
    monkeypatch.setitem(optima._SETTINGS, "stop.generations", 1)
    monkeypatch.setattr("framework_plugins.bound.tuning.MOST_PATHS", 0)
    monkeypatch.setattr("framework_plugins.bound.tuning.MOST_ROUNDS", 6)
    runs = optima.proved_optima([StudyCase("mandl", 8, 1)], tmp_path)
    (table,) = (found.table for found in study_tables({}, runs) if found.name == "optima")
    ((routes, *cells),) = table.sections[0]
    assert routes == "8"
    for cell, optimum in zip(cells, (10.0674, 10.0841, 10.0841), strict=True):
        low, high = map(float, cell.split(" to "))
        assert 10.01 < low <= optimum <= high
    (found,) = runs.values()
    proved = replace(found[0], certified={"optimal": True})
    assert optima.optimum_cell(proved) == f"{proved.metrics.att:.4f}"
