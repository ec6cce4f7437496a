"""Lattices whose edges wrap round. No flat layout does them justice, so they are drawn as the grids they are."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hyperagents.structure import Graph, Population
from hyperagents.structure.population import Floats, Integers
from hyperagents.visualization import layout

_OVERHANG = 0.3
"""How far past the edge, in steps, a group that wraps round is drawn."""


@dataclass(frozen=True)
class Grid:
    """Vertices that count row by row."""

    columns: int
    rows: int

    @classmethod
    def of(cls, population: Population) -> Grid | None:
        """The grid on which every group is small, and a step across or down turns groups into groups."""
        size = population.n_vertices
        if isinstance(population, Graph) or population.n_groups % size or population.orders.max() > 9:
            return None
        groups = layout.member_lists(population)
        known = {frozenset(members.tolist()) for members in groups}
        for grid in (cls(columns, size // columns) for columns in range(4, size // 4 + 1) if size % columns == 0):
            small = all((2 * np.ptp(grid._together(members), axis=0) < grid._sides).all() for members in groups)
            if small and all(grid._moved(members, step) in known for members in groups for step in ((1, 0), (0, 1))):
                return grid
        return None

    @property
    def step(self) -> float:
        return min(layout.WIDTH / self.columns, layout.HEIGHT / self.rows)

    @property
    def overhang(self) -> float:
        return _OVERHANG * self.step

    @property
    def points(self) -> Floats:
        return self.step * self._cells(np.arange(self.columns * self.rows))

    def pieces(self, members: Integers) -> list[Floats]:
        """A group's points, once for each side of the grid that it lies on, with the absent ones at the edge."""
        together = self._together(members)
        shifts = np.unique(self._cells(members) - together, axis=0)
        return [self.step * np.clip(together + shift, -_OVERHANG, self._sides - 1 + _OVERHANG) for shift in shifts]

    @property
    def _sides(self) -> Integers:
        return np.array([self.columns, self.rows])

    def _cells(self, vertices: Integers) -> Floats:
        return np.column_stack([vertices % self.columns, vertices // self.columns]).astype(float)

    def _together(self, members: Integers) -> Floats:
        """Each member at its copy that is nearest to the first."""
        cells = self._cells(members)
        return cells - self._sides * np.round((cells - cells[0]) / self._sides)

    def _moved(self, members: Integers, step: tuple[int, int]) -> frozenset[int]:
        return frozenset(((self._cells(members) + step) % self._sides @ [1, self.columns]).astype(int).tolist())
