"""The graphs of seven vertices, ranked as graphs and as hypergraphs."""

from __future__ import annotations

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hyperagents.visualization.studies.common import GROUP_COLOURS, INK, WIDTH, blank, draw_group, title

_SHOWN = 6


def plot_atlas(table: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(WIDTH, 5.6), dpi=150, layout="constrained")
    grid = figure.add_gridspec(3, 1, height_ratios=(2.3, 1, 1))
    charts, *galleries = (figure.add_subfigure(grid[row]) for row in range(3))
    panels = charts.subplots(1, 2, sharey=True)
    for letter, axes, column in zip("ab", panels, ("mean_field", "exact"), strict=True):
        axes.spines[["top", "right"]].set_visible(False)
        axes.axline((1, 1), slope=1, color="0.7", linewidth=0.7, zorder=0)
        ranks = table[f"{column}_graph_rank"], table[f"{column}_hypergraph_rank"]
        dots = axes.scatter(*ranks, c=table["n_edges"], s=5, linewidth=0, cmap="viridis")
        axes.set_xlabel("rank of the graph under DB (1 = lowest r*)")
        title(axes, letter, f"By {column.replace('_', '-')} r*")
    panels[0].set_ylabel("rank of its clique hypergraph under HDB")
    charts.colorbar(dots, ax=panels, label="edges", ticks=range(6, 22, 3), aspect=30, pad=0.02)
    moved = table["exact_graph_rank"] - table["exact_hypergraph_rank"]
    chosen = {
        r"$\mathbf{c}$  Rising furthest (exact rank and r*: as a graph → as a hypergraph)": moved.nlargest(_SHOWN),
        r"$\mathbf{d}$  Falling furthest": moved.nsmallest(_SHOWN),
    }
    for gallery, (heading, rows) in zip(galleries, chosen.items(), strict=True):
        gallery.suptitle(heading, x=0.01, ha="left", fontsize=8.5)
        for axes, index in zip(gallery.subplots(1, _SHOWN), rows.index, strict=False):
            _draw_graph(axes, table.loc[index])
    return figure


def _draw_graph(axes: Axes, row: pd.Series) -> None:
    graph = nx.graph_atlas(int(row["atlas_number"]))
    places = nx.kamada_kawai_layout(graph)
    if nx.is_bipartite(graph):  # springs would pull vertices with the same neighbours onto one spot
        places = nx.bipartite_layout(graph, nx.bipartite.sets(graph)[0], aspect_ratio=0.8)
    large = sorted(sorted(clique) for clique in nx.find_cliques(graph) if len(clique) > 2)
    for number, clique in enumerate(large):
        draw_group(axes, [places[vertex] for vertex in clique], 0.15, GROUP_COLOURS[number % len(GROUP_COLOURS)])
    for ends in graph.edges:
        axes.plot(*np.transpose([places[vertex] for vertex in ends]), color=INK, linewidth=0.5)
    axes.plot(*np.transpose(list(places.values())), "o", markersize=2.5, color=INK)
    blank(axes, 1.2, 1.2)
    caption = (
        f"G{row['atlas_number']:.0f}: {row['exact_graph_rank']:.0f} → {row['exact_hypergraph_rank']:.0f}\n"
        f"r* {row['exact_graph']:.3g} → {row['exact_hypergraph']:.3g}"
    )
    axes.text(0.5, -0.04, caption, transform=axes.transAxes, ha="center", va="top", fontsize=7)
