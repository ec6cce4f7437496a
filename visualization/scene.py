"""The geometry of a population's picture, which the browser and Matplotlib both draw."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from hyperagents.structure import Graph, Population
from hyperagents.structure.population import Floats
from hyperagents.visualization import layout
from hyperagents.visualization.torus import Grid

GROUP_STYLES = ("auto", "hulls", "spokes")
TINTS = ("#5B8FB9", "#D9A441", "#5FA88B", "#A583BD", "#C98B8B", "#7C8A99")
LINK_COLOUR = "#51606F"
_MAX_HULLS = 400
_MAX_LINKS = 12_000
_MAX_LABEL = 18


@dataclass(frozen=True, eq=False)
class Scene:
    """A population with a place for each vertex, in units of about a pixel and with y pointing down."""

    population: Population
    points: Floats
    style: str
    """How groups are shown: "hulls", "spokes" from each group's centre, or a simple graph's "edges"."""
    grid: Grid | None = None

    @classmethod
    def of(cls, population: Population, points: Floats | None = None, style: str = "auto") -> Scene:
        if points is None and style != "spokes" and (grid := Grid.of(population)):
            return cls(population, grid.points, "hulls", grid)
        points = layout.arrange(population) if points is None else layout.fit(points)
        if style == "auto" and isinstance(population, Graph):
            style = "edges"
        elif style == "auto":
            style = "spokes" if _crowded(population, points) else "hulls"
        return cls(population, points, style)

    @property
    def radius(self) -> float:
        """The size of a vertex."""
        return min(27.0, 0.29 * layout.spacing(self.population.n_vertices), 0.2 * self.grid.step if self.grid else 27.0)

    @cached_property
    def labels(self) -> list[str]:
        return [str(label) for label in self.population.vertices]

    @cached_property
    def label_place(self) -> str:
        """Short labels go "inside" their vertex and a few long ones "below" it; otherwise there is room for "none"."""
        if len(self.labels) <= 100 and max(map(len, self.labels)) <= 2:
            return "inside"
        return "below" if len(self.labels) <= 24 else "none"

    @cached_property
    def captions(self) -> list[str]:
        """The labels, cut to what fits beside a vertex."""
        return [shorten(label, _MAX_LABEL) for label in self.labels]

    def pieces(self, group: int) -> list[Floats]:
        """A group's points: one set, or several where it wraps round a grid."""
        members = self.population.members[self.population.starts[group] : self.population.starts[group + 1]]
        return self.grid.pieces(members) if self.grid else [self.points[members]]

    def outlines(self, group: int) -> list[Floats]:
        """The corners of each piece's outline. Margins differ a little, so that outlines seldom run together."""
        margin = self.radius * (1.4 if self.grid else 1.55 + 0.17 * (self.tint(group) % 4))
        return [hull.points[hull.vertices] for hull in (layout.rounded_hull(p, margin) for p in self.pieces(group))]

    def tint(self, group: int) -> int:
        """The place in TINTS of a group's colour."""
        return self._tints[group] if self.style == "hulls" else group % len(TINTS)

    @cached_property
    def _tints(self) -> list[int]:
        """Each group takes the tint that the groups it overlaps have used least."""
        incidence = self.population.incidence
        earlier = sparse.csr_array(sparse.tril(incidence.T @ incidence, -1))
        tints = np.zeros(self.population.n_groups, int)
        for group in range(len(tints)):
            row = slice(earlier.indptr[group], earlier.indptr[group + 1])
            used = np.bincount(tints[earlier.indices[row]], earlier.data[row], len(TINTS))
            tints[group] = (np.roll(used, -group).argmin() + group) % len(TINTS)
        return list(tints.tolist())

    @cached_property
    def hulls(self) -> list[tuple[Floats, str]]:
        """The outlines that are always shown, with their colours, the largest group first."""
        groups = np.argsort(-self.population.orders, kind="stable").tolist() if self.style == "hulls" else []
        return [(corners, TINTS[self.tint(group)]) for group in groups for corners in self.outlines(group)]

    @property
    def hull_opacity(self) -> float:
        """Lower where many hulls lie on top of each other."""
        return float(np.clip(0.45 * self.population.n_vertices / len(self.population.members), 0.04, 0.2))

    @cached_property
    def _all_links(self) -> Floats:
        population, points = self.population, self.points
        if self.style == "hulls":
            return np.empty((0, 2, 2))
        group = np.repeat(np.arange(population.n_groups), population.orders)
        if self.style == "edges":
            once = group < population.members
            return np.stack([points[group[once]], points[population.members[once]]], axis=1)
        centres = population.incidence.T @ points / population.orders[:, None]
        spokes = np.stack([centres[group], points[population.members]], axis=1)
        return spokes[np.argsort(-population.weights[group], kind="stable")]

    @property
    def links(self) -> Floats:
        """The line segments that are shown, as pairs of points."""
        return self._all_links[:_MAX_LINKS]

    @property
    def link_opacity(self) -> float:
        return float(np.clip(30 / (len(self.links) + 1) ** 0.7, 0.04, 0.5))

    @property
    def note(self) -> str:
        """What a reader must know to read the picture."""
        if self.grid:
            return "Groups wrap round the edges of the grid."
        note = "Crowded, so each group is drawn as spokes from its centre." if self.style == "spokes" else ""
        if len(self._all_links) > _MAX_LINKS:
            note += f" {_MAX_LINKS:,} of {len(self._all_links):,} lines are shown, the heaviest first."
        return note.strip()

    @cached_property
    def frame(self) -> tuple[float, float, float, float]:
        """The left, top, width and height of everything drawn."""
        margin = np.full(2, 2.2 * self.radius + 4 + (self.grid.overhang if self.grid else 0))
        if self.label_place == "below":
            margin = np.maximum(margin, [4.6 * max(map(len, self.captions)), self.radius + 30])
        low, high = self.points.min(axis=0) - margin, self.points.max(axis=0) + margin
        left, top, width, height = np.concatenate([low, high - low]).round(1).tolist()
        return left, top, width, height

    @cached_property
    def for_browser(self) -> dict[str, Any]:
        """What picture.vue draws."""
        return {
            "key": self.population.fingerprint[:16],
            "frame": self.frame,
            "points": self.points.round(1).tolist(),
            "radius": round(self.radius, 2),
            "labels": self.captions,
            "labelPlace": self.label_place,
            "hulls": [{"path": outline(corners), "colour": colour} for corners, colour in self.hulls],
            "hullOpacity": self.hull_opacity,
            "links": "".join(f"M{a:.0f} {b:.0f}L{c:.0f} {d:.0f}" for a, b, c, d in self.links.reshape(-1, 4).tolist()),
            "linkOpacity": self.link_opacity,
            "note": self.note,
        }


def outline(corners: Floats) -> str:
    """A closed SVG path."""
    return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in corners.tolist()) + "Z"


def shorten(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def _crowded(population: Population, points: Floats) -> bool:
    """Whether there are too many hulls to tell apart."""
    if population.n_groups > _MAX_HULLS or len(population.members) > 8 * population.n_vertices:
        return True
    return layout.tangled(points, layout.member_lists(population))
