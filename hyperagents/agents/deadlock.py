"""Can a run go on? Whether a rule leaves a takeover, and whether a run has frozen or circles among a few states."""

from __future__ import annotations

import copy
import itertools
import math
from contextlib import suppress
from typing import TYPE_CHECKING

from hyperagents.rules import BirthDeath, UpdateRule, checked
from hyperagents.schedulers import RandomSequential, Synchronous

if TYPE_CHECKING:
    from hyperagents.agents.model import HypergraphModel

FIRST_SEARCH = 16
"""The generations after which a run is first searched for a deadlock. The wait then doubles each time."""
State = tuple[int, ...]


def can_leave(model: HypergraphModel) -> bool:
    """Whether the rule can change anyone, now that all share a strategy. Only an `UpdateRule` ever can."""
    rule, players = model.rule, model.players
    if not isinstance(rule, UpdateRule) or not players:
        return False
    strategy = players[0].strategy
    if strategy not in model._restless:
        if _has_memory(model):  # ask a copy, so that the rule learns nothing from the question
            with suppress(Exception):
                rule = copy.deepcopy(rule, {id(one): one for one in (model, *players, *model.groups)})
        if any(checked.call(rule, "cooperation_probability", one) != strategy for one in players if one.groups):
            model._restless.add(strategy)
    return strategy in model._restless


def steps_as_shipped(model: HypergraphModel) -> bool:
    """Whether no subclass has its own way to take a step."""
    acts: list[object] = [type(model).step, type(model).update]
    for kind in {type(player) for player in model.players}:
        acts += [kind.step, kind.decide, kind.choose_group, kind.choose_role_model, kind.offspring]
    return all(map(_is_ours, acts))


def _is_ours(code: object) -> bool:
    return code.__module__.startswith("hyperagents.agents.")


def _has_memory(model: HypergraphModel) -> bool:
    held = vars(model.rule)
    plain = all(value is None or isinstance(value, int | float | str | tuple) for value in held.values())
    return not plain or held != model._rule_at_first


class Watch:
    """Searches a run for a deadlock at doubling intervals, each time at a fraction of the cost of the run so far."""

    def __init__(self, model: HypergraphModel) -> None:
        self._model, self._first, self._generations = model, model.updates, FIRST_SEARCH

    @property
    def next_search(self) -> int:
        """The count of updates at which the next search is due."""
        return self._first + self._generations * (1 if self._model._settings.synchronous else len(self._model.players))

    def is_stuck(self) -> bool:
        """Whether a search is due, and proves that no takeover can come."""
        model = self._model
        if model.updates < self.next_search:
            return False
        # A staged rule's probabilities cost far more than its draws.
        states = 1 + int(self._generations / (FIRST_SEARCH * (0.25 if isinstance(model.rule, UpdateRule) else 8)))
        self._generations *= 2
        ours = all(map(_is_ours, set(map(type, (*model.players, *model.groups)))))
        predictable = (ours or model._society.accounts.complete) and steps_as_shipped(model)
        if model.mutation or not predictable or _has_memory(model):
            return False
        return is_deadlocked(model, states)


def is_deadlocked(model: HypergraphModel, max_states: int) -> bool:
    """Whether the model can reach at most `max_states` states, none of them a takeover. It is left as it was.

    True is a proof; False only says that none was found.
    """
    if isinstance(model.rule, BirthDeath):
        return False
    players = model.players
    origin = tuple(player.strategy for player in players)
    found, waiting = {origin}, [origin]
    try:
        while waiting:
            state = waiting.pop()
            model._assign_all(dict(zip(players, state, strict=True)))
            following = _next_states(model, state, max_states) if model.running else None
            if following is None:
                return False
            waiting += following - found
            found |= following
            if len(found) > max_states:
                return False
        return True
    finally:
        model._assign_all(dict(zip(players, origin, strict=True)))


def _next_states(model: HypergraphModel, state: State, limit: int) -> set[State] | None:
    """The states that the next update can lead to, or None if there are more than `limit`."""
    sequential, synchronous = (type(model.scheduler) is kind for kind in (RandomSequential, Synchronous))
    choices, changes = [], 0.0
    for player, own in zip(model.players, state, strict=True):
        possible = {strategy for strategy, chance in enumerate(player.strategy_chances()) if chance}
        choices.append(possible if synchronous else possible | {own})
        changes += math.log2(len(choices[-1]))
        if changes > (limit if sequential else math.log2(limit)):
            return None
    if sequential:
        return {(*state[:at], new, *state[at + 1 :]) for at, some in enumerate(choices) for new in some - {state[at]}}
    return set(itertools.product(*choices))
