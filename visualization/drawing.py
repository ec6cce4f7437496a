"""The hypergraph as a Matplotlib figure."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection, PatchCollection, PolyCollection
from matplotlib.colors import to_rgb, to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, Rectangle, RegularPolygon
from matplotlib.patheffects import withStroke

from hyperagents._checks import choice
from hyperagents.errors import InputError
from hyperagents.games.base import TWO_STRATEGIES
from hyperagents.structure import Graph, Population
from hyperagents.structure.population import Floats
from hyperagents.visualization.scene import GROUP_STYLES, LINK_COLOUR, Scene
from hyperagents.visualization.style import figure_of, new_figure, plain, strategy_colours

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INK = "#1C2733"
_MARKERS = "so^Dvph"
"""The shapes that tell strategies apart without colour. The first is hollow."""
_CORNERS = {
    "^": (3, 1.25, math.pi),
    "D": (4, 1.15, 0.0),
    "v": (3, 1.25, 0.0),
    "p": (5, 1.1, math.pi),
    "h": (6, 1.05, 0.0),
}


class _Look(NamedTuple):
    marker: str
    fill: str
    rim: str
    ink: str


_NO_STRATEGY = _Look("o", "white", LINK_COLOUR, _INK)


def draw(
    source: object,
    *,
    cooperators: Iterable[Hashable] | None = None,
    strategies: Mapping[Hashable, str] | None = None,
    names: Sequence[str] | None = None,
    positions: Mapping[Hashable, Sequence[float]] | None = None,
    groups: str = "auto",
    labels: bool | None = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Figure:
    """Draw a hypergraph, a simple graph or the present state of a model, as the app does.

    Args:
        source: A `Hypergraph`, a `Graph`, a NetworkX graph, or a `HypergraphModel`, which supplies its own strategies.
        cooperators: The vertices that cooperate.
        strategies: Instead, every vertex's strategy by name, as `Evolution.final` gives it.
        names: All the game's strategies in order, which fixes their colours. Left out, those that occur.
        positions: Every vertex's (x, y). Left out, a layout that keeps groups together.
        groups: "hulls", "spokes", or "auto" for hulls unless they would be crowded.
        labels: Whether to write the vertices' labels. Left out, where they fit.
        legend: Whether to add a key to the strategies.
        ax: Matplotlib axes to draw in. Left out, a new figure.

    Returns:
        The figure. Save it with `savefig`.

    >>> import hyperagents as ha
    >>> figure = draw(ha.examples.six_vertex(), cooperators=[1, 2])
    """
    population, played, names = _state(source, cooperators, strategies, names)
    key = _looks(names)
    looks = [key.get(name, _NO_STRATEGY) for name in played]
    scene = Scene.of(population, _points(population, positions), choice("groups", groups, GROUP_STYLES))
    left, top, width, height = scene.frame
    if ax is None:
        scale = 6.4 / max(width, 1.2 * height)
        ax = new_figure(size=(max(width * scale, 3.2), height * scale + 0.4)).axes[0]
    ax.set(xlim=(left, left + width), ylim=(top + height, top), aspect="equal")
    ax.set_axis_off()
    _draw_groups(ax, scene)
    _draw_vertices(ax, scene, looks)
    if labels or (labels is None and scene.label_place != "none"):
        _draw_labels(ax, scene, looks)
    if legend and key:
        keys = [
            Line2D(
                [], [], ls="", marker=marker, color=rim, markerfacecolor=fill, label=plain(name[:1].upper() + name[1:])
            )
            for name, (marker, fill, rim, _) in key.items()
        ]
        columns = 2 if len(keys) == 4 else 3
        ax.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=columns, frameon=False, fontsize=9)
    if scene.note:
        ax.text(0.5, 1, scene.note, transform=ax.transAxes, ha="center", va="bottom", size=7, color=LINK_COLOUR)
    return figure_of(ax)


def _state(
    source: Any, cooperators: Iterable[Hashable] | None, strategies: Any, names: Sequence[str] | None
) -> tuple[Population, Sequence[str], Sequence[str]]:
    """The population, each vertex's strategy or "", and all the strategies."""
    import networkx as nx

    if cooperators is not None and strategies is not None:
        raise InputError("Both cooperators and strategies are given. Give only one of them.")
    if hasattr(source, "process") and hasattr(source, "players"):
        if cooperators is None and strategies is None:
            strategies = {player.label: source.strategies[player.strategy] for player in source.players}
        source, names = source.hypergraph, names or source.strategies
    population = Graph(source) if isinstance(source, nx.Graph) else source
    if not isinstance(population, Population):
        raise InputError(f"Cannot draw {source!r:.60}. Give a Hypergraph, a graph or a HypergraphModel.")
    if cooperators is not None:
        if isinstance(cooperators, str) or not isinstance(cooperators, Iterable):
            raise InputError(f"cooperators is {cooperators!r}. Give a list of vertices: [{cooperators!r}].")
        chosen = {population.index(label) for label in cooperators}
        return population, [TWO_STRATEGIES[vertex in chosen] for vertex in range(population.n_vertices)], TWO_STRATEGIES
    if strategies is None:
        return population, [""] * population.n_vertices, ()
    if not isinstance(strategies, Mapping) or not all(isinstance(name, str) for name in strategies.values()):
        raise InputError(f"strategies is {strategies!r:.60}. Give a mapping from vertices to strategies' names.")
    played = [strategies.get(label, "") for label in population.vertices]
    return population, played, list(dict.fromkeys(filter(None, [*(names or ()), *played])))


def _looks(names: Sequence[str]) -> dict[str, _Look]:
    """Defectors are always squares and cooperators circles. Others take the shapes that are left, in order."""
    kept = {name: marker for name, marker in zip(TWO_STRATEGIES, _MARKERS, strict=False) if name in names}
    free = itertools.cycle(marker for marker in _MARKERS if marker not in kept.values())
    looks = {}
    for name, colour in strategy_colours(names).items():
        marker = kept.get(name) or next(free)
        fill = "white" if marker == _MARKERS[0] else colour
        looks[name] = _Look(marker, fill, colour, _INK if np.dot(to_rgb(fill), (0.3, 0.6, 0.1)) > 0.55 else "white")
    return looks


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


def _shape(marker: str, x: float, y: float, radius: float) -> Patch:
    if marker in _CORNERS:
        corners, size, turn = _CORNERS[marker]
        return RegularPolygon((x, y), corners, radius=size * radius, orientation=turn)
    half = 0.82 * radius
    return Rectangle((x - half, y - half), 2 * half, 2 * half) if marker == "s" else Circle((x, y), radius)


def _draw_vertices(ax: Axes, scene: Scene, looks: Sequence[_Look]) -> None:
    shapes = [
        _shape(look.marker, x, y, scene.radius) for (x, y), look in zip(scene.points.tolist(), looks, strict=True)
    ]
    _, fills, rims, _ = zip(*looks, strict=True)
    width = max(0.5, 0.09 * scene.radius * _points_per_unit(ax, scene) / 0.5)
    marks = PatchCollection(shapes, facecolors=fills, edgecolors=rims, linewidths=width, joinstyle="round", zorder=2)
    marks.set_gid("vertices")
    ax.add_collection(marks)


def _draw_labels(ax: Axes, scene: Scene, looks: Sequence[_Look]) -> None:
    unit = _points_per_unit(ax, scene)
    for (x, y), text, look in zip(scene.points.tolist(), scene.captions, looks, strict=True):
        if scene.label_place == "inside":
            size, colour = 0.95 * scene.radius * unit, look.ink
            ax.text(x, y, plain(text), ha="center", va="center_baseline", size=size, color=colour)
        else:
            halo = [withStroke(linewidth=2, foreground="white")]
            size = min(15, 1.2 * scene.radius) * unit
            ax.text(x, y + scene.radius + 4, plain(text), ha="center", va="top", size=size, path_effects=halo)


def _points_per_unit(ax: Axes, scene: Scene) -> float:
    """Typographic points for each unit of the scene, so that text and lines shrink with a small panel."""
    return float(72 / ax.figure.dpi * min(ax.bbox.width / scene.frame[2], ax.bbox.height / scene.frame[3]))
