"""One update, drawn in the open: every stage with its candidates, their probabilities and the choice."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from random import Random
from typing import TYPE_CHECKING, Generic, TypeVar

if TYPE_CHECKING:
    from hyperagents.agents.group import Group
    from hyperagents.agents.player import Player

Option = TypeVar("Option")


@dataclass(frozen=True)
class Draw(Generic[Option]):
    """One random choice."""

    candidates: tuple[Option, ...]
    probabilities: tuple[float, ...]
    choice: Option

    @classmethod
    def of(cls, chances: Mapping[Option, float], random: Random) -> Draw[Option]:
        """Draw one of the keys, with the values as probabilities."""
        candidates, probabilities = tuple(chances), tuple(chances.values())
        return cls(candidates, probabilities, random.choices(candidates, probabilities)[0])

    @property
    def probability(self) -> float:
        """The probability that the choice had."""
        return self.probabilities[self.candidates.index(self.choice)]


@dataclass(frozen=True)
class Update:
    """An update that has been drawn but not applied. The three stages are None for a mutation or an `UpdateRule`."""

    focal: Player
    """The player whose decision is explained. Where several revise at once, it is one of them, drawn uniformly."""
    group: Draw[Group] | None
    role_model: Draw[Player] | None
    adoption: Draw[bool] | None
    """Its candidates are True and False, so `probabilities[0]` is the chance of adoption."""
    mutated: bool
    cooperation_probability: float
    """The focal player's chance of cooperating afterwards, before anything was drawn."""
    strategy: int
    """The focal player's strategy afterwards."""
    changes: tuple[Player, ...]
    """Everyone whose strategy the update changes."""
    _moment: tuple[int, int] = field(repr=False)


def explain(focal: Player, others: tuple[Player, ...]) -> Update:
    """Draw the decision of `focal` stage by stage, and let the `others` of the same update decide for themselves."""
    model, random = focal.model, focal.random
    group = role_model = adoption = None
    mutated = random.random() < model.mutation
    if mutated:
        strategy = random.getrandbits(1)
    elif model._stages is None:
        strategy = int(random.random() < focal._chance_under_rule())
    else:
        group = Draw.of(focal.group_chances(), random)
        role_model = Draw.of(focal.member_chances(group.choice), random)
        chance = focal.adoption_chance(role_model.choice)
        adoption = Draw.of({True: chance, False: 1 - chance}, random)
        strategy = role_model.choice.strategy if adoption.choice else focal.strategy
    decisions = {focal: strategy} | {player: player.decide() for player in others}
    changes = tuple(player for player, decision in decisions.items() if decision != player.strategy)
    overall = focal.cooperation_probability()
    return Update(focal, group, role_model, adoption, mutated, overall, strategy, changes, model._moment)
