"""The paper's Figures 7 and 8: fitness against generations, for the three algorithms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from framework.extension.registry import Registry
from framework.model.result import Result
from framework.model.scoring import Metrics
from framework.report.published import paper_rows
from framework.study.design import StudyCase
from framework.summary.plot_style import COLOURS

FIGURES = {("mandl", 4): 7, ("mumford3", 60): 8}


def curves_png(case: StudyCase, runs: Mapping[str, Sequence[Result]]) -> bytes:
    """Our mean curves. The paper gives no numbers for its own, so its tables' best and worst stand in."""
    from matplotlib.figure import Figure

    from framework.report.figure_style import image_of

    figure = Figure(figsize=(8, 4.2), layout="constrained")
    axes = figure.subplots()
    for (algo, results), colour in zip(runs.items(), COLOURS, strict=False):
        best = np.array([[row["best"] for row in result.history] for result in results])
        generations, mean = np.arange(best.shape[1]), best.mean(axis=0)
        axes.plot(generations, mean, color=colour, label=f"Our {algo}")
        if len(best) > 1:
            spread = best.std(axis=0, ddof=1)
            axes.fill_between(
                generations, mean - spread, mean + spread, color=colour, alpha=0.13, linewidth=0
            )
    for kind, dashes in (("best", "--"), ("worst", ":")):
        axes.axhline(published_fitness(case, kind), color="0.3", linestyle=dashes, label=f"Paper's {kind} MA")
    basis = "one run" if case.runs == 1 else f"mean of {case.runs} runs ± one standard deviation"
    axes.set(title=f"{case.title}: {basis}", xlabel="Generation", ylabel="Best fitness so far (Eq. 1)")
    axes.margins(x=0)
    axes.grid(alpha=0.25)
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    return image_of(figure, "png", dpi=120)


def published_fitness(case: StudyCase, statistic: str) -> float:
    """Eq. 1 of a row of Table 5 or 6. Table 5 leaves out d2 for the MA: it is what d0 and d1 leave."""
    table = 5 if case.dataset == "mandl" else 6
    (row,) = (row for row in paper_rows(table, case.dataset, case.routes) if row["statistic"] == statistic)
    d0, d1 = float(row["d0"]), float(row["d1"])
    d2, dun = float(row["d2"] or 100 - d0 - d1), float(row.get("dun", 0))
    metrics = Metrics(att=float(row.get("att") or row["att1"]), d0=d0, d1=d1, d2=d2, dun=dun, route_time=0.0)
    return float(Registry().find("objective", "paper").bind({})(metrics, (), case.problem()))
