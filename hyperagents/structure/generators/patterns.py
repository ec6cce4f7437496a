"""Hypergraphs with no chance in them: ring, lattice, star and complete."""

from __future__ import annotations

import math

import numpy as np

from hyperagents._checks import whole
from hyperagents.errors import InputError
from hyperagents.structure.generators.sizes import (
    all_groups,
    check_memberships,
    check_order,
    checked_vertices,
    from_rows,
    subsets,
)
from hyperagents.structure.hypergraph import Hypergraph

# For each order, the groups that a site anchors, as steps in (row, column).
_TILES = {
    2: [[(0, 0), (0, 1)], [(0, 0), (1, 0)]],
    3: [[(0, 0), (0, 1), (1, 0)]],
    4: [[(0, 0), (0, 1), (1, 0), (1, 1)]],
    5: [[(0, 0), (0, 1), (1, 0), (0, -1), (-1, 0)]],
    9: [[(row, column) for row in (-1, 0, 1) for column in (-1, 0, 1)]],
}


def ring(n: int, g: int = 3, *, step: int = 1) -> Hypergraph:
    """Vertices on a circle, with a group of g neighbours starting at every `step`-th one.

    >>> ring(6, g=3, step=2).groups
    ((0, 1, 2), (2, 3, 4), (0, 4, 5))
    """
    n, g, step = checked_vertices(n), whole("g", g, 2), whole("step", step)
    if g >= n:
        raise InputError(f"A ring of {n:,} vertices needs groups of fewer than {n:,}. Lower g or raise n.")
    if step >= g:
        raise InputError(f"Groups of {g:,} that start so far apart share no vertex. Give a step below {g:,}.")
    if n % step:
        raise InputError(
            f"The ring does not close: n = {n:,} is no multiple of step = {step:,}. Try n={n - n % step + step}."
        )
    check_memberships(n // step * g)
    return from_rows(n, (np.arange(0, n, step)[:, None] + np.arange(g)) % n)


def lattice(n: int, g: int = 4, *, columns: int | None = None) -> Hypergraph:
    """Vertices on a grid whose edges wrap round, square unless `columns` is given. Vertices count row by row.

    The groups are the pairs of neighbours (g=2), triangles that meet at their corners (3), the 2×2 squares (4), each
    site with its four neighbours (5), or with its eight (9).

    >>> lattice(25).groups[0]
    (0, 1, 5, 6)
    """
    n, g = checked_vertices(n), whole("g", g, 2)
    if g not in _TILES:
        raise InputError("A lattice has groups of 2 (pairs), 3 (triangles), 4 (squares), 5 or 9. Choose g among them.")
    shortest = 4 if g == 9 else 3
    if columns is None:
        columns = math.isqrt(n)
        if columns**2 != n:
            raise InputError(f"n = {n:,} is no square. Try n={max(columns + 1, shortest) ** 2}, or give columns.")
    columns = whole("columns", columns, 1, n)
    rows, left = divmod(n, columns)
    if left:
        raise InputError(f"{n:,} vertices do not fill rows of {columns:,}. Try n={(rows + 1) * columns}.")
    if min(rows, columns) < shortest:
        raise InputError(
            f"A {rows:,}×{columns:,} lattice wraps onto itself and repeats groups. Give each side at least {shortest}."
        )
    tiles = np.array(_TILES[g])
    check_memberships(n * len(tiles) * g)
    row, column = np.divmod(np.arange(n)[:, None, None], columns)
    groups = (row + tiles[..., 0]) % rows * columns + (column + tiles[..., 1]) % columns
    return from_rows(n, groups.reshape(-1, g))


def star(n: int, g: int = 3) -> Hypergraph:
    """Groups of g that share vertex 0, the hub, and nothing else.

    >>> star(5).groups
    ((0, 1, 2), (0, 3, 4))
    """
    n, g = checked_vertices(n), whole("g", g, 2)
    check_order(n, g)
    arms, left = divmod(n - 1, g - 1)
    if left:
        raise InputError(
            f"The {n - 1:,} vertices around the hub do not split into arms of g − 1 = {g - 1:,}. "
            f"Try n={n - left} or n={n - left + g - 1}."
        )
    check_memberships(arms * g)
    return from_rows(n, np.insert(np.arange(1, n).reshape(arms, g - 1), 0, 0, axis=1))


def complete(n: int, g: int = 3) -> Hypergraph:
    """Every possible group of g.

    >>> complete(5, g=3).n_groups
    10
    """
    n, g = checked_vertices(n), whole("g", g, 2)
    check_order(n, g)
    check_memberships(subsets(n, g) * g)
    return from_rows(n, all_groups(n, g))
