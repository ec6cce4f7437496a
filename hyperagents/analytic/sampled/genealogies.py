"""Draw samples, follow their lines of descent to a horizon, and sum up what they show.

A sample is a player, one of its groups, and two vertices x and y that the rule's selection sets against each other.
Going back in time, it asks what the player would earn if only x's line had cooperated, less the same for y's.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from hyperagents.analytic.descent import descent_and_terms
from hyperagents.analytic.sampled.regions import REGIONS, regions_of
from hyperagents.analytic.selection import Move, Term
from hyperagents.process import Process
from hyperagents.structure.population import Floats, Integers

CHECKPOINTS = (0.25, 0.5, 1.0)
"""The shares of the horizon at which the estimate is taken."""
GLANCE = 4.0
"""The time of an earlier look at each region, in case all of its lines merge before the first checkpoint."""
SPENT, TAILS, MIRRORED, BY_REGION, ROWS = slice(0, 3), slice(3, 6), 6, slice(7, 7 + REGIONS), 7 + REGIONS
MAX_CELLS = 1_000_000
SAMPLES_PER_PAIR = 2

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
    """The samples in which x and y are still apart at the horizon."""
    pair_times: Floats
    """For plain pairs, whose mean meeting time is known: their time apart up to each checkpoint."""
    pairs_apart: Floats

    def __add__(self, other: Sums) -> Sums:
        added = {name: value + getattr(other, name) for name, value in vars(self).items()}
        return Sums(**added | {"horizon": self.horizon})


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

        population, shares, values = process.population, process.earnings.shares, process.reproductive_values
        descent, terms = descent_and_terms(process)
        self._move = descent.walk
        assert values is not None
        self._population, self._walk, self._regions = population, Walk(process, self._move), regions_of(population)
        routes = _routes(self._move, terms) or {((), ()): 0.0}
        self._routes, self._weights = list(routes), np.array(list(routes.values()))

        chances = shares.data * values.repeat(np.diff(shares.indptr))
        by_order = np.bincount(population.orders, np.bincount(shares.indices, chances, population.n_groups))
        self._memberships, self._squares = np.cumsum(chances, out=chances), np.cumsum(values**2)
        orders = np.flatnonzero(np.bincount(population.orders))
        offsets = np.append(0, np.cumsum(2 * orders + 2))
        self._offset_of = np.zeros(orders[-1] + 1, np.int64)
        self._offset_of[orders] = offsets[:-1]
        self.mean_lines = 2 + float(np.average(orders, weights=by_order[orders]))
        self.batches = int(np.clip(MAX_CELLS // 4 // offsets[-1], 8, 64))

        between = np.zeros(offsets[-1])
        between[offsets[1:] - 1], between[offsets[:-1]] = by_order[orders], -by_order[orders]
        self.layout = Layout(
            orders,
            offsets,
            float(by_order.sum() * np.abs(self._weights).sum()) / population.n_vertices,
            (1 / float(self._squares[-1]) - 1) / 2,
            between * sum(terms.values()) / population.n_vertices,
            self._regions.relaxation,
        )

    def draw(self, pairs: int, horizon: int, seed: np.random.SeedSequence) -> Sums:
        """In each batch, so many plain pairs, and `SAMPLES_PER_PAIR` times as many samples."""
        from hyperagents.analytic.sampled.loops import add_tails

        rng, batches, n_cells = np.random.Generator(np.random.SFC64(seed)), self.batches, self.layout.offsets[-1]
        lines, plain = self._samples(SAMPLES_PER_PAIR * pairs, rng), self._pairs(pairs, rng)
        count, cells = len(lines.heads), np.zeros((ROWS, batches * n_cells))
        common = np.sqrt(rng.random(count))
        rare = 1 - common  # the cooperators' share φ has the density 2(1 − φ), and its mirror image 2φ
        times, apart, together, steps = np.zeros((3, 2 * batches)), np.zeros((3, batches)), np.zeros(count, int), 0
        by_region, now = np.zeros(batches * REGIONS), 0.0
        for time in sorted({min(GLANCE, CHECKPOINTS[0] * horizon), *(share * horizon for share in CHECKPOINTS)}):
            point = int(np.searchsorted(CHECKPOINTS, time / horizon))
            steps += self._walk.advance(lines, time - now, cells[SPENT][point], rng)
            steps += self._walk.advance(plain, time - now, times[point], rng)
            if (now := time) == CHECKPOINTS[point] * horizon:
                add_tails(lines, rare, together, cells[TAILS][point])
                apart[point] = np.count_nonzero(plain.counts.reshape(batches, -1), axis=1)
            regions = self._regions.labels[lines.vertices[lines.heads]].astype(int)
            add_tails(lines, rare, regions * cells.shape[1], cells[BY_REGION].ravel())
            by_region += np.bincount(lines.cells // n_cells * REGIONS + regions, lines.counts > 0, len(by_region))
        add_tails(lines, common, together, cells[MIRRORED])
        cells[SPENT] = np.cumsum(cells[SPENT], axis=0)
        return Sums(
            horizon,
            count,
            steps * (1 + self.mean_lines / 100) + 4 * count * self.mean_lines,
            cells.reshape(ROWS, batches, n_cells).swapaxes(0, 1),
            by_region.reshape(batches, REGIONS),
            np.count_nonzero(lines.counts.reshape(batches, -1), axis=1),
            np.cumsum(times[:, ::2], axis=0).T,
            apart.T,
        )

    def _spread(self, cumulative: Floats, each: int, rng: np.random.Generator) -> Integers:
        """Draws by weight. Those of one batch lie in equal slices of the total, which lowers their variance."""
        positions = (np.arange(each)[:, None] + rng.random((each, self.batches))) * (cumulative[-1] / each)
        return np.minimum(np.searchsorted(cumulative, positions), len(cumulative) - 1).T.ravel()

    def _samples(self, each: int, rng: np.random.Generator) -> Any:
        from hyperagents.analytic.sampled.loops import Lines, merge_coinciding, padded

        population, memberships = self._population, self._spread(self._memberships, each, rng)
        players = np.searchsorted(population.incidence.indptr, memberships.astype(np.int32), "right") - 1
        groups, sizes = population.incidence.indices[memberships], np.abs(self._weights)
        routes = np.searchsorted(np.cumsum(sizes)[:-1], rng.random(len(groups)) * sizes.sum())
        orders = population.orders[groups]
        heads = np.cumsum(orders + 2) - orders - 2
        places = np.arange(heads[-1] + orders[-1] + 2) + (population.starts[groups] - heads - 2).repeat(orders + 2)
        vertices = population.members.take(places, mode="clip")
        loads = 2 + (vertices == players.repeat(orders + 2)).astype(np.int32)
        for number, route in enumerate(self._routes):
            chosen = routes == number
            reached = players[chosen]
            for line, moves in enumerate(route):
                for move in moves:
                    reached = self._walk.step(reached, move, rng)
                vertices[heads[chosen] + line], loads[heads[chosen] + line] = reached, 0
        cells = self._offset_of[orders] + self.layout.offsets[-1] * np.arange(self.batches).repeat(each)
        coins = rng.random(len(vertices), np.float32)
        lines = Lines(heads, orders + 2, cells, np.sign(self._weights)[routes], padded(vertices), loads, coins)
        merge_coinciding(lines)
        return lines

    def _pairs(self, each: int, rng: np.random.Generator) -> Any:
        """One line at a vertex drawn by π², and another one step on. Each batch has a cell for x and one for y."""
        from hyperagents.analytic.sampled.loops import Lines, padded

        first = self._spread(self._squares, each, rng)
        second, count = self._walk.step(first, self._move, rng), len(first)
        vertices, loads = np.column_stack([first, second]).ravel(), np.tile(np.int32([0, 1]), count)
        cells, coins = 2 * np.arange(self.batches).repeat(each), np.zeros(2 * count, np.float32)
        return Lines(2 * np.arange(count), 2 * (first != second), cells, np.ones(count), padded(vertices), loads, coins)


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
