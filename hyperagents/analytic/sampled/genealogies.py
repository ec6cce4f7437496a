"""Draw samples, follow their lines of descent to a horizon, and sum up what they show.

For each member of a sampled group, the rule's selection sets two vertices x and y against each other. Going back in
time, a sample asks what that member would earn if only x's line had cooperated, less the same for y's. The members
share one genealogy, so a large group costs little more for each of them than a pair.
"""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from hyperagents.analytic.descent import descent_and_terms
from hyperagents.analytic.sampled.regions import REGIONS, regions_of
from hyperagents.analytic.selection import Move, Term
from hyperagents.process import Process
from hyperagents.structure.population import Floats, Integers

if TYPE_CHECKING:
    from hyperagents.analytic.sampled.loops import Samples

CHECKPOINTS = (0.25, 0.5, 1.0)
"""The shares of the horizon at which the estimate is taken."""
GLANCE = 4.0
"""The time of an earlier look at each region, in case all of its lines merge before the first checkpoint."""
SPENT, TAILS, MIRRORED, BY_REGION, ROWS = slice(0, 3), slice(3, 6), 6, slice(7, 7 + REGIONS), 7 + REGIONS
MAX_CELLS = 1_000_000
MAX_PROBES = 32
"""The most members of one group that are asked about, so that no rare sample weighs much."""

Route = tuple[tuple[Move, ...], tuple[Move, ...]]
"""The moves from the player to x, and on from x to y."""


@dataclass(frozen=True, eq=False)
class Sums:
    """Sums over samples, in independent batches of equal size. The first axis of each array is the batch."""

    horizon: int
    samples: int
    work: float
    """About how many steps they cost."""
    cells: Floats
    """For each cell of a payoff table, and with x counted against y: the time `SPENT` there up to each checkpoint, the
    `TAILS` there at each, the last tails `MIRRORED` in the cooperators' share, and all of them `BY_REGION`."""
    by_region: Floats
    """How many tails that is in each region."""
    apart: Floats
    """How many tails there are at the horizon."""
    pair_times: Floats
    """For as many plain pairs, whose mean meeting time is known: their time apart up to each checkpoint."""
    pairs_apart: Floats

    def __add__(self, other: Sums) -> Sums:
        added: dict[str, Any] = {name: value + getattr(other, name) for name, value in vars(self).items()}
        added["horizon"] = self.horizon
        return Sums(**added)


@dataclass(frozen=True, eq=False)
class Layout:
    """What is needed to read `Sums`."""

    orders: Integers
    """The distinct orders. Order g has a cell for each count n from 0 to g and each strategy s, at 2n + s."""
    offsets: Integers
    """Each order's first cell, and at last the number of cells."""
    scale: float
    """What turns a mean over samples into dρ/dδ."""
    meeting_time: float
    """The mean for the plain pairs: (Ñ − 1)/2."""
    between_regions: Floats
    """For each cell, dρ/dδ per unit of time that a region of cooperators competes with one of defectors."""
    relaxation: float


class Genealogies:
    """Draws samples for one rule on one population. The game plays no part."""

    def __init__(self, process: Process) -> None:
        from hyperagents.analytic.sampled.walks import Walk

        population, values, (descent, terms) = (
            process.population,
            process.reproductive_values,
            descent_and_terms(process),
        )
        assert values is not None
        self._population, self._move = population, descent.walk
        with ThreadPoolExecutor(1) as beside:  # on a large population, these take longer than the sampling
            regions = beside.submit(regions_of, population)
            self._walk, shares = Walk(process, self._move), process.earnings.shares
            self._values, self._shares = values, sparse.csc_array(shares).data  # in the order of `population.members`
        self._regions = regions.result()
        routes = _routes(self._move, terms) or {((), ()): 0.0}
        self._routes, self._weights = list(routes), np.array(list(routes.values()))

        by_group = shares.T @ values
        by_order = np.bincount(population.orders, by_group)
        self._mean_weights = by_group / population.orders
        self._groups = np.argsort(population.orders, kind="stable")  # so that every order gets its share of samples
        chances = (by_group / np.minimum(population.orders, MAX_PROBES))[self._groups]
        self._chances, self._squares = np.cumsum(chances), np.cumsum(values**2)
        orders = np.flatnonzero(np.bincount(population.orders))
        offsets = np.append(0, np.cumsum(2 * orders + 2))
        self._offset_of = np.zeros(orders[-1] + 1, np.int64)
        self._offset_of[orders] = offsets[:-1]
        self.mean_lines = float(np.average(_most_lines(population.orders[self._groups]), weights=chances))
        self.batches = int(np.clip(MAX_CELLS // 4 // offsets[-1], 8, 64))

        between = np.zeros(offsets[-1])
        between[offsets[1:] - 1], between[offsets[:-1]] = by_order[orders], -by_order[orders]
        self.layout = Layout(
            orders,
            offsets,
            float(self._chances[-1] * np.abs(self._weights).sum()) / population.n_vertices,
            (1 / float(self._squares[-1]) - 1) / 2,
            between * sum(terms.values()) / population.n_vertices,
            self._regions.relaxation,
        )

    def draw(self, each: int, horizon: int, seed: np.random.SeedSequence) -> Sums:
        """So many samples in each batch, and as many plain pairs."""
        from hyperagents.analytic.sampled.loops import add_tails

        rng, batches, n_cells = np.random.Generator(np.random.SFC64(seed)), self.batches, self.layout.offsets[-1]
        samples, pairs = self._samples(each, rng), self._pairs(each, rng)
        common = np.sqrt(rng.random(each * batches))
        rare = 1 - common  # the cooperators' share φ has the density 2(1 − φ), and its mirror image 2φ

        def tails_at(shares: Floats) -> tuple[Floats, Floats]:
            found = np.zeros((REGIONS, batches * n_cells)), np.zeros((REGIONS, batches))
            add_tails(samples, shares, self._regions.labels, *found)
            return found

        cells, by_region = np.zeros((ROWS, batches * n_cells)), np.zeros((REGIONS, batches))
        pair_times, pairs_apart, now, steps = np.zeros((3, 4 * batches)), np.zeros((3, batches)), 0.0, 0
        for time in sorted({min(GLANCE, CHECKPOINTS[0] * horizon), *(share * horizon for share in CHECKPOINTS)}):
            point = int(np.searchsorted(CHECKPOINTS, time / horizon))
            steps += self._walk.advance(samples, time - now, cells[SPENT][point], rng)
            steps += self._walk.advance(pairs, time - now, pair_times[point], rng)
            (tails, apart), now = tails_at(rare), time
            cells[TAILS][point], pairs_apart[point] = tails.sum(axis=0), pairs.n_probes.reshape(batches, -1).sum(axis=1)
            cells[BY_REGION] += tails
            by_region += apart
        cells[SPENT], cells[MIRRORED] = np.cumsum(cells[SPENT], axis=0), tails_at(common)[0].sum(axis=0)
        return Sums(
            horizon,
            each * batches,
            steps * (1 + self.mean_lines / 100) + 4 * each * batches * self.mean_lines,
            cells.reshape(ROWS, batches, n_cells).swapaxes(0, 1),
            by_region.T,
            apart.sum(axis=0),
            np.cumsum(pair_times[:, 3::4], axis=0).T,
            pairs_apart.T,
        )

    def _spread(self, cumulative: Floats, each: int, rng: np.random.Generator) -> Integers:
        """Draws by weight. Those of one batch lie in equal slices of the total, which lowers their variance."""
        positions = (np.arange(each)[:, None] + rng.random((each, self.batches))) * (cumulative[-1] / each)
        return np.minimum(np.searchsorted(cumulative, positions), len(cumulative) - 1).T.ravel()

    def _samples(self, each: int, rng: np.random.Generator) -> Samples:
        population, groups = self._population, self._groups[self._spread(self._chances, each, rng)]
        orders, starts, sizes = population.orders[groups], population.starts[groups], np.abs(self._weights)
        counts = np.minimum(orders, MAX_PROBES)
        players = _ranges((rng.random(len(groups)) * orders).astype(int), counts) % orders.repeat(counts)
        seats = starts.repeat(counts) + players
        routes = np.searchsorted(np.cumsum(sizes)[:-1], rng.random(len(seats)) * sizes.sum())
        ends = np.empty((2, len(seats)), np.int32)
        for number, route in enumerate(self._routes):
            chosen = routes == number if len(self._routes) > 1 else slice(None)
            reached = population.members[seats[chosen]]
            for end, moves in zip(ends, route, strict=True):
                for move in moves:
                    reached = self._walk.step(reached, move, rng)
                end[chosen] = reached
        weights = self._values[population.members[seats]] * self._shares[seats] * np.sign(self._weights)[routes]
        weights /= self._mean_weights[groups].repeat(counts)
        cells = self._offset_of[orders] + self.layout.offsets[-1] * np.arange(self.batches).repeat(each)
        return _laid_out(cells, orders, population.members[_ranges(starts, orders)], ends, players, weights, rng)

    def _pairs(self, each: int, rng: np.random.Generator) -> Samples:
        """A vertex drawn by π², as a group of one, against a vertex one step on. Its time goes to the fourth cell."""
        first = self._spread(self._squares, each, rng)
        ends, ones = np.stack([first, self._walk.step(first, self._move, rng)]), np.ones(len(first), int)
        return _laid_out(4 * np.arange(self.batches).repeat(each), ones, first, ends, ones - 1, 1.0 * ones, rng)


def _laid_out(
    cells: Integers,
    orders: Integers,
    members: Integers,
    ends: Integers,
    players: Integers,
    weights: Floats,
    rng: np.random.Generator,
) -> Samples:
    """From the groups' `members`, and for each probe the vertices x and y and its player's place in the group."""
    from hyperagents.analytic.sampled import loops

    room, counts = _most_lines(orders), np.minimum(orders, MAX_PROBES)
    firsts = np.cumsum(room) - room
    vertices, sizes = np.zeros((2, room.sum() + loops.BLOCK), np.int32)
    vertices[lines := _ranges(firsts, orders)] = members
    sizes[lines] = 1
    probes = np.column_stack([*ends, firsts.repeat(counts) + players]).astype(np.int32)
    stretches = (firsts, orders.copy(), np.cumsum(counts) - counts, counts)
    samples = loops.Samples(cells, *stretches, vertices, sizes, rng.random(len(sizes), np.float32), probes, weights)
    loops.add_lines(samples)
    return samples


def _most_lines(orders: Integers) -> Integers:
    return orders + 2 * np.minimum(orders, MAX_PROBES)


def _ranges(starts: Integers, lengths: Integers) -> Integers:
    """The ranges of these lengths from these starts, one after another."""
    ends = np.cumsum(lengths)
    return np.arange(ends[-1]) + (starts - ends + lengths).repeat(lengths)


def _routes(walk: Move, terms: dict[Term, float]) -> dict[Route, float]:
    """Each term's route and weight. As far as can be, I − P and (I − P) P join into I − P², which varies less."""
    routes: dict[Route, float] = {
        ((then,) if then else (), (first,)): weight for (first, then), weight in terms.items()
    }
    near, far = ((), (walk,)), ((walk,), (walk,))
    if routes.get(near, 0) * routes.get(far, 0) > 0:
        routes[(), (walk, walk)] = joined = min(routes[near], routes[far], key=abs)
        routes[near] -= joined
        routes[far] -= joined
    return {route: weight for route, weight in routes.items() if weight}
