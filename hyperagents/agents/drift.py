"""The change in the cooperators' share of π that a staged rule is expected to cause, for the drift estimator.

With q the chance that a vertex cooperates after revising, the change is Σ π_i (q_i − s_i) when all revise, and 1/N of
that when one does. The same sum without selection is 0, so it needs no subtracting. Summing over every focal vertex
lets gains and losses cancel, which leaves far less variance than the term of the one vertex that was drawn.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from hyperagents import costs
from hyperagents.rules import StagedRule, checked, powers
from hyperagents.structure.population import Floats

if TYPE_CHECKING:
    from hyperagents.agents.model import HypergraphModel

MAX_PAIRS = 20_000_000
"""The most pairs of a vertex and a role model that are held in arrays."""
MAX_LOG_SPREAD = 14.0
"""Arrays leave a vertex out of a sum by subtracting it, which loses digits where fitnesses lie further apart."""


class Drift:
    """Measures the expected change on a model's present state, every `spacing` updates."""

    def __init__(self, model: HypergraphModel) -> None:
        process, population, rule = model.process, model.hypergraph, model.rule
        assert isinstance(rule, StagedRule)
        self._model, self._rule, synchronous = model, rule, process.synchronous
        size, learning = population.n_vertices, population.learning
        self._stationary = population.stationary(rule.copies_self)
        self._constant_adoption = powers.constant(rule.adoption, 2)
        # One entry for each vertex and group that it learns from.
        self._learner = np.repeat(np.arange(size), np.diff(learning.indptr))
        self._group = learning.indices.astype(np.intp)
        self._weight, self._order = population.weights[self._group], population.orders[self._group]
        self._members = sparse.csr_array(population.incidence.T)

        group, member, _ = process.powers
        reach = max(abs(float(process.log_fitness(payoff))) for payoff in process.payoff_range)
        by_pair, pairs = self._constant_adoption is None, int(self._order.sum())
        spread = reach * max(1.0, abs(group or 0), abs(member or 0))
        self._in_arrays = spread < MAX_LOG_SPREAD / 2 and (not by_pair or min(pairs, size**2) <= MAX_PAIRS)
        blind = self._in_arrays and by_pair and group == member == 0
        self._walk = population.walk(rule.copies_self).tocoo() if blind else None
        self.spacing = costs.agent_drift_spacing(process, self._in_arrays, by_pair, blind)
        self._scale = self.spacing * (1.0 if synchronous else 1 / size)

    def measure(self) -> float:
        """The expected change over `spacing` updates, at the rate of the present state."""
        players = self._model.players
        strategies = np.array([player.strategy for player in players], np.float64)
        switches = self._switch_chances(strategies) if self._in_arrays else None
        if switches is None:
            switches = np.array([player.strategy_chances()[1 - player.strategy] for player in players])
        flows = self._stationary * switches
        lost, gained = float(flows @ strategies), float(flows @ (1 - strategies))
        return 0.0 if math.isclose(gained, lost, rel_tol=1e-11) else self._scale * (gained - lost)

    def _switch_chances(self, strategies: Floats) -> Floats | None:
        """Everyone's chance of a switch at once, or None if the appeals lie too far apart for that."""
        rule, learner, size = self._rule, self._learner, len(strategies)
        fitness = np.array([player.fitness for player in self._model.players])
        if self._walk is not None:
            return self._adopted(self._walk, strategies, fitness)

        drawn, (group_power, member_power, _) = self._weight, self._model.process.powers
        if group_power != 0:  # measured from 1, so that members who earn nothing have a mean of exactly 1
            means = 1 + self._sums(fitness - 1, rule.counts_self) / (self._order - (not rule.counts_self))
            drawn = drawn * (self._appeals("group_appeal", means) if group_power is None else means**group_power)
        appeals = self._appeals("member_appeal", fitness) if member_power is None else fitness**member_power
        if appeals.min() <= math.exp(-MAX_LOG_SPREAD) * appeals.max() or not drawn.all():
            return None
        totals = np.bincount(learner, drawn, size)
        per_appeal = drawn / self._sums(appeals, rule.copies_self)
        if self._constant_adoption is not None:
            met = np.bincount(learner, per_appeal * self._sums(appeals * strategies, rule.copies_self), size)
            return self._constant_adoption * np.abs(met / totals - strategies)

        learning = self._model.hypergraph.learning
        steps = (
            sparse.csr_array((per_appeal, learning.indices, learning.indptr), learning.shape) @ self._members
        ).tocoo()
        steps.data *= appeals[steps.col] / totals[steps.row]
        return self._adopted(steps, strategies, fitness)

    def _appeals(self, stage: str, fitness: Floats) -> Floats:
        """The rule's own function, called once for each distinct value, and scaled so that no sum overflows."""
        levels, places = np.unique(fitness, return_inverse=True)
        appeals = np.array([checked.call(self._model.rule, stage, level) for level in levels.tolist()])
        return (appeals / (appeals.max() or 1.0))[places]

    def _sums(self, values: Floats, with_self: bool) -> Floats:
        """For each learner and group, the sum over the members."""
        sums = (self._members @ values)[self._group]
        return sums if with_self else sums - values[self._learner]

    def _adopted(self, steps: sparse.coo_array, strategies: Floats, fitness: Floats) -> Floats:
        """Each vertex's chance of a switch, from the chances `steps` of drawing each role model."""
        rule = self._model.rule
        unlike = np.flatnonzero(strategies.take(steps.row) != strategies.take(steps.col))
        focal, other = steps.row[unlike], steps.col[unlike]
        chances = None
        if self._model.process.powers[2] is not None:  # plain arithmetic, which works on arrays too
            with np.errstate(all="ignore"):
                chances = rule.adoption(fitness.take(focal), fitness.take(other))
        if chances is None or not np.all((chances >= 0) & (chances <= 1)):
            own = fitness.tolist()
            pairs = zip(focal.tolist(), other.tolist(), strict=True)
            chances = np.array([checked.call(rule, "adoption", own[i], own[j]) for i, j in pairs])
        return np.bincount(focal, steps.data[unlike] * chances, len(strategies)).astype(np.float64)
