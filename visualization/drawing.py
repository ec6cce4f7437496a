"""The hypergraph as a Matplotlib figure."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.collections import LineCollection, PatchCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Rectangle
from matplotlib.patheffects import withStroke

from hyperagents._checks import choice
from hyperagents.errors import InputError
from hyperagents.structure import Graph, Population
from hyperagents.structure.population import Floats
from hyperagents.visualization.scene import GROUP_STYLES, LINK_COLOUR, Scene
from hyperagents.visualization.style import COOPERATOR, DEFECTOR, new_figure, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INK = "#1C2733"
_LOOKS = {1: (COOPERATOR, COOPERATOR, "white"), 0: ("white", DEFECTOR, _INK), None: ("white", LINK_COLOUR, _INK)}
"""The fill, outline and label colour of a cooperator, a defector and a vertex without a strategy."""


def draw(
    source: object,
    *,
    cooperators: Iterable[Hashable] | None = None,
    positions: Mapping[Hashable, Sequence[float]] | None = None,
    groups: str = "auto",
    labels: bool | None = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Figure:
    """Draw a hypergraph, a simple graph or the present state of a model, as the app does.

    `cooperators` names the vertices that cooperate; a model supplies its own. `positions` maps every label to (x, y).
    `groups` is "hulls", "spokes", or "auto" for hulls unless they would be crowded. Labels are shown where they fit,
    unless `labels` says otherwise.

    >>> import hyperagents as ha
    >>> figure = draw(ha.examples.six_vertex(), cooperators=[1, 2])
    """
    population, strategies = _state(source, cooperators)
    scene = Scene.of(population, _points(population, positions), choice("groups", groups, GROUP_STYLES))
    left, top, width, height = scene.frame
    if ax is None:
        scale = 6.4 / max(width, 1.2 * height)
        ax = new_figure(size=(max(width * scale, 3.2), height * scale + 0.4)).axes[0]
    ax.set(xlim=(left, left + width), ylim=(top + height, top), aspect="equal")
    ax.set_axis_off()
    _draw_groups(ax, scene)
    _draw_vertices(ax, scene, strategies)
    if labels or (labels is None and scene.label_place != "none"):
        _draw_labels(ax, scene, strategies)
    if legend and strategies[0] is not None:
        keys = [
            Line2D([], [], linestyle="", marker="o", color=COOPERATOR, label="Cooperator"),
            Line2D([], [], linestyle="", marker="s", color=DEFECTOR, markerfacecolor="white", label="Defector"),
        ]
        ax.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, frameon=False, fontsize=9)
    if scene.note:
        ax.text(0.5, 1, scene.note, transform=ax.transAxes, ha="center", va="bottom", size=7, color=LINK_COLOUR)
    figure = ax.figure.figure
    assert isinstance(figure, Figure)
    return figure


def _state(source: Any, cooperators: Iterable[Hashable] | None) -> tuple[Population, Sequence[int | None]]:
    import networkx as nx

    if hasattr(source, "process") and hasattr(source, "players"):
        if cooperators is None:
            return source.process.population, [player.strategy for player in source.players]
        source = source.process.population
    population = Graph(source) if isinstance(source, nx.Graph) else source
    if not isinstance(population, Population):
        raise InputError(f"Cannot draw {source!r:.60}. Give a Hypergraph, a graph or a HypergraphModel.")
    if cooperators is None:
        return population, [None] * population.n_vertices
    if isinstance(cooperators, str) or not isinstance(cooperators, Iterable):
        raise InputError(f"cooperators is {cooperators!r}. Give a list of vertices: [{cooperators!r}].")
    chosen = {population.index(label) for label in cooperators}
    return population, [int(vertex in chosen) for vertex in range(population.n_vertices)]


def _points(population: Population, positions: Mapping[Hashable, Sequence[float]] | None) -> Floats | None:
    if positions is None:
        return None
    remedy = "Give a mapping from every vertex to two finite numbers."
    try:
        points = np.array([positions[label] for label in population.vertices], float)
    except KeyError as missing:
        raise InputError(f"positions has no place for the vertex {missing}. {remedy}") from None
    except (TypeError, ValueError, IndexError):
        points = np.empty(0)
    if points.shape != (population.n_vertices, 2) or not np.isfinite(points).all():
        raise InputError(f"positions is {positions!r:.60}. {remedy}")
    return points * [1, -1]


def _draw_groups(ax: Axes, scene: Scene) -> None:
    fills = [to_rgba(colour, scene.hull_opacity) for _, colour in scene.hulls]
    rims = [to_rgba(colour, 0.75) for _, colour in scene.hulls]
    outlines = [corners for corners, _ in scene.hulls]
    ax.add_collection(PolyCollection(outlines, facecolors=fills, edgecolors=rims, linewidths=0.7, gid="hulls"))
    ink = to_rgba(LINK_COLOUR, scene.link_opacity)
    ax.add_collection(LineCollection(list(scene.links), colors=[ink], linewidths=0.6, zorder=1, gid="links"))


def _draw_vertices(ax: Axes, scene: Scene, strategies: Sequence[int | None]) -> None:
    half = 0.82 * scene.radius
    shapes = [
        Rectangle((x - half, y - half), 2 * half, 2 * half) if strategy == 0 else Circle((x, y), scene.radius)
        for (x, y), strategy in zip(scene.points.tolist(), strategies, strict=True)
    ]
    fills, rims, _ = zip(*(_LOOKS[strategy] for strategy in strategies), strict=True)
    width = max(0.5, 0.09 * scene.radius * _points_per_unit(ax, scene) / 0.5)
    marks = PatchCollection(shapes, facecolors=fills, edgecolors=rims, linewidths=width, joinstyle="round", zorder=2)
    marks.set_gid("vertices")
    ax.add_collection(marks)


def _draw_labels(ax: Axes, scene: Scene, strategies: Sequence[int | None]) -> None:
    unit = _points_per_unit(ax, scene)
    for (x, y), text, strategy in zip(scene.points.tolist(), scene.captions, strategies, strict=True):
        if scene.label_place == "inside":
            size, colour = 0.95 * scene.radius * unit, _LOOKS[strategy][2]
            ax.text(x, y, plain(text), ha="center", va="center_baseline", size=size, color=colour)
        else:
            halo = [withStroke(linewidth=2, foreground="white")]
            size = min(15, 1.2 * scene.radius) * unit
            ax.text(x, y + scene.radius + 4, plain(text), ha="center", va="top", size=size, path_effects=halo)


def _points_per_unit(ax: Axes, scene: Scene) -> float:
    """Typographic points for each unit of the scene, so that text and lines shrink with a small panel."""
    return float(72 / ax.figure.dpi * min(ax.bbox.width / scene.frame[2], ax.bbox.height / scene.frame[3]))
