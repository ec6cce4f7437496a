"""The model's bookkeeping: who cooperates, and what everyone earns. No operation's cost grows with N."""

from __future__ import annotations

import math
from array import array
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from hyperagents.process import Process

MANY_GROUPS = 40
"""Past this many groups, NumPy handles a vertex faster than a loop does."""


def rows(matrix: sparse.csr_array) -> list[tuple[int, ...]]:
    """The column numbers in each row. Equal numbers are one object, which saves memory and cache misses."""
    columns = np.arange(matrix.shape[1]).astype(object)[matrix.indices].tolist()
    return [tuple(columns[first:last]) for first, last in pairwise(matrix.indptr.tolist())]


class Ledger:
    """Strategies by vertex number, and cooperators by group number.

    A change of strategy updates only the counts of that vertex's groups. A payoff is worked out from the counts when
    someone asks, and is remembered until the next change.
    """

    def __init__(self, process: Process, strategy: int) -> None:
        """Begin with everyone playing `strategy`."""
        population, table = process.population, process.table
        self.strategies = bytearray([strategy]) * population.n_vertices
        self.counts = array("i", (population.orders * strategy).tolist())
        self.cooperators = population.n_vertices * strategy
        self.changes = 0
        """How many times a strategy has changed."""
        self.deviants: set[int] = set()
        """The vertices that do not play the strategy that everyone began with."""
        self.groups_of = rows(population.incidence)

        by_order = {order: (u[:, 0].tolist(), u[:, 1].tolist()) for order, u in table.by_order.items()}
        self.tables = [by_order[order] for order in population.orders.tolist()]
        """In group e, with n cooperators, strategy s earns `tables[e][s][n]`."""
        self.weights: list[float] = population.weights.tolist()
        self.scales: list[float] = process.payoff_scale.tolist()
        self._payoffs: dict[int, float] = {}

        self._values = table.values
        self._counts = np.frombuffer(self.counts, np.intc)
        hubs = {vertex: np.array(groups) for vertex, groups in enumerate(self.groups_of) if len(groups) > MANY_GROUPS}
        self._hubs = {hub: (groups, table.offsets[groups], population.weights[groups]) for hub, groups in hubs.items()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._counts = np.frombuffer(self.counts, np.intc)  # a copy would no longer share its memory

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
            self._counts[self._hubs[vertex][0]] += change
        else:
            counts = self.counts
            for group in self.groups_of[vertex]:
                counts[group] += change

    def payoff(self, vertex: int) -> float:
        """The weighted mean, or sum, of what a vertex earns in its groups."""
        if vertex in self._payoffs:
            return self._payoffs[vertex]
        strategy = self.strategies[vertex]
        if vertex in self._hubs:
            groups, offsets, shares = self._hubs[vertex]
            earned = float(shares.dot(self._values[strategy:].take(offsets + 2 * self._counts.take(groups))))
        else:
            earned, weights, tables, counts = 0.0, self.weights, self.tables, self.counts
            for group in self.groups_of[vertex]:
                earned += weights[group] * tables[group][strategy][counts[group]]
        payoff = self._payoffs[vertex] = earned * self.scales[vertex]
        return payoff


class MeanPayoff:
    """The population's mean payoff, kept per group and brought up to date only when it is read.

    The groups' parts are added as whole numbers of a tiny unit, so that rounding cannot pile up in the total.
    """

    def __init__(self, process: Process, ledger: Ledger) -> None:
        """Call it while everyone in the ledger still plays one strategy."""
        self._ledger = ledger
        self.unread: set[int] = set()
        """The vertices whose strategy may have changed since the last reading."""
        self._seen = bytearray(ledger.strategies)
        self._orders: list[int] = process.population.orders.tolist()
        # A member's stake is the factor by which the group's game enters its payoff.
        self._stakes: list[float] = (process.population.incidence.T @ process.payoff_scale).tolist()
        self._cooperator_stakes = [0.0] * len(self._orders)
        self._unit = math.ldexp(1.0, max(math.frexp(max(map(abs, process.payoff_range)))[1] - 80, -1000))
        self._parts = [self._part(group) for group in range(len(self._orders))]
        self._total = sum(self._parts)

    def read(self) -> float:
        """The mean payoff now."""
        ledger = self._ledger
        if self.unread:
            touched: set[int] = set()
            for vertex in sorted(self.unread):
                stake = (ledger.strategies[vertex] - self._seen[vertex]) * ledger.scales[vertex]
                self._seen[vertex] = ledger.strategies[vertex]
                touched.update(ledger.groups_of[vertex])
                for group in ledger.groups_of[vertex]:
                    self._cooperator_stakes[group] += stake
            self.unread.clear()
            for group in touched:
                part = self._part(group)
                self._total += part - self._parts[group]
                self._parts[group] = part
        return self._total * self._unit / len(self._seen)

    def _part(self, group: int) -> int:
        ledger, stakes = self._ledger, self._stakes[group]
        count, (defector, cooperator) = ledger.counts[group], ledger.tables[group]
        if count == 0 or count == self._orders[group]:
            self._cooperator_stakes[group] = stakes if count else 0.0
        held, weight = self._cooperator_stakes[group], ledger.weights[group]
        return int((weight * held * cooperator[count] + weight * (stakes - held) * defector[count]) / self._unit)
