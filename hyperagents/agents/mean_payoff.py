"""The population's mean payoff, at a cost that follows the changes since it was last read and not N."""

from __future__ import annotations

from array import array

import numpy as np

from hyperagents.agents.ledger import MANY_GROUPS, Ledger
from hyperagents.process import Process
from hyperagents.structure.population import Integers


class MeanPayoff:
    """Keeps each group's *part* of the summed payoff: its weight times the sum of stake × u over its members.

    A member's *stake* is its `payoff_scale`. A part thus follows from the group's count of cooperators and the stakes
    that they hold. Where all or none cooperate those are known outright, and any rounding in them is forgotten.
    """

    def __init__(self, process: Process, ledger: Ledger) -> None:
        """Call it while everyone in the ledger still plays one strategy."""
        self._process, self._ledger = process, ledger
        self.unread: set[int] = set()
        """The vertices whose strategy may have changed since the last reading."""
        self._seen = bytearray(ledger.strategies)
        self._stakes = array("d", (process.population.incidence.T @ process.payoff_scale).tolist())
        self._held, self._parts = (array("d", [0.0]) * len(self._stakes) for _ in range(2))
        self._total = self._revise_many(np.arange(len(self._stakes)))
        self._turnover = 0.0

    def read(self) -> float:
        """The mean payoff now."""
        if self.unread:
            ledger, groups, stakes = self._ledger, array("i"), array("d")
            for vertex in sorted(self.unread):
                change, own = ledger.strategies[vertex] - self._seen[vertex], ledger.groups_of(vertex)
                self._seen[vertex] += change
                groups += own
                stakes += array("d", (change * ledger.scales[vertex],)) * len(own)
            self.unread.clear()
            if len(groups) <= MANY_GROUPS:
                self._add(self._revise_few(groups, stakes))
            else:
                touched = np.array(groups, np.intp)
                np.add.at(np.frombuffer(self._held), touched, np.frombuffer(stakes))
                touched.sort()
                self._add(self._revise_many(touched[np.diff(touched, prepend=-1) > 0]))
        return self._total / len(self._seen)

    def _add(self, change: float) -> None:
        """Rounding grows with the size of all that was added. Add up afresh before it can reach the 11th digit."""
        self._total += change
        self._turnover += abs(self._total) + abs(change)
        if self._turnover > 1e5 * abs(self._total):
            self._total, self._turnover = float(np.frombuffer(self._parts).sum()), 0.0

    def _revise_few(self, groups: array[int], moved: array[float]) -> float:
        """Move stakes to the cooperators of these groups, and return the change in their parts."""
        ledger, held, parts, change = self._ledger, self._held, self._parts, 0.0
        for group, stake in zip(groups, moved, strict=True):
            count, stakes, (defector, cooperator) = ledger.counts[group], self._stakes[group], ledger.tables[group]
            share = held[group] = stakes if count == len(defector) - 1 else held[group] + stake if count else 0.0
            part = ledger.weights[group] * ((stakes - share) * defector[count] + share * cooperator[count])
            change += part - parts[group]
            parts[group] = part
        return change

    def _revise_many(self, groups: Integers) -> float:
        """The same in arrays, for distinct groups whose stakes have been moved."""
        population, table = self._process.population, self._process.table
        held, parts = np.frombuffer(self._held), np.frombuffer(self._parts)
        counts, stakes = self._ledger.count_array[groups], np.frombuffer(self._stakes)[groups]
        share = held[groups] = np.where(counts == population.orders[groups], stakes, held[groups] * (counts > 0))
        cases = table.offsets[groups] + 2 * counts
        new = population.weights[groups] * ((stakes - share) * table.values[cases] + share * table.values[1:][cases])
        change = float((new - parts[groups]).sum())
        parts[groups] = new
        return change
