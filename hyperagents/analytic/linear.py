"""Games that are linear in the number of cooperators, and what each of their coefficients adds to ρ."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hyperagents.analytic.selection import OTHER_METHODS, Move, Term
from hyperagents.errors import UnsupportedError
from hyperagents.process import Process
from hyperagents.structure.population import Floats, Population
from hyperagents.structure.recurrence import Step, chunks, member_matrix, order_kinds, unit_rows

BLOCK = 2**21
"""How many entries of an N×N matrix are worked on at once."""


@dataclass(frozen=True, eq=False)
class LinearGame:
    """u(s, n, g) = constant + shared·n + own·s + joint·s·n, with coefficients for each order, rising.

    The constant has no first-order effect on a cooperator that is placed at random.
    """

    shared: Floats
    own: Floats
    joint: Floats
    size: Floats
    """The largest |u|, which sets the rounding error of the coefficients."""

    @classmethod
    def of(cls, process: Process) -> LinearGame:
        rows = []
        for order, table in process.table.by_order.items():
            size = float(np.abs(table).max())
            sides = np.array([table[:-1, 0], table[1:, 1]])
            slopes = (sides[:, -1] - sides[:, 0]) / (order - 1)
            if np.abs(sides - sides[:, :1] - slopes[:, None] * np.arange(order)).max() > 1e-13 * size:
                raise UnsupportedError(
                    f"The game {process.game.name} is not linear in the number of cooperators (in groups of {order}), "
                    f"and the exact and mean-field theories take only linear games. {OTHER_METHODS}"
                )
            joint = slopes[1] - slopes[0] if abs(slopes[1] - slopes[0]) * (order - 1) > 1e-13 * size else 0.0
            rows.append((slopes[0], sides[1, 0] - sides[0, 0] - slopes[0] - joint, joint, size))
        return cls(*np.array(rows).T)


@dataclass(frozen=True, eq=False)
class Response:
    """2N·dρ/dδ for one term of K, per unit of a coefficient of the game, by order: all that is kept of a solve."""

    group: Floats
    """For a coefficient that is summed over the group's members: `shared`, or from three walks, `joint`."""
    own: Floats
    group_error: Floats
    own_error: Floats

    @classmethod
    def combined(cls, parts: Iterable[tuple[float, Response]]) -> Response:
        """A weighted sum, in which errors never cancel."""
        rows = [
            (weight * part.group, weight * part.own, abs(weight) * part.group_error, abs(weight) * part.own_error)
            for weight, part in parts
        ]
        return cls(*np.sum(rows, axis=0))


Responses = dict[tuple[Term, bool], Response]
"""By term, and by whether payoffs are summed."""


def payoff_scale(population: Population, summed: bool) -> Floats:
    """What a vertex multiplies Σ w·u by."""
    return np.ones(population.n_vertices) if summed else 1 / population.hyperdegrees


def sum_by_order(population: Population, values: Floats, summed: bool) -> Floats:
    """Σ w_e values_j / k_j over the groups e of each order and their members j; without the 1/k_j if `summed`."""
    by_group = member_matrix(population) @ (values * payoff_scale(population, summed))
    return np.bincount(order_kinds(population)[1], population.weights * by_group).astype(np.float64)


def step_rows(population: Population, step: Step, rows: slice) -> sparse.csr_array:
    """Some rows of a step's matrix."""
    return step.after(unit_rows(rows, population.n_vertices), member_matrix(population))


def dense(population: Population, move: Move) -> Floats:
    """A move's N×N matrix."""
    step, matrix = move.on(population), np.empty((population.n_vertices,) * 2)
    for rows in row_blocks(population.n_vertices):
        step_rows(population, step, rows).toarray(out=matrix[rows])
    return matrix


def row_blocks(size: int) -> list[slice]:
    """Slices that cover a square matrix of this size in parts that are cheap to copy."""
    return list(chunks(np.full(size, size), BLOCK))


def pair_responses(population: Population, walk: Move, terms: Sequence[Term], times: Floats, error: float) -> Responses:
    """The responses that follow from the meeting times τ, each known to within `error`."""
    steps = {move: move.on(population) for term in (Term(walk), *terms) for move in term if move is not None}

    def moved(move: Move, rows: slice, matrix: Floats) -> Floats:
        part = step_rows(population, steps[move], rows)
        return (part.toarray() if 30 * part.nnz > part.shape[0] * part.shape[1] else part) @ matrix

    change = times.copy()
    for rows in row_blocks(len(times)):
        change[rows] -= moved(walk, rows, times)

    def applied(term: Term, rows: slice) -> Floats:
        if term.first is not walk:
            return times[rows] - moved(term.first, rows, times)
        return change[rows] if term.then is None else moved(term.then, rows, change)

    return contract(population, walk, terms, applied, error)


def contract(
    population: Population, walk: Move, terms: Sequence[Term], applied: Callable[[Term, slice], Floats], error: float
) -> Responses:
    """Sum −π_j Z_jl w_e/k_j over the groups e of each order and j, l in e, where `applied` gives rows of Z.

    Z is then·(I − first)·τ, which makes this −Σ π_i (KQ)_ij τ_ij for the part of Q that comes from one order.
    """
    size, incidence, members = population.n_vertices, population.incidence, member_matrix(population)
    orders, kinds = order_kinds(population)
    stationary = population.stationary(walk is Move.ANY)
    scales = np.array([stationary * payoff_scale(population, summed) for summed in (False, True)])
    group, diagonal = np.zeros((len(terms), 2, len(orders))), np.zeros((len(terms), size))
    reach = np.minimum(incidence @ population.orders, size * len(orders))
    for rows in chunks(size + reach / 4, 2 * BLOCK):
        part = incidence[rows].tocoo()
        # One row for each vertex and each order that it plays in, holding the weight shared with every other vertex.
        cases, case = np.unique(part.row.astype(np.int64) * len(orders) + kinds[part.col], return_inverse=True)
        vertex, kind = np.divmod(cases, len(orders))
        shared = sparse.csr_array((population.weights[part.col], (case, part.col)), (len(cases), part.shape[1]))
        shared = shared @ members
        places = np.repeat(vertex * size, np.diff(shared.indptr)) + shared.indices
        for position, term in enumerate(terms):
            block = applied(term, rows)
            diagonal[position, rows] = block.diagonal(rows.start)
            sums = np.add.reduceat(shared.data * block.take(places), shared.indptr[:-1])
            group[position] -= [np.bincount(kind, sums * scale[rows][vertex], len(orders)) for scale in scales]
    responses = {}
    for summed in (False, True):
        unit = error * sum_by_order(population, stationary, summed)
        for position, term in enumerate(terms):
            own = -sum_by_order(population, stationary * diagonal[position], summed)
            responses[term, summed] = Response(group[position, int(summed)], own, unit * orders, unit)
    return responses
