"""N·ρ against r, and r* against the structure."""

from __future__ import annotations

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hyperagents.visualization.studies.common import INK, WIDTH, key, legend, marks, method_keys, title
from hyperagents.visualization.style import new_figure, rule_style

_VARIED = {"k": ("hyperdegree k", "g = 10"), "g": ("order g", "k = 10"), "eta": ("heterogeneity η", "⟨k⟩ = g = 10")}


def plot_curves(table: pd.DataFrame) -> Figure:
    panels = table.groupby("hypergraph", sort=False)
    figure = new_figure(1, len(panels), (WIDTH, 3.1), sharex=True, sharey=True)
    for letter, axes, (name, panel) in zip("abc", figure.axes, panels, strict=False):
        axes.axhline(1, color="0.6", linewidth=0.6, zorder=0)
        for rule, own in panel[panel["point"] == "curve"].groupby("rule", sort=False):
            look = marks(str(rule)) | {"linestyle": "-", "linewidth": 0.6, "markersize": 2.5}
            errors = [own["n_rho"] - own["n_rho_low"], own["n_rho_high"] - own["n_rho"]]
            axes.errorbar(own["r"], own["n_rho"], errors, capsize=1.5, elinewidth=0.6, **look)
            for column, low, high, style in (("exact", 0, 0.09, "-"), ("mean_field", 0.1, 0.19, (0, (1.5, 1)))):
                axes.axvline(own[column].iloc[0], low, high, color=look["color"], linestyle=style, linewidth=1)
            axes.axvline(own["exact"].iloc[0], 0.2, 1, color=look["color"], linewidth=0.4, alpha=0.5, zorder=0)
        order = panel["mean_order"].iloc[0]
        axes.annotate("⟨g⟩", (order, 1), xycoords=("data", "axes fraction"), ha="center", va="top", color=INK)
        axes.set_xlabel("synergy factor r")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        title(axes, letter, str(name)[0].upper() + str(name)[1:])
    low, high = figure.axes[0].get_ylim()
    figure.axes[0].set(ylabel="N·ρ at δ = 0.025, with 95% interval", ylim=(low - 0.22 * (high - low), high))
    legend(figure, table["rule"], [key("exact r*"), key("mean-field r*", linestyle=(0, (1.5, 1)))])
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
