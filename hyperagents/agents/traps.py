"""Recognise a run that can never end, because it is frozen or circles among a few states."""

from __future__ import annotations

from itertools import chain, combinations
from typing import TYPE_CHECKING

from hyperagents.agents.schedulers import RandomSequential, Synchronous

if TYPE_CHECKING:
    from hyperagents.agents.model import HypergraphModel
    from hyperagents.agents.player import Player

FIRST_TRAP_SEARCH = 16
"""The generations after which a run is first searched for a trap. The wait then doubles each time."""


def search_size(model: HypergraphModel, generations: float) -> int:
    """The states that cost a fraction of the run so far. A staged rule's probabilities cost far more than its draws."""
    return 1 + int(generations / (FIRST_TRAP_SEARCH * (8 if model._stages else 0.25)))


def is_trapped(model: HypergraphModel, max_states: int) -> bool:
    """Whether the model can reach at most `max_states` states, none of them a takeover. It is left as it was.

    True is a proof; False only says that none was found. A state is the set of players who differ from now.
    """
    origin: frozenset[Player] = frozenset()
    current, found, waiting = origin, {origin}, [origin]
    try:
        while waiting:
            state = waiting.pop()
            model._change(state ^ current)
            current = state
            moves = _moves(model, max_states) if model.running else None
            if moves is None:
                return False
            fresh = {state ^ move for move in moves} - found
            found |= fresh
            waiting += fresh
            if len(found) > max_states:
                return False
        return True
    finally:
        model._change(current)


def _moves(model: HypergraphModel, limit: int) -> list[frozenset[Player]] | None:
    """Each set of players that the next update can change, or None if there are more than `limit`."""
    sequential, synchronous = (type(model.scheduler) is kind for kind in (RandomSequential, Synchronous))
    certain, possible = [], []
    for player in model.players:
        chance = abs(player.cooperation_probability() - player.strategy)
        if chance == 1 and synchronous:
            certain.append(player)
        elif chance > 0:
            possible.append(player)
            if (len(possible) if sequential else 2 ** len(possible)) > limit:
                return None
    if sequential:
        return [frozenset([player]) for player in possible]
    subsets = chain.from_iterable(combinations(possible, size) for size in range(len(possible) + 1))
    return [frozenset([*certain, *subset]) for subset in subsets]
