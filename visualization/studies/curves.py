"""N·ρ against r, and r* against the structure."""

from __future__ import annotations

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hyperagents.models.studies.at_threshold import PUBLISHED_ERROR_BAR
from hyperagents.visualization.studies.common import (
    BAND,
    WIDTH,
    band_key,
    error_bars,
    key,
    legend,
    marks,
    method_keys,
    title,
)
from hyperagents.visualization.style import new_figure, rule_style

_VARIED = {"k": ("hyperdegree k", "g = 10"), "g": ("order g", "k = 10"), "eta": ("heterogeneity η", "⟨k⟩ = g = 10")}


def plot_curves(table: pd.DataFrame) -> Figure:
    panels = table.groupby("hypergraph", sort=False)
    figure = new_figure(2, len(panels), (WIDTH, 4.6), sharex="row", sharey="row", height_ratios=(1.9, 1))
    for number, (name, panel) in enumerate(panels):
        curves, closer = figure.axes[number], figure.axes[number + len(panels)]
        rules = panel["rule"].unique()
        for place, rule in enumerate(rules):
            own = panel[panel["rule"] == rule]
            curve, look = own[own["point"] == "curve"], marks(rule, linestyle="-", markersize=2.5)
            curves.errorbar(curve["r"], curve["n_rho"], error_bars(curve), capsize=1.5, linewidth=0.6, **look)
            for column, shift, style in (("mean_field", -0.17, ":"), ("exact", 0.17, "-")):
                curves.axvline(own[column].iloc[0], color=look["color"], linestyle=style, linewidth=0.6, zorder=0)
                point, mark = own[own["point"] == column], marks(rule, column, markersize=4, elinewidth=0.7)
                closer.errorbar(place + shift, point["n_rho"], error_bars(point), **mark)
        for axes in (curves, closer):
            axes.axhline(1, color="0.5", linewidth=0.6, zorder=1)
        closer.axhspan(1 - PUBLISHED_ERROR_BAR, 1 + PUBLISHED_ERROR_BAR, color=BAND, linewidth=0, zorder=0)
        closer.set_xticks(range(len(rules)), rules)
        curves.set_xlabel(f"enhancement factor r, ⟨g⟩ = {panel['mean_order'].iloc[0]:g}")
        curves.xaxis.set_major_locator(MaxNLocator(integer=True))
        title(curves, "abc"[number], str(name)[0].upper() + str(name)[1:])
        title(closer, "def"[number], "At the predicted r*")
    figure.axes[0].set_ylabel("N·ρ at δ = 0.025, with 95% interval")
    figure.axes[len(panels)].set_ylabel("N·ρ")
    lines = {"exact": "-", "mean_field": ":"}
    keys = [key(f"{c.replace('_', '-')} r*", **marks(None, c, linestyle=style)) for c, style in lines.items()]
    legend(figure, table["rule"], [*keys, band_key()])
    figure.align_ylabels()
    return figure


def plot_structure(table: pd.DataFrame) -> Figure:
    figure = new_figure(2, 3, (WIDTH, 4.8), sharex="col")
    for number, (varied, (label, fixed)) in enumerate(_VARIED.items()):
        values, slopes = figure.axes[number], figure.axes[number + 3]
        for rule, own in table[table["varied"] == varied].groupby("rule", sort=False):
            _draw_rule(values, slopes, str(rule), own, varied)
        symbol = label[-1]
        title(values, "abc"[number], f"{fixed}, N = {table['n_vertices'].iloc[0]:,}")
        title(slopes, "def"[number], f"Closed forms' slope in {symbol}")
        values.set(ylabel="threshold r*")
        slopes.axhline(0, color="0.6", linewidth=0.6, zorder=0)
        slopes.set(xlabel=label, ylabel=f"∂r*/∂{symbol}")
        slopes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    legend(figure, table["rule"], [*method_keys(), key("closed form at overlap 1/g")])
    figure.align_ylabels()
    return figure


def _draw_rule(values: Axes, slopes: Axes, rule: str, rows: pd.DataFrame, varied: str) -> None:
    line: dict = {"color": rule_style(rule)[0], "linestyle": (0, (3, 3)) if rule == "GIC" else "-"}  # GIC lies on HPC
    values.plot(rows[varied], rows["closed_form"], linewidth=0.8, **line)
    for column in ("mean_field", "exact"):
        values.errorbar(rows[varied], rows[column], rows[f"{column}_stderr"], elinewidth=0.6, **marks(rule, column))
    slopes.plot(rows[varied], rows[f"dr_d{varied}"], **line)
