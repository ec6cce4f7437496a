"""Regular hypergraphs of a chosen overlap."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from hyperagents._checks import number, whole
from hyperagents.errors import InputError, LimitError
from hyperagents.structure.generators.sizes import check_memberships, checked_vertices, from_rows
from hyperagents.structure.hypergraph import Hypergraph
from hyperagents.structure.population import Integers

MAX_ORDER = 100
_THREE_DECIMALS = 5.001e-4
_LISTED = 12


def overlapping(n: int, k: int = 2, g: int = 4, *, overlap: float) -> Hypergraph:
    """Every vertex in k groups of g, with the given overlap (right to three decimals, so 0.333 means 1/3).

    Each group is cut into blocks of p₁, p₂, ... vertices. A block's vertices share all their groups, and two groups
    share at most one block, so the overlap is Σp²/g². With the defaults, 5/8 is the ring whose groups share 3 and 1
    vertices in turn, 1/2 the ring where they share 2, and 1/4 the square lattice where they share 1.

    Args:
        n: The number of vertices, a multiple of g.
        k: How many groups each vertex is in.
        g: How many members each group has, at most 100.
        overlap: C. A value out of reach is refused, with a list of those in reach.

    Returns:
        A connected, unweighted hypergraph on the vertices 0 to n − 1.

    >>> overlapping(12, overlap=5 / 8).groups[:3]
    ((0, 1, 2, 3), (0, 1, 2, 7), (4, 5, 6, 7))
    """
    n, k, g = checked_vertices(n), whole("k", k, 2), whole("g", g, 2)
    overlap = number("overlap", overlap, 0, 1)
    check_memberships(n * k)
    if g > MAX_ORDER:
        raise LimitError(f"A chosen overlap needs groups of at most {MAX_ORDER}. Lower g.")
    cells, left = divmod(n, g)
    if left or cells < k:
        raise InputError(
            f"A chosen overlap needs n to be a multiple of g = {g}, and at least k × g = {k * g:,}. "
            f"Try n={max(cells + bool(left), k) * g}."
        )
    blocks = _blocks(overlap, k, g, cells)
    # Group (x, j) takes its block c from cell x + j × strides[c].
    strides = np.arange(len(blocks))
    if (k, len(blocks)) == (2, 4):
        side = math.isqrt(cells)
        strides = np.array([0, 1, side, side + 1])
    cell = np.arange(cells)[:, None, None] + np.arange(k)[:, None] * np.repeat(strides, blocks)
    return from_rows(n, (cell % cells * g + np.arange(g)).reshape(-1, g))


def _fewest_blocks(g: int) -> Integers:
    """At [total, squares], the fewest sizes below g with that sum and sum of squares; above g if there are none."""
    fewest = np.full((g + 1, g * g + 1), g + 1, np.int16)
    fewest[0, 0] = 0
    for total in range(1, g + 1):
        for size in range(1, min(total, g - 1) + 1):
            reached = fewest[total, size * size :]
            np.minimum(reached, fewest[total - size, : -size * size] + 1, out=reached)
    return fewest


def _blocks(overlap: float, k: int, g: int, cells: int) -> list[int]:
    """The block sizes that give this overlap, largest first."""
    fewest = _fewest_blocks(g)
    # Two groups would share two blocks, d apart, if d × j were a multiple of `cells` for some j below k.
    room = next((apart for apart in range(1, g) if cells // math.gcd(cells, apart) < k), g)
    reachable = np.flatnonzero(fewest[g] <= room)
    squares = round(overlap * g * g)
    close = abs(squares / g**2 - overlap) <= _THREE_DECIMALS
    if not close or squares not in reachable:
        nearest = np.sort(reachable[np.argsort(abs(reachable - overlap * g * g), kind="stable")[:_LISTED]])
        values = ", ".join(f"{Fraction(value, g * g)} ({value / g**2:.4g})" for value in nearest.tolist())
        remedy = f"Choose one of{'' if len(nearest) == len(reachable) else ' the nearest'}: {values}."
        if close and fewest[g, squares] <= g:
            remedy += f" Or raise n to {((int(fewest[g, squares]) - 1) * (k - 1) + 1) * g}."
        raise InputError(f"This generator cannot reach overlap {overlap:g} with n={cells * g}, k={k}, g={g}. {remedy}")
    blocks, total = [], g
    while total:
        sizes = range(min(total, g - 1, math.isqrt(squares)), 0, -1)
        size = next(size for size in sizes if fewest[total - size, squares - size**2] == fewest[total, squares] - 1)
        blocks.append(size)
        total, squares = total - size, squares - size**2
    return blocks
