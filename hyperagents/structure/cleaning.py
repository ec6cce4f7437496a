"""Turn groups as given into groups that can be played in, and count what that took."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hyperagents.structure.population import Floats, Integers


def counted(count: int, noun: str, plural: str = "") -> str:
    """A count with its noun: "1 group", "2,000 groups"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


@dataclass(frozen=True)
class Cleaning:
    """What was dropped or merged while a hypergraph was built. False if nothing was."""

    repeated_members: int = 0
    small_groups: int = 0
    repeated_groups: int = 0
    isolated_vertices: int = 0

    def __bool__(self) -> bool:
        return any(vars(self).values())

    def __str__(self) -> str:
        steps = (
            (self.repeated_members, "dropped {}", "repeated member", ""),
            (self.small_groups, "dropped {} of fewer than two members", "group", ""),
            (self.repeated_groups, "merged {} into weights", "repeated group", ""),
            (self.isolated_vertices, "dropped {} left in no group", "vertex", "vertices"),
        )
        done = [step.format(counted(count, noun, plural)) for count, step, noun, plural in steps if count]
        return ", ".join(done) or "nothing to clean"


def clean(
    n_vertices: int, orders: Integers, members: Integers, weights: Floats
) -> tuple[Integers, NDArray[np.bool_], Integers, Integers, Floats, Cleaning]:
    """Return the vertices kept; marks on the groups kept, their orders, renumbered members and weights; the counts.

    Groups and vertices stay in their order; members are sorted within each group.
    """
    pairs = np.repeat(np.arange(len(orders), dtype=np.int64) * n_vertices, orders) + members
    pairs.sort()
    distinct = np.ones(len(pairs), bool)
    distinct[1:] = pairs[1:] != pairs[:-1]
    repeated_members = len(pairs) - int(distinct.sum())
    groups, members = np.divmod(pairs[distinct], max(n_vertices, 1))
    orders = np.bincount(groups, minlength=len(orders))
    del pairs, groups

    first = _first_copies(orders, members.astype(np.int32))
    playable = orders >= 2
    kept = playable & (first == np.arange(len(orders)))
    merged = np.bincount(first, weights=weights, minlength=len(orders)).astype(np.float64)
    members = members[np.repeat(kept, orders)]

    used = np.zeros(n_vertices, bool)
    used[members] = True
    counts = Cleaning(repeated_members, int((~playable).sum()), int((playable & ~kept).sum()), int((~used).sum()))
    return np.flatnonzero(used), kept, orders[kept], (np.cumsum(used) - 1)[members], merged[kept], counts


def _first_copies(orders: Integers, members: Integers) -> Integers:
    """For each group, the number of the first group with the same members."""
    first = np.arange(len(orders))
    starts = np.cumsum(orders) - orders
    by_order = np.argsort(orders, kind="stable")
    for alike in np.split(by_order, np.flatnonzero(np.diff(orders[by_order])) + 1):
        if len(alike) > 1 and orders[alike[0]] >= 2:
            rows = members[starts[alike, None] + np.arange(orders[alike[0]])]
            keys = rows.view(np.dtype((np.void, rows.shape[1] * rows.itemsize))).ravel()
            _, earliest, kind = np.unique(keys, return_index=True, return_inverse=True)
            first[alike] = alike[earliest[kind]]
    return first
