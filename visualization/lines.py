"""The lines of a picture: pairs and edges, spokes from each group's centre, or each vertex's closest ties."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hyperagents.structure.population import Floats, Integers, Population
from hyperagents.visualization.torus import Grid

TIES_EACH = 2


@dataclass(frozen=True, eq=False)
class Lines:
    """Segments as pairs of points, the heaviest first. A spoke starts at its group's centre."""

    segments: Floats
    groups: Integers
    """The group that each is a spoke of, or −1 for a line between two vertices."""

    @classmethod
    def of(cls, population: Population, points: Floats, style: str, grid: Grid | None) -> Lines:
        ends = {"ties": _closest_ties, "edges": _edges}.get(style, _pairs)(population)
        segments = points[ends]
        if grid is not None:  # a line that wraps round leaves by one edge and comes in at the other
            segments = np.array([piece for pair in ends for piece in grid.pieces(pair)]).reshape(-1, 2, 2)
        groups = np.full(len(segments), -1)
        if style != "spokes":
            return cls(segments, groups)
        group = np.repeat(np.arange(population.n_groups), population.orders)
        seats = np.argsort(-population.weights[group], kind="stable")
        seats = seats[population.orders[group[seats]] > 2]
        centres = population.incidence.T @ points / np.maximum(population.orders, 1)[:, None]
        spokes = np.stack([centres[group[seats]], points[population.members[seats]]], axis=1)
        return cls(np.concatenate([segments, spokes]), np.concatenate([groups, group[seats]]))


def _pairs(population: Population) -> Integers:
    pairs = np.flatnonzero(population.orders == 2)
    first = population.starts[pairs[np.argsort(-population.weights[pairs], kind="stable")]]
    return population.members[np.column_stack([first, first + 1])]


def _edges(population: Population) -> Integers:
    """On a simple graph, vertex i hosts group i."""
    hosts = np.repeat(np.arange(population.n_groups), population.orders)
    return np.column_stack([hosts, population.members])[hosts < population.members]


def _closest_ties(population: Population) -> Integers:
    """Each vertex with those that it is most likely to meet in a group."""
    weighted = population.incidence @ sparse.diags_array(population.weights / np.maximum(population.orders - 1, 1))
    met = sparse.csr_array(weighted @ population.incidence.T)
    met.setdiag(0)
    met.eliminate_zeros()
    pairs = {
        (min(vertex, other), max(vertex, other))
        for vertex, row in enumerate(map(slice, met.indptr[:-1], met.indptr[1:]))
        for other in met.indices[row][np.argsort(-met.data[row], kind="stable")[:TIES_EACH]].tolist()
    }
    return np.array(sorted(pairs), int).reshape(-1, 2)
