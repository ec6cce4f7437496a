"""The mean-field responses, which take (I − P) τ to be Ñ (1πᵀ − I), as it is where all vertices look alike."""

from __future__ import annotations

import numpy as np

from hyperagents.analytic.linear import Response, Responses, dense, pair_responses, payoff_scale, sum_by_order
from hyperagents.analytic.stages import Move, Term
from hyperagents.structure._memo import per_population
from hyperagents.structure.population import Population
from hyperagents.structure.recurrence import member_matrix, order_kinds, returns_by_order

MAX_INVERTED_VERTICES = 3_000
ROUNDING = 1e-10
"""The relative error to allow for in a sum over millions of groups."""


def pools_orders(population: Population, walk: Move, term: Term) -> bool:
    """Whether the response to this term needs the further assumption that all orders mix alike."""
    return _needs_inverse(population, walk, term) and population.n_vertices > MAX_INVERTED_VERTICES


def _needs_inverse(population: Population, walk: Move, term: Term) -> bool:
    return term.first is not walk and bool(np.ptp(population.orders))


@per_population
def mean_field_response(population: Population, walk: Move, term: Term, summed: bool) -> Response:
    """Ñ (tr ΠMQ − πᵀQπ) for a term (I − P) M.

    A term I − X with another step X is a multiple of I − P where all groups have one order. Otherwise its M is
    (I − P)⁻¹ (I − X), which is dense.
    """
    stationary = population.stationary(walk is Move.ANY)
    if term.first is not walk:
        if _needs_inverse(population, walk, term) and not pools_orders(population, walk, term):
            return _by_inversion(population, walk)[term, summed]
        leaves, leaves_neutrally = (1 - stationary @ move.on(population).diagonal for move in (term.first, walk))
        return mean_field_response(population, walk, Term(walk), summed) * (leaves / leaves_neutrally)
    if term.then is None:
        group = own = sum_by_order(population, stationary, summed)
    else:
        group = returns_by_order(population, summed)[int(term.then is Move.ANY)]
        own = sum_by_order(population, stationary * term.then.on(population).diagonal, summed)
    members = member_matrix(population)
    by_group = population.weights * (members @ (stationary * payoff_scale(population, summed))) * (members @ stationary)
    group_by_chance = np.bincount(order_kinds(population)[1], by_group)
    own_by_chance = sum_by_order(population, stationary**2, summed)
    errors = ROUNDING * (group + group_by_chance), ROUNDING * (own + own_by_chance)
    return Response(group - group_by_chance, own - own_by_chance, *errors) * (1 / (stationary @ stationary))


@per_population
def _by_inversion(population: Population, walk: Move) -> Responses:
    stationary = population.stationary(walk is Move.ANY)
    times = np.linalg.inv(np.eye(len(stationary)) - dense(population, walk) + stationary) / -(stationary @ stationary)
    return pair_responses(population, walk, times, 1e-12 * np.abs(times).max())
