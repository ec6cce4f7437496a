"""How often a walk returns, from sparse factors: no N×N matrix is formed, however large a group or a hyperdegree."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hyperagents._checks import whole
from hyperagents.structure._memo import per_population
from hyperagents.structure.population import Floats, Integers, Population

CHUNK = 2**18
"""How many entries of a sparse product are held at once."""


@dataclass(frozen=True, eq=False)
class Step:
    """The N×N matrix `entering @ Bᵀ + diag(staying)`: draw a learning group, then one of its members."""

    entering: sparse.csr_array
    staying: Floats

    @classmethod
    def of(cls, population: Population, each: Floats, extra: Floats) -> Step:
        """In group e every member is reached with the chance `each[e]`, and oneself with `extra[e]` more."""
        learning, weights = population.learning, population.weights
        strengths = population.hyperdegrees if learning is population.incidence else learning @ weights
        chances = (weights * each)[learning.indices] / np.repeat(strengths, np.diff(learning.indptr))
        entering = sparse.csr_array((chances, learning.indices, learning.indptr), learning.shape)
        return cls(entering, learning @ (weights * extra) / strengths if extra.any() else np.zeros(len(strengths)))

    @classmethod
    def walk(cls, population: Population, self_loops: bool) -> Step:
        """P̂ with self-loops, P̃ without."""
        each = 1 / (population.orders - (0 if self_loops else 1))
        return cls.of(population, each, np.zeros_like(each) if self_loops else -each)

    @property
    def diagonal(self) -> Floats:
        """The chance that a step ends where it began."""
        return np.add.reduceat(self.entering.data, self.entering.indptr[:-1]) + self.staying

    def after(self, chances: sparse.csr_array, members: sparse.csr_array) -> sparse.csr_array:
        """`chances` times this matrix, where `members` is Bᵀ."""
        stayed = sparse.csr_array(
            (chances.data * self.staying[chances.indices], chances.indices, chances.indptr), chances.shape
        )
        return (chances @ self.entering) @ members + stayed


def member_matrix(population: Population) -> sparse.csr_array:
    """Bᵀ, with a row for each group."""
    starts = population.starts.astype(np.int32) if len(population.members) < 2**31 else population.starts
    shape = (population.n_groups, population.n_vertices)
    return sparse.csr_array((population.incidence.data, population.members, starts), shape)


def unit_rows(rows: slice, size: int) -> sparse.csr_array:
    """Consecutive rows of the identity matrix."""
    return sparse.eye_array(rows.stop - rows.start, size, k=rows.start, format="csr")


def chunks(costs: Floats | Integers, budget: int) -> Iterator[slice]:
    """Consecutive slices that each cost at most `budget`, or hold one item."""
    spent = np.concatenate([[0], np.cumsum(costs)])
    start = 0
    while start < len(costs):
        stop = max(start + 1, int(np.searchsorted(spent, spent[start] + budget, side="right")) - 1)
        yield slice(start, stop)
        start = stop


def order_kinds(population: Population) -> tuple[Integers, Integers]:
    """The distinct orders, rising, and the position of each group's order among them."""
    present = np.bincount(population.orders) > 0
    return np.flatnonzero(present), (np.cumsum(present) - 1)[population.orders]


def theta(hypergraph: Population, n: int, m: int) -> float:
    """θ(n,m) = tr(Π P̃ⁿ P̂ᵐ).

    >>> from hyperagents import Hypergraph
    >>> round(theta(Hypergraph([[1, 2, 3], [3, 4, 5]]), 0, 1), 6)
    0.333333
    """
    n, m = whole("n", n, 0), whole("m", m, 0)
    if n + m < 2:
        return 0.0 if n else 1 / hypergraph.mean_order if m else 1.0
    if n + m == 2:
        orders, _ = order_kinds(hypergraph)
        return float(returns_by_order(hypergraph, False)[0 if n else 1] @ (1 / (orders - (0 if m else 1))))
    return _long_recurrence(hypergraph, [False] * n + [True] * m)


def _long_recurrence(hypergraph: Population, loops: list[bool]) -> float:
    """Walk from both ends, a few starting vertices at a time, and meet in the middle."""
    size, stationary, members = hypergraph.n_vertices, hypergraph.stationary(), member_matrix(hypergraph)
    steps = {self_loops: Step.walk(hypergraph, self_loops) for self_loops in set(loops)}
    half = len(loops) // 2
    reach = np.ones(size)
    for _ in loops[half:]:
        reach = np.minimum(hypergraph.incidence @ (members @ reach), len(hypergraph.members))
    total = 0.0
    for rows in chunks(reach, 16 * CHUNK):
        ends = []
        for part in (loops[:half], loops[half:][::-1]):
            chances = unit_rows(rows, size)
            for self_loops in part:
                chances = steps[self_loops].after(chances, members)
            ends.append(chances)
        total += stationary[rows] ** 2 @ (ends[0].multiply(ends[1]) @ (1 / stationary))
    return max(float(total), 0.0)


@per_population
def returns_by_order(population: Population, summed: bool) -> Floats:
    """`cycle_sums` for P̃ in row 0 and P̂ in row 1, each with its own π."""
    walks = ((Step.walk(population, loops), population.stationary(loops)) for loops in (False, True))
    return cycle_sums(population, walks, summed)


def cycle_sums(population: Population, walks: Iterable[tuple[Step, Floats]], summed: bool) -> Floats:
    """For each (P, π): Σ π_j P_jl w_e/k_l over the groups e of each order and all j, l in e; no 1/k_l if `summed`.

    The sum runs over the cycles j, learning group, l, e. Those through two small groups are found from pairs of
    vertices, and the others from pairs of groups, so that neither a huge group nor a huge hyperdegree takes quadratic
    time.
    """
    orders, kinds = order_kinds(population)
    scale = np.ones(population.n_vertices) if summed else 1 / population.hyperdegrees
    members, flows, stays = member_matrix(population), [], []
    for step, stationary in walks:
        entering = step.entering
        flowing = entering.data * np.repeat(stationary, np.diff(entering.indptr))
        flows.append(sparse.csr_array((flowing, entering.indices, entering.indptr), entering.shape))
        stays.append(members @ (stationary * step.staying * scale))
    by_group = np.array(stays)
    large = population.orders > _largest_small_order(population, orders, kinds)
    by_group += _through_small_groups(population, flows, scale, ~large)
    if large.any():
        by_group += _through_large_groups(population, flows, scale, large)
    return np.array([np.bincount(kinds, population.weights * row) for row in by_group])


def _largest_small_order(population: Population, orders: Integers, kinds: Integers) -> int:
    """The split with the least work: g² for a small group, and a few times its members' groups for a large one."""
    as_small = np.bincount(kinds) * orders.astype(np.float64) ** 2
    as_large = 4 * np.bincount(kinds, member_matrix(population) @ np.diff(population.incidence.indptr))
    return int(np.append(0, orders)[np.append(0, np.cumsum(as_small - as_large)).argmin()])


def _through_small_groups(
    population: Population, flows: Sequence[sparse.csr_array], scale: Floats, small: np.ndarray
) -> Floats:
    """A cycle that uses one group twice has a closed form. The rest need a pair of vertices that share two groups."""
    members, size = member_matrix(population), population.n_vertices
    totals = np.array([flow.sum(axis=0) for flow in flows]) * (members @ scale) * small
    incidence = population.incidence
    entries = [_on_memberships(flow, incidence) for flow in flows]
    shared = np.zeros((len(flows), incidence.nnz))
    for rows in chunks(incidence @ (population.orders * small) + 1, min(CHUNK, 2**30 // int(size**0.5 + 1))):
        first, last = incidence.indptr[rows.start], incidence.indptr[rows.stop]
        kept = np.flatnonzero(small[incidence.indices[first:last]])
        owners = np.repeat(np.arange(rows.stop - rows.start), np.diff(incidence.indptr[rows.start : rows.stop + 1]))
        met = members[incidence.indices[first + kept]]
        # One sortable number holds the pair of vertices and, in its low bits, the membership that joins them.
        bits = len(kept).bit_length()
        keys = np.repeat((owners[kept] * size << bits) + np.arange(len(kept)), np.diff(met.indptr))
        keys += met.indices.astype(np.int64) << bits
        keys.sort()
        again = np.flatnonzero(np.diff(keys >> bits) == 0)
        repeated = np.zeros(len(keys), bool)
        repeated[again] = repeated[again + 1] = True
        keys = keys[repeated]
        pairs, through = keys >> bits, kept[keys & (1 << bits) - 1]
        runs, scales = np.cumsum(np.diff(pairs, prepend=-1) > 0) - 1, scale[pairs % size]
        for total, values in zip(shared, entries, strict=True):
            own = values[first:last][through]
            total[first:last] = np.bincount(through, (np.bincount(runs, own)[runs] - own) * scales, last - first)
    return totals + np.array([np.bincount(incidence.indices, total, population.n_groups) for total in shared])


def _on_memberships(flow: sparse.csr_array, incidence: sparse.csr_array) -> Floats:
    """The entries of `flow` at each entry of B, which has more of them where a vertex plays without learning."""
    if flow.nnz == incidence.nnz:
        return flow.data
    return flow[np.repeat(np.arange(incidence.shape[0]), np.diff(incidence.indptr)), incidence.indices]


def _through_large_groups(
    population: Population, flows: Sequence[sparse.csr_array], scale: Floats, large: np.ndarray
) -> Floats:
    """Sum over the overlaps of each large group with every group, in both of its roles."""
    incidence, chosen = population.incidence, np.flatnonzero(large)
    members, scaled = member_matrix(population)[chosen], sparse.diags_array(scale) @ incidence
    learners = [sparse.csr_array(flow[:, chosen].T) for flow in flows]
    totals = np.zeros((len(flows), population.n_groups))
    for rows in chunks(members @ np.diff(incidence.indptr), 16 * CHUNK):
        overlaps = members[rows] @ scaled
        for total, flow, learning in zip(totals, flows, learners, strict=True):
            total += (learning[rows] @ incidence).multiply(overlaps).sum(axis=0)
            total[chosen[rows]] += (members[rows] @ flow).multiply(overlaps) @ (1.0 - large)
    return totals
