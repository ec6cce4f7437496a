"""A game's payoffs, worked out once for every order in a population."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from hyperagents.errors import HyperagentsError, InputError
from hyperagents.games.base import Game
from hyperagents.structure.population import Floats, Integers, Population


@dataclass(frozen=True, eq=False)
class PayoffTable:
    """u(s, n, g) for every case that can occur.

    `by_order[g][n, s]` is u(s, n, g). The same numbers lie flat in `values`, where a member of group e earns
    `values[offsets[e] + 2 * n + s]`. The two impossible cases (a cooperator at n = 0, a defector at n = g) repeat
    their possible neighbour, so they change no minimum or maximum.
    """

    by_order: dict[int, Floats]
    values: Floats
    offsets: Integers

    @classmethod
    def of(cls, game: Game, population: Population) -> PayoffTable:
        orders, kinds = np.unique(population.orders, return_inverse=True)
        by_order = {order: _tabulate(game, order) for order in orders.tolist()}
        sizes = 2 * (orders + 1)
        values = np.concatenate([table.ravel() for table in by_order.values()])
        return cls(by_order, values, (np.cumsum(sizes) - sizes)[kinds])


def _tabulate(game: Game, order: int) -> Floats:
    table = np.empty((order + 1, 2))
    table[:-1, 0] = [_payoff(game, 0, others, order) for others in range(order)]
    table[1:, 1] = [_payoff(game, 1, others + 1, order) for others in range(order)]
    table[-1, 0], table[0, 1] = table[-2, 0], table[1, 1]
    return table


def _payoff(game: Game, strategy: int, cooperators: int, order: int) -> float:
    try:
        value = float(game.payoff(strategy, cooperators, order))
        if math.isfinite(value):
            return value
        outcome, cause = f"is {value}", None
    except HyperagentsError:
        raise
    except Exception as problem:
        outcome, cause = f"fails with {problem!r}", problem
    raise InputError(
        f"The payoff of the game {game.name} {outcome} for strategy={strategy}, cooperators={cooperators}, "
        f"order={order}. It must be a finite number: mend the game or change its parameters."
    ) from cause
