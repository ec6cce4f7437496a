"""Why a method of the theory cannot take a process. Each function gives the reason and the remedy, or None."""

from __future__ import annotations

import math

from hyperagents.analytic.exact import MAX_THREE_WALK_VERTICES
from hyperagents.analytic.linear import LinearGame
from hyperagents.analytic.moves import heirs_of
from hyperagents.analytic.selection import OTHER_METHODS
from hyperagents.errors import UnsupportedError
from hyperagents.features import Feature, TooLarge, declined
from hyperagents.process import Process

MAX_EXACT_VERTICES = 10_000
MAX_CHAIN_STATES = 2**16
MAX_CHAIN_MOVES = 2**24
"""Under synchronous updating every state leads to every other, so this allows 4,096 states."""

_CHAIN_TAKES = {
    *(Feature.UPDATE_RULE, Feature.SYNCHRONOUS, Feature.MUTATION, Feature.BIRTH_DEATH, Feature.WHOLE_GROUP),
    *(Feature.COPIES_BEST, Feature.COMPARES_PAYOFFS, Feature.ORDER_APPEAL, Feature.ONE_MORE_NEIGHBOUR),
    *(Feature.MANY_STRATEGIES, Feature.STAKES, Feature.MEAN_BY_ORDER),
}
_EXACT_TAKES = {
    *(Feature.BIRTH_DEATH, Feature.ORDER_APPEAL, Feature.ONE_MORE_NEIGHBOUR, Feature.STAKES, Feature.MEAN_BY_ORDER),
}


def max_chain_vertices(n_strategies: int, synchronous: bool) -> int:
    """The largest N for which the chain takes all S^N states."""
    limit = math.isqrt(MAX_CHAIN_MOVES) if synchronous else MAX_CHAIN_STATES
    return int(math.log(limit + 0.5, n_strategies))


def chain_obstacle(process: Process) -> str | None:
    """For the full Markov chain."""
    size, count, synchronous = process.population.n_vertices, len(process.strategies), process.synchronous
    if reason := declined(process, "The Markov chain", _CHAIN_TAKES, 'Simulate instead, with the engine "agents".'):
        return reason
    if size > (limit := max_chain_vertices(count, synchronous)):
        return TooLarge(
            f"The Markov chain has {count}^N states, so it takes up to {limit} vertices"
            f"{' under synchronous updating' if synchronous else ''}, and there are {size:,}. Use simulation"
            f"{'' if synchronous or count > 2 else ', or the exact method for a threshold at weak selection'}."
        )
    moves = count ** (size + 1) * len(heirs_of(process)) if Feature.WHOLE_GROUP in process.features else 0
    if moves > MAX_CHAIN_MOVES:
        return TooLarge(
            f"With whole groups replaced, the Markov chain would have {moves:,} moves between its states, past the "
            f"limit of {MAX_CHAIN_MOVES:,}. Use fewer vertices or groups, or simulation."
        )
    return None


def exact_obstacle(process: Process, max_vertices: int = MAX_EXACT_VERTICES) -> str | None:
    """For the exact theory of weak selection."""
    size = process.population.n_vertices
    if reason := declined(process, "The exact theory", _EXACT_TAKES, OTHER_METHODS):
        return reason
    if size > max_vertices:
        return TooLarge(
            f"The exact method takes up to {max_vertices:,} vertices, and there are {size:,}. Use the mean-field "
            'approximation (--method mean-field, or method="mean-field" in Python), or raise the limit with '
            f"--max-vertices (max_vertices in Python): this size needs about {exact_memory(size)} of memory."
        )
    too_large = TooLarge(
        f"{_two_slopes(process)} The exact method takes such a game on up to {MAX_THREE_WALK_VERTICES} vertices, and "
        f'there are {size:,}. Use method="simulation" (--method simulation).'
    )
    return _game_obstacle(process, too_large if size > MAX_THREE_WALK_VERTICES else None)


def mean_field_obstacle(process: Process) -> str | None:
    """For the published closed forms."""
    remedy = 'Use method="exact" (--method exact).' if _EXACT_TAKES.issuperset(process.features) else OTHER_METHODS
    return declined(process, "The mean-field theory", (), remedy) or _game_obstacle(
        process,
        f"{_two_slopes(process)} The mean-field theory has no formula for that. "
        f'Use method="exact" (up to {MAX_THREE_WALK_VERTICES} vertices) or method="simulation".',
    )


def exact_memory(size: int) -> str:
    """What the exact method needs for this many vertices."""
    return f"{max(0.1, 36e-9 * size**2):,.1f} GB"


def _game_obstacle(process: Process, if_two_slopes: str | None) -> str | None:
    try:
        return if_two_slopes if LinearGame.of(process).joint.any() else None
    except UnsupportedError as not_linear:
        return str(not_linear)


def _two_slopes(process: Process) -> str:
    return f"In the game {process.game.name}, a further cooperator is worth more to one strategy than to the other."
