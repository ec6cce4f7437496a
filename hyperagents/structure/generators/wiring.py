"""Fill groups of given orders with vertices of given hyperdegrees, with no repeated member or group."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from hyperagents.structure.generators.sizes import all_groups, subsets
from hyperagents.structure.population import Integers

Codes = NDArray[np.uint64]

_MAX_ROUNDS = 100
_PATIENCE = 6


def vertex_codes(n: int, rng: np.random.Generator) -> Codes:
    """A random number for each vertex. Equal groups have equal sums of them, and others all but never."""
    return rng.integers(2**64, size=n, dtype=np.uint64)


def later_copies(values: Codes) -> Integers:
    """The positions of the values that also stand at an earlier position."""
    ranked = np.sort(values)
    suspects = np.flatnonzero(_among(ranked[1:][ranked[1:] == ranked[:-1]], values))
    return np.delete(suspects, np.unique(values[suspects], return_index=True)[1])


def _among(ranked: np.ndarray, values: np.ndarray) -> NDArray[np.bool_]:
    found = np.zeros(len(values), bool)
    if len(ranked):
        order = np.argsort(values)  # searching in order stays in the cache, and is several times faster
        found[order] = ranked[np.searchsorted(ranked[:-1], values[order])] == values[order]
    return found


def wire(hyperdegrees: Integers, orders: Integers, rng: np.random.Generator) -> Integers | None:
    """The members of one group after another, or None if no way was found.

    Dense requests are met through their sparse complements, where swaps have room to work.
    """
    n, n_groups = len(hyperdegrees), len(orders)
    if not n_groups:
        return np.zeros(0, np.int64)
    if not _possible(hyperdegrees, orders):
        return None
    if 2 * orders.sum() > n * n_groups:
        outsiders = wire(n_groups - hyperdegrees, n - orders, rng)
        if outsiders is None:
            return None
        inside = np.ones((n_groups, n), bool)
        inside[np.repeat(np.arange(n_groups), n - orders), outsiders] = False
        return np.nonzero(inside)[1]
    g = int(orders[0])
    if (orders == g).all() and 2 * n_groups > subsets(n, g):
        unused = wire(subsets(n - 1, g - 1) - hyperdegrees, np.full(subsets(n, g) - n_groups, g), rng)
        if unused is None:
            return None
        codes, groups = vertex_codes(n, rng), all_groups(n, g)
        left_out = np.sort(codes[unused].reshape(len(unused) // max(g, 1), g).sum(axis=1))
        return groups[~_among(left_out, codes[groups].sum(axis=1))].ravel()
    return _Wiring(hyperdegrees, orders, rng).repaired()


def _possible(hyperdegrees: Integers, orders: Integers) -> bool:
    """Two necessary conditions: enough different groups of each order, and Gale and Ryser's on the incidence matrix."""
    n, counts = len(hyperdegrees), np.bincount(orders, minlength=len(hyperdegrees) + 1)
    if hyperdegrees.min() < 0 or any(counts[g] > subsets(n, g) for g in np.flatnonzero(counts).tolist()):
        return False
    room = np.cumsum(len(orders) - np.cumsum(counts)[:n])
    return bool((np.cumsum(np.sort(hyperdegrees)[::-1]) <= room).all())


class _Wiring:
    """A random matching of vertices to places in groups, whose faults are swapped away many at a time."""

    def __init__(self, hyperdegrees: Integers, orders: Integers, rng: np.random.Generator) -> None:
        self.n, self.orders, self.rng = len(hyperdegrees), orders, rng
        self.starts = np.cumsum(orders) - orders
        self.group = np.repeat(np.arange(len(orders)), orders)
        self.members = rng.permutation(np.repeat(np.arange(self.n), hyperdegrees))
        self.codes = vertex_codes(self.n, rng)

    def repaired(self) -> Integers | None:
        """The members once no fault is left, or None if the faults stop falling."""
        fewest, waited = len(self.members), 0
        for _ in range(_MAX_ROUNDS):
            faults = self._faults()
            if not len(faults):
                return self.members
            fewest, waited = (len(faults), 0) if len(faults) < 0.95 * fewest else (fewest, waited + 1)
            if waited > _PATIENCE:
                break
            self._swap(faults)
        return None

    def _faults(self) -> Integers:
        """Index the present state. Return the places of repeated members, and one place in each repeated group."""
        self.pairs = np.sort(self.group * self.n + self.members)
        self.members = self.pairs - self.group * self.n
        running = np.concatenate([np.zeros(1, np.uint64), np.cumsum(self.codes[self.members])])
        self.sums = running[self.starts + self.orders] - running[self.starts]
        self.ranked_sums = np.sort(self.sums)
        copies = later_copies(self.sums)
        faulty = np.append(self.pairs[1:] == self.pairs[:-1], False)
        faulty[self.starts[copies] + self.rng.integers(self.orders[copies])] = True
        return np.flatnonzero(faulty)

    def _accepts(self, places: Integers, vertices: Integers) -> NDArray[np.bool_]:
        """Whether each vertex could take each place without repeating a member or a group."""
        groups = self.group[places]
        sums = self.sums[groups] - self.codes[self.members[places]] + self.codes[vertices]
        return ~_among(self.pairs, groups * self.n + vertices) & ~_among(self.ranked_sums, sums)

    def _swap(self, faults: Integers) -> None:
        """Swap each fault with a random place that suits both. Swaps that clash show up as the next round's faults."""
        size = len(self.members)
        tries = int(np.clip(max(size // 4, 4096) // len(faults), 1, 256))
        ours = np.repeat(faults, tries)
        theirs = self.rng.integers(size, size=len(ours))
        suits = self._accepts(ours, self.members[theirs])
        ours, theirs = ours[suits], theirs[suits]
        suits = self._accepts(theirs, self.members[ours])
        ours, first = np.unique(ours[suits], return_index=True)
        theirs = theirs[suits][first]
        # A place takes part in one swap at most: the first that claims it.
        claims = np.column_stack([ours, theirs]).ravel()
        won = np.zeros(len(claims), bool)
        won[np.unique(claims, return_index=True)[1]] = True
        ours, theirs = ours[won[::2] & won[1::2]], theirs[won[::2] & won[1::2]]
        self.members[ours], self.members[theirs] = self.members[theirs], self.members[ours]
