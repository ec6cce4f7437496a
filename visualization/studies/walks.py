"""The six-vertex hypergraph beside its interaction and replacement graphs."""

from __future__ import annotations

from fractions import Fraction

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from hyperagents.structure import examples
from hyperagents.visualization.studies.common import GROUP_COLOURS, INK, WIDTH, blank, draw_group, title
from hyperagents.visualization.style import new_figure

_PLACES = np.array([(-1.45, 0), (-0.6, 0.62), (-0.6, -0.62), (0.55, 0.62), (0.55, -0.62), (1.5, -0.2)])
_LOOPS = np.array([(-0.3, 0.95), (0, 1), (0, -1), (0, 1), (0, -1), (0, 1)])
_WEIGHT_PLACES = ((-1.45, 0.62), (0, 1.02), (1.35, -0.92))


def plot_walks(table: pd.DataFrame) -> Figure:
    h = examples.six_vertex()
    figure = new_figure(2, 3, (WIDTH, 4.1), height_ratios=(1, 1.15))
    drawings, (notes, *matrices) = figure.axes[:3], figure.axes[3:]
    for group, weight, colour, place in zip(h.groups, h.weights, GROUP_COLOURS, _WEIGHT_PLACES, strict=False):
        draw_group(drawings[0], _PLACES[[h.index(member) for member in group]], 0.2 + 0.025 * len(group), colour)
        drawings[0].annotate(f"w = {weight:g}", place, color=colour, ha="center")
    title(drawings[0], "a", "Hypergraph")
    graphs = {"interaction": ("with", "#0072B2"), "replacement": ("without", "#D55E00")}
    for number, (quantity, (loops, colour)) in enumerate(graphs.items()):
        steps = table[table["quantity"] == quantity].pivot_table("measured", index="source", columns="target")
        _draw_graph(drawings[number + 1], h.hyperdegrees[:, None] * steps.to_numpy(), colour)
        title(drawings[number + 1], "bc"[number], f"{quantity.capitalize()} graph")
        _draw_matrix(matrices[number], steps, colour)
        title(matrices[number], "ef"[number], f"Step {loops} self-loops")
    for axes in drawings:
        blank(axes, 1.85, 1.25)
        axes.scatter(_PLACES[:, 0], _PLACES[:, 1], s=130, color="white", edgecolor=INK, linewidth=0.8, zorder=3)
        for label, (x, y) in zip(h.vertices, _PLACES, strict=True):
            axes.text(x, y, str(label), ha="center", va="center_baseline", zorder=4)
    _draw_agreement(notes, table.dropna(subset="walk"), {name: colour for name, (_, colour) in graphs.items()})
    return figure


def _draw_graph(axes: Axes, weights: np.ndarray, colour: str) -> None:
    """Lines as thick as the symmetric weights kᵢ Pᵢⱼ."""
    for i, j in zip(*np.nonzero(np.triu(weights) > 1e-12), strict=True):
        width = 2.6 * weights[i, j]
        if i == j:
            axes.add_patch(Circle(_PLACES[i] + 0.24 * _LOOPS[i], 0.17, fill=False, color=colour, linewidth=width))
        else:
            axes.plot(*_PLACES[[i, j]].T, color=colour, linewidth=width)


def _draw_matrix(axes: Axes, steps: pd.DataFrame, colour: str) -> None:
    shades = LinearSegmentedColormap.from_list("steps", ["white", colour])
    edges = np.arange(len(steps) + 1) + 0.5
    axes.pcolormesh(edges, edges, steps.to_numpy(), cmap=shades, vmin=0, vmax=1, edgecolor="0.9", linewidth=0.4)
    for (row, column), chance in np.ndenumerate(steps.to_numpy()):
        if chance > 1e-12:
            text, ink = str(Fraction(chance).limit_denominator(1000)), "white" if chance > 0.7 else "black"
            axes.text(column + 1, row + 1, text, ha="center", va="center_baseline", fontsize=6, color=ink)
    ticks = edges[:-1] + 0.5
    axes.set(xticks=ticks, yticks=ticks, xlabel="to vertex", ylabel="from vertex", ylim=edges[[-1, 0]])
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)


def _draw_agreement(axes: Axes, links: pd.DataFrame, colours: dict[str, str]) -> None:
    axes.axline((0, 0), slope=1, color="0.7", linewidth=0.7, zorder=0)
    for (quantity, colour), marker in zip(colours.items(), "o+", strict=True):
        own = links[links["quantity"] == quantity]
        axes.plot(own["walk"], own["measured"], marker, color=colour, markerfacecolor="none", label=quantity)
    axes.set(xlabel="step of the walk", ylabel="measured on agents")
    axes.legend(loc="upper left", borderaxespad=0)
    title(axes, "d", "Agents against walks")
