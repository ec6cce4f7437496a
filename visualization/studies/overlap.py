"""Three hypergraphs of different overlap, and their thresholds."""

from __future__ import annotations

from fractions import Fraction

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hyperagents.generators import overlapping
from hyperagents.models.studies.closed_forms import closed_form
from hyperagents.visualization.studies.common import (
    GROUP_COLOURS,
    INK,
    WIDTH,
    blank,
    circle,
    draw_group,
    key,
    legend,
    marks,
    method_keys,
    title,
)
from hyperagents.visualization.style import new_figure, rule_style


def plot_overlap(table: pd.DataFrame) -> Figure:
    figure = new_figure(1, 4, (WIDTH, 2.5), width_ratios=(1, 1, 1, 1.45))
    *drawings, chart = figure.axes
    shapes = table.drop_duplicates("overlap").sort_values("overlap")
    fractions = [str(Fraction(value).limit_denominator(64)) for value in shapes["overlap"]]
    for number, (axes, name) in enumerate(zip(drawings, shapes["hypergraph"], strict=True)):
        _draw_patch(axes, shapes["overlap"].iloc[number])
        title(axes, "abc"[number], f"C = {fractions[number]}")
        axes.set_anchor("N")
        axes.text(0.5, -0.04, name, transform=axes.transAxes, ha="center", va="top")
    n, k, g = shapes[["n_vertices", "k", "g"]].iloc[0]
    overlaps = np.linspace(shapes["overlap"].min(), shapes["overlap"].max())
    for rule, own in table.groupby("rule", sort=False):
        curve = [closed_form(str(rule), n, k, g, overlap=value).real for value in overlaps]
        chart.plot(overlaps, curve, color=rule_style(str(rule))[0], linewidth=0.8)
        for column in ("mean_field", "exact"):
            chart.plot(own["overlap"], own[column], **marks(str(rule), column))
    chart.set_xticks(shapes["overlap"], fractions)
    chart.set(xlabel="overlap C", ylabel="threshold r*")
    title(chart, "d", f"N = {n:g}, k = {k:g}, g = {g:g}")
    legend(figure, table["rule"], [*method_keys(), key("closed form")])
    return figure


def _draw_patch(axes: Axes, overlap: float) -> None:
    """A small ring of the same make, or a patch of the lattice."""
    if overlap > 1 / 4:
        places, margin = circle(20), 0.13
        groups = [places[list(group)] for group in _ring_groups(overlap)]
    else:
        corners, margin = np.array([(0, 0), (0, 1), (1, 0), (1, 1)]), 0.1
        cells = [(row, column) for parity in (0, 1) for row in range(parity, 5, 2) for column in range(parity, 5, 2)]
        groups = [(corners + cell - 2.5) * 0.42 for cell in cells]
        places = np.unique(np.concatenate(groups), axis=0)
    for number, points in enumerate(groups):
        second = number % 2 if overlap > 1 / 4 else int(number >= 9)
        draw_group(axes, points, margin + 0.025 * second, GROUP_COLOURS[second])
    axes.plot(*places.T, "o", markersize=2.4, color=INK)
    blank(axes, 1.22, 1.22)


def _ring_groups(overlap: float) -> list[np.ndarray]:
    """Twenty vertices in groups of four, which share as many in turn as the generator's do."""
    first, second = overlapping(20, overlap=overlap).groups[:2]
    shift = 4 - len(set(first) & set(second))
    return [(np.arange(4) + start + offset) % 20 for start in range(0, 20, 4) for offset in (0, shift)]
