"""The Markov chain on all 2^N states, stopped when every vertex has the same strategy."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from hyperagents.analytic.elimination import Solver, eliminate, eliminate_around, eliminate_logs
from hyperagents.analytic.obstacles import chain_obstacle
from hyperagents.analytic.stage_values import log_total
from hyperagents.analytic.transitions import log_chances
from hyperagents.errors import LimitError, UnsupportedError
from hyperagents.features import require
from hyperagents.process import Process
from hyperagents.structure.population import Floats

DENSE_STATES = 2**8
ELIMINATED_STATES = 2**11
"""Up to here elimination is quicker than iteration."""
MAX_ELIMINATED_STATES = 2**14
MAX_LOG_STATES = 2**10
LOG_TINY = math.log(1e-300)


class Chain:
    """Move m takes state x to x XOR `masks[m]`, with the chance exp(`log_moves[x, m]`) in one update.

    Sums come as logarithms. They are worked out on the jump chain, which skips the updates that change nothing.
    """

    def __init__(self, log_moves: Floats, masks: np.ndarray, in_logs: bool = False) -> None:
        self.log_moves, self.masks, self.in_logs = log_moves, masks, in_logs
        self.size = len(log_moves)
        self.targets = np.arange(self.size, dtype=np.int32)[:, None] ^ masks.astype(np.int32)
        self.ends = np.zeros(self.size, bool)
        self.ends[[0, -1]] = True
        self.log_leaving = log_total(log_moves, axis=1)
        self.log_jumps = log_moves - np.where(np.isfinite(self.log_leaving), self.log_leaving, 0)[:, None]
        self.possible = log_moves > -math.inf
        self.kept = self.possible if in_logs else self.log_jumps > LOG_TINY
        self.live = self.reaching(self.ends, self.kept) & ~self.ends
        """The states from which a run can end, by jumps that the arithmetic can hold."""

    @classmethod
    def of(cls, process: Process) -> Chain:
        require(chain_obstacle(process))
        synchronous, mutation = process.synchronous, process.mutation
        chances = log_chances(process, staying=synchronous)
        size = process.population.n_vertices
        if mutation:
            followed = math.log1p(-mutation) if mutation < 1 else -math.inf
            chances = np.logaddexp(chances + followed, math.log(mutation) - math.log(2))
        if not synchronous:
            return cls(np.ascontiguousarray(chances[0]) - math.log(size), 1 << np.arange(size))
        moves = np.zeros((2**size, 1))
        for changes, stays in chances.transpose(2, 0, 1):
            moves = np.hstack([moves + stays[:, None], moves + changes[:, None]])
        return cls(moves[:, 1:], np.arange(1, 2**size))

    @classmethod
    def to_takeover(cls, process: Process) -> Chain:
        """The chain of a process in which a takeover is final."""
        chain = cls.of(process)
        for end, name in zip((0, -1), process.strategies, strict=True):
            if chain.possible[end].any():
                raise UnsupportedError(
                    f"The rule {process.rule.name} can leave a population of {name}s, so no takeover is final and "
                    "there is no fixation probability. Use ha.evolve for the long-run shares."
                )
        return chain

    def unlimited(self) -> Chain | None:
        """The same chain solved in logarithms, if it is not already and is small enough."""
        return Chain(self.log_moves, self.masks, True) if not self.in_logs and self.size <= MAX_LOG_STATES else None

    def only(self, state: int) -> np.ndarray:
        """The set that holds just this state."""
        return np.arange(self.size) == state % self.size

    def reaching(self, goal: np.ndarray, moves: np.ndarray | None = None) -> np.ndarray:
        """The states from which these moves (by default, all possible ones) lead to `goal` before a run ends."""
        moves = self.possible if moves is None else moves
        reached = goal.copy()
        while True:
            open_ = np.flatnonzero(~reached & ~self.ends)
            found = open_[(moves[open_] & reached[self.targets[open_]]).any(axis=1)]
            if not len(found):
                return reached
            reached[found] = True

    def hitting(self, goal: np.ndarray) -> Floats:
        """The chance to stop in `goal`, a set of states that are not live."""
        result = self._solve(self._entering(goal))
        result[goal] = 0.0
        return np.minimum(result, 0.0)

    def accumulated(self, log_reward: Floats) -> Floats:
        """The mean sum of a reward that each update in a live state earns."""
        return self._solve(log_reward[self.live] - self.log_leaving[self.live])

    def _entering(self, goal: np.ndarray) -> Floats:
        """For each live state, the chance that its next jump lands in `goal`."""
        sources, moves = np.nonzero(goal[self.targets] & self.live[:, None])
        chances = np.full(self.size, -math.inf)
        np.logaddexp.at(chances, sources, self.log_jumps[sources, moves])
        return chances[self.live]

    def _solve(self, log_gains: Floats) -> Floats:
        result = np.full(self.size, -math.inf)
        top = log_gains.max(initial=-math.inf)
        if top > -math.inf and self.in_logs:
            result[self.live] = self._solver(log_gains)
        elif top > -math.inf:
            with np.errstate(divide="ignore"):
                result[self.live] = np.log(self._solver(np.exp(log_gains - top))) + top
        return result

    @cached_property
    def _solver(self) -> Solver:
        log_exits = self._entering(~self.live)
        if self.in_logs:
            return eliminate_logs(self._dense(self.log_jumps, -math.inf), log_exits)
        exits, chances = np.exp(log_exits), np.exp(self.log_jumps, where=self.kept, out=np.zeros(self.kept.shape))
        if self.size <= DENSE_STATES or len(self.masks) == self.size - 1:
            return eliminate(self._dense(chances, 0.0), exits)
        used = (self.kept & self.live[self.targets])[self.live]
        numbers = np.cumsum(self.live, dtype=np.int32) - 1
        starts = np.append(0, np.cumsum(used.sum(axis=1))).astype(np.int32)
        jumps = sparse.csr_array(
            (chances[self.live][used], numbers[self.targets[self.live][used]], starts), (len(exits),) * 2
        )
        return _SparseSolver(jumps, exits, np.bitwise_count(np.flatnonzero(self.live)) % 2 == 0)

    def _dense(self, values: Floats, empty: float) -> Floats:
        matrix = np.full((self.size, self.size), empty)
        np.put_along_axis(matrix, self.targets, values, axis=1)
        return matrix[np.ix_(self.live, self.live)]


class _SparseSolver:
    """Iteration on a large chain, and elimination on a small one or where iteration fails.

    One vertex changes at a time, so no jump links two states that both have an odd number of cooperators.
    """

    def __init__(self, jumps: sparse.csr_array, exits: Floats, even: np.ndarray) -> None:
        self.jumps, self.exits, self.even = jumps, exits, even
        self.iterating = len(exits) > ELIMINATED_STATES
        self.solver: Solver | None = None

    def __call__(self, gains: Floats) -> Floats:
        if self.iterating:
            from hyperagents.analytic.iteration import NotConverged, iterate

            try:
                self.solver = self.solver or iterate(self.jumps, self.exits)
                return self.solver(gains)
            except NotConverged:
                self.iterating, self.solver = False, None
        if len(gains) > MAX_ELIMINATED_STATES:
            raise LimitError(
                "The Markov chain did not converge: runs linger in too many separate states for it to be solved "
                "on more than 14 vertices. Use a smaller δ or fewer vertices, or simulate."
            )
        self.solver = self.solver or eliminate_around(self.jumps, self.exits, self.even)
        return self.solver(gains)
