"""The model's bookkeeping: who cooperates, and what everyone earns. No operation's cost grows with N."""

from __future__ import annotations

from array import array
from typing import Any

import numpy as np

from hyperagents.process import Process

MANY_GROUPS = 40
"""Past this many groups, NumPy handles a vertex faster than a loop does."""


class Ledger:
    """Strategies by vertex number, and cooperators by group number.

    A change of strategy updates only the counts of that vertex's groups. A payoff is worked out from the counts when
    someone asks, and is remembered until the next change. Packed arrays keep a large population in the CPU's cache.
    """

    def __init__(self, process: Process, strategy: int) -> None:
        """Begin with everyone playing `strategy`."""
        population, table = process.population, process.table
        self.strategies = bytearray([strategy]) * population.n_vertices
        self.counts = array("i", (population.orders * strategy).tolist())
        self.count_array = np.frombuffer(self.counts, np.intc)
        """The same memory, for NumPy."""
        self.cooperators = population.n_vertices * strategy
        self.changes = 0
        """How many times a strategy has changed."""
        self.deviants: set[int] = set()
        """The vertices that do not play the strategy that everyone began with."""

        by_order = {order: (u[:, 0].tolist(), u[:, 1].tolist()) for order, u in table.by_order.items()}
        self.tables = [by_order[order] for order in population.orders.tolist()]
        """In group e, with n cooperators, strategy s earns `tables[e][s][n]`."""
        self._starts = array("q", population.incidence.indptr.tolist())
        self._groups = array("i", population.incidence.indices.tolist())
        self.weights = array("d", population.weights.tolist())
        self.scales = array("d", process.payoff_scale.tolist())
        self._payoffs: dict[int, float] = {}

        self._values = table.values
        many = np.flatnonzero(np.diff(population.incidence.indptr) > MANY_GROUPS).tolist()
        hubs = {vertex: np.array(self.groups_of(vertex), np.intp) for vertex in many}
        self._hubs = {hub: (groups, table.offsets[groups], population.weights[groups]) for hub, groups in hubs.items()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.count_array = np.frombuffer(self.counts, np.intc)  # a copy would no longer share the memory

    def groups_of(self, vertex: int) -> array[int]:
        """The groups that a vertex plays in."""
        return self._groups[self._starts[vertex] : self._starts[vertex + 1]]

    def flip(self, vertex: int) -> None:
        """Give a vertex the other strategy."""
        change = -1 if self.strategies[vertex] else 1
        self.strategies[vertex] += change
        self.cooperators += change
        self.changes += 1
        self._payoffs.clear()
        if vertex in self.deviants:
            self.deviants.remove(vertex)
        else:
            self.deviants.add(vertex)
        if vertex in self._hubs:
            self.count_array[self._hubs[vertex][0]] += change
        else:
            counts = self.counts
            for group in self.groups_of(vertex):
                counts[group] += change

    def payoff(self, vertex: int) -> float:
        """The weighted mean, or sum, of what a vertex earns in its groups."""
        if vertex in self._payoffs:
            return self._payoffs[vertex]
        strategy = self.strategies[vertex]
        if vertex in self._hubs:
            groups, offsets, shares = self._hubs[vertex]
            earned = float(shares.dot(self._values[strategy:].take(offsets + 2 * self.count_array.take(groups))))
        else:
            earned, weights, tables, counts = 0.0, self.weights, self.tables, self.counts
            for group in self.groups_of(vertex):
                earned += weights[group] * tables[group][strategy][counts[group]]
        payoff = self._payoffs[vertex] = earned * self.scales[vertex]
        return payoff
