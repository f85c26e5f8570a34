"""What the plots show."""

import math

import numpy as np
import pytest

from framework.summary.box_plot import box_plot
from framework.summary.collect import Run, collect
from framework.summary.convergence_plot import convergence_plot, mean_curve
from framework.summary.groups import Case, Group, cases_of
from framework.summary.plot_style import plotted
from framework.summary.plots import write_plots

# Generation, evaluations, best.
CURVES = [np.array([[0, 10, 9], [1, 30, 5], [2, 50, 1]]), np.array([[0, 20, 7], [1, 40, 3]])]


def test_a_run_that_has_ended_keeps_its_last_value():
    places, mean, sd = mean_curve(CURVES, 0)
    assert (list(places), list(mean)) == ([0, 1, 2], [8, 4, 2])
    assert sd == pytest.approx([math.sqrt(2)] * 3)


def test_no_run_is_credited_with_a_value_before_it_had_spent_the_evaluations():
    places, mean, _ = mean_curve(CURVES, 1)
    assert (list(places), list(mean)) == ([20, 30, 40, 50], [8, 6, 4, 2])


def test_a_long_curve_is_thinned_and_keeps_its_ends():
    steps = np.arange(50_000.0)
    places, mean, _ = mean_curve([np.column_stack([steps, steps, -steps])], 0)
    assert (places[0], places[-1]) == (0, 49_999)
    assert len(places) <= 1000
    assert list(mean) == list(-places)


def test_each_label_stands_by_its_own_groups_finished_runs(add, tmp_path):
    def history(best):
        return [{"generation": 0, "evaluations": 20, "best": best}]

    add([1, 2], history=history(3))
    add([7, 8, 9], {"algo": "ga"}, history=history(30))
    add([99], first=5, status="interrupted", history=history(99))
    (case,) = cases_of(collect(tmp_path))
    axes = box_plot(case).axes[0]
    dots = [line for line in axes.get_lines() if line.get_marker() == "o"]
    labels = [label.get_text() for label in axes.get_yticklabels()]
    rows = {labels[round(line.get_ydata()[0])]: list(line.get_xdata()) for line in dots}
    assert rows == {"ga (n=3)": [7, 8, 9], "ma (n=2)": [1, 2]}
    axes = convergence_plot(case).axes[1]
    legend, drawn = axes.get_legend(), {line.get_color(): line.get_ydata()[0] for line in axes.get_lines()}
    keys = zip(legend.get_texts(), legend.get_lines(), strict=True)
    assert {text.get_text(): drawn[key.get_color()] for text, key in keys} == {"ga (n=3)": 30, "ma (n=2)": 3}


def test_of_very_many_groups_the_best_are_plotted_and_the_title_says_so():
    groups = [Group(str(n), [Run("", "finished", figures={"fitness": -n})]) for n in range(50)]
    shown, title = plotted(Case("mandl", "paper", "standard", "fastest", "", False, groups))
    assert shown == groups[15:]
    assert "35 groups with the best mean, of 50" in title


def test_any_name_makes_a_plot_in_the_plots_folder(add, real_result, tmp_path):
    add([1], problem={**real_result.problem, "name": "../$\\nope$ 東京"}, history=())
    ((path,),) = write_plots(cases_of(collect(tmp_path)), tmp_path).values()
    assert path == "plots/boxes-1-nope-paper-scenario1-fastest.png"
    assert (tmp_path / path).read_bytes()[1:4] == b"PNG"
