"""Hypergraphs with no chance in them: ring, star and complete."""

from __future__ import annotations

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


def ring(n: int, g: int = 3, *, step: int = 1) -> Hypergraph:
    """Vertices on a circle, with a group of g neighbours starting at every `step`-th one.

    Args:
        n: The number of vertices.
        g: The order: how many members each group has.
        step: The distance from the start of one group to that of the next.

    Returns:
        A connected, unweighted hypergraph on the vertices 0 to n − 1.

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


def star(n: int, g: int = 3) -> Hypergraph:
    """Groups of g that share vertex 0, the hub, and nothing else.

    Args:
        n: The number of vertices, the hub among them.
        g: The order: how many members each group has.

    Returns:
        A connected, unweighted hypergraph on the vertices 0 to n − 1.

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

    Args:
        n: The number of vertices.
        g: The order: how many members each group has.

    Returns:
        A connected, unweighted hypergraph on the vertices 0 to n − 1.

    >>> complete(5, g=3).n_groups
    10
    """
    n, g = checked_vertices(n), whole("g", g, 2)
    check_order(n, g)
    check_memberships(subsets(n, g) * g)
    return from_rows(n, all_groups(n, g))
