from dataclasses import replace

import pytest

import framework
from framework.report.drawing import colours
from framework.report.figures import write_figures
from framework.variants import presentation_of


def test_every_plot_becomes_a_figure(mandl, traded, tmp_path):
    write_figures(mandl, presentation_of(traded), tmp_path, ["svg"])
    figures = {path.stem: path.read_text("utf-8") for path in (tmp_path / "figures").iterdir()}
    assert figures.keys() == {"map", "map_before", "transfers", "convergence", "front"}
    assert [colour in figures["map"] for colour in colours(5)] == [True] * 4 + [False]
    assert "<!-- 69.9 -->" in figures["transfers"]


def test_figures_repeat_exactly_and_take_any_stop_name(town, tmp_path):
    result = framework.evaluate(town, town.city.ids([(0, 1, 3)]))
    for run in "ab":
        write_figures(town, presentation_of(result), tmp_path / run, ["pdf", "png", "svg"])
    for kind, start in {"pdf": b"%PDF", "png": b"\x89PNG", "svg": b"<?xml"}.items():
        one, other = ((tmp_path / run / "figures" / f"map.{kind}").read_bytes() for run in "ab")
        assert one == other
        assert one.startswith(start)


def test_letters_that_no_font_has_are_named(town, town_result, tmp_path, caplog, monkeypatch):
    from matplotlib.font_manager import fontManager

    monkeypatch.setattr(fontManager, "ttflist", [f for f in fontManager.ttflist if f.name == "DejaVu Sans"])
    problem = replace(town, city=replace(town.city, stop_names=("駅", "b", "c", "d", "e")))
    write_figures(problem, presentation_of(town_result), tmp_path, ["svg"])
    assert "No installed font has the letters 駅," in caplog.text


def test_an_unknown_format_is_refused(mandl, searched, tmp_path):
    with pytest.raises(framework.FrameworkError, match="Did you mean 'pdf'"):
        write_figures(mandl, presentation_of(searched), tmp_path, ["svg", "pfd"])
    assert not list(tmp_path.iterdir())
