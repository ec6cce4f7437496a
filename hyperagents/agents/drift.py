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

from hyperagents.rules import checked
from hyperagents.structure.population import Floats

if TYPE_CHECKING:
    from hyperagents.agents.model import HypergraphModel
    from hyperagents.agents.stages import Stages

MAX_PAIRS = 20_000_000
"""The most pairs of a vertex and a role model that are held in arrays."""
MAX_LOG_SPREAD = 14.0
"""Arrays leave a vertex out of a sum by subtracting it, which loses digits where fitnesses lie further apart."""


class Drift:
    """Measures the expected change on a model's present state, every `spacing` updates."""

    def __init__(self, model: HypergraphModel, stages: Stages, synchronous: bool) -> None:
        self._model, self._stages = model, stages
        process, population = model.process, model.hypergraph
        size, learning = population.n_vertices, population.learning
        self._stationary = population.stationary(stages.copies_self)
        # One entry for each vertex and group that it learns from.
        self._learner = np.repeat(np.arange(size), np.diff(learning.indptr))
        self._group = learning.indices.astype(np.intp)
        self._weight, self._order = population.weights[self._group], population.orders[self._group]
        self._members = sparse.csr_array(population.incidence.T)

        group, member, adoption = process.powers
        reach = max(abs(float(process.log_fitness(payoff))) for payoff in process.payoff_range)
        by_pair, pairs = stages.constant_adoption is None, int(self._order.sum())
        self._in_arrays = reach < MAX_LOG_SPREAD / 2 and (not by_pair or min(pairs, size**2) <= MAX_PAIRS)
        for power, appeal in ((group, stages.group), (member, stages.member)):
            self._in_arrays &= appeal.floor > 0 if power is None else abs(power) * reach < MAX_LOG_SPREAD / 2
        blind = self._in_arrays and by_pair and group == member == 0
        self._walk = population.walk(stages.copies_self).tocoo() if blind else None

        # What a measurement costs, in revisions by one player. It is a formula, not a timing, so that seeds repeat.
        if self._in_arrays:
            cost = 30 + len(self._group) / (8 if group is None else 80) + (size if member is None else 0)
            if by_pair:
                cost += (0 if blind else 120 + pairs / 200) + min(pairs, size**2) / (10 if adoption is None else 200)
        else:
            cost = pairs / 2 if stages.group.floor else 4.0 * size
        # The state is renewed about once a generation. Variance × time is least near the geometric mean of the two.
        revisions = 1.5 * math.sqrt(cost * size)
        self.spacing = max(1, round(revisions / size if synchronous else revisions))
        self._scale = self.spacing * (1.0 if synchronous else 1 / size)

    def measure(self) -> float:
        """The expected change over `spacing` updates, at the rate of the present state."""
        strategies = np.frombuffer(self._model._ledger.strategies, np.uint8).astype(np.float64)
        if self._in_arrays:
            switches = self._switch_chances(strategies)
        else:
            switches = np.array([player._switch_chance() for player in self._model.players])
        flows = self._stationary * switches
        lost, gained = float(flows @ strategies), float(flows @ (1 - strategies))
        return 0.0 if math.isclose(gained, lost, rel_tol=1e-11) else self._scale * (gained - lost)

    def _switch_chances(self, strategies: Floats) -> Floats:
        """`Player._switch_chance` for everyone at once, where the appeals lie close enough together."""
        stages, learner, size = self._stages, self._learner, len(strategies)
        fitness = self._fitness(strategies)
        if self._walk is not None:
            return self._adopted(self._walk, strategies, fitness)

        drawn, (group_power, member_power, _) = self._weight, self._model.process.powers
        if group_power != 0:  # measured from 1, so that members who earn nothing have a mean of exactly 1
            means = 1 + self._sums(fitness - 1, stages.counts_self) / (self._order - (not stages.counts_self))
            drawn = drawn * (self._appeals("group_appeal", means) if group_power is None else means**group_power)
        appeals = self._appeals("member_appeal", self._own_fitness()) if member_power is None else fitness**member_power
        totals = np.bincount(learner, drawn, size)
        per_appeal = drawn / self._sums(appeals, stages.copies_self)
        if stages.constant_adoption is not None:
            met = np.bincount(learner, per_appeal * self._sums(appeals * strategies, stages.copies_self), size)
            return stages.constant_adoption * np.abs(met / totals - strategies)

        learning = self._model.hypergraph.learning
        steps = (
            sparse.csr_array((per_appeal, learning.indices, learning.indptr), learning.shape) @ self._members
        ).tocoo()
        steps.data *= appeals[steps.col] / totals[steps.row]
        return self._adopted(steps, strategies, fitness)

    def _fitness(self, strategies: Floats) -> Floats:
        process, population = self._model.process, self._model.hypergraph
        cases = process.table.offsets + 2 * self._model._ledger.count_array
        values, weights = process.table.values, population.weights
        defecting, cooperating = (population.incidence @ (weights * values[own:][cases]) for own in (0, 1))
        return process.fitness(np.where(strategies, cooperating, defecting) * process.payoff_scale)

    def _own_fitness(self) -> Floats:
        """The same to the last digit as the players have it, for a function that may jump at a tie."""
        return np.array([player.fitness for player in self._model.players])

    def _appeals(self, stage: str, fitness: Floats) -> Floats:
        """The rule's own function, called once for each distinct value, and scaled so that no sum overflows."""
        levels, places = np.unique(fitness, return_inverse=True)
        appeals = np.array([checked.call(self._model.rule, stage, level) for level in levels.tolist()])
        return (appeals / appeals.max())[places]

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
                chances = rule.adoption(fitness.take(focal), fitness.take(other))  # type: ignore[attr-defined]
        if chances is None or not np.all((chances >= 0) & (chances <= 1)):
            own = self._own_fitness().tolist()
            pairs = zip(focal.tolist(), other.tolist(), strict=True)
            chances = np.array([checked.call(rule, "adoption", own[i], own[j]) for i, j in pairs])
        return np.bincount(focal, steps.data[unlike] * chances, len(strategies)).astype(np.float64)
