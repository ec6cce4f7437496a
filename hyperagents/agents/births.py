"""Under birth-death, the draw of the parent from the whole population."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hyperagents.agents.appeals import draw, in_proportion, of_each
from hyperagents.rules import powers

if TYPE_CHECKING:
    from hyperagents.agents.model import HypergraphModel
    from hyperagents.agents.player import Player


def parent_chances(model: HypergraphModel) -> dict[Player, float]:
    """Each player's chance to be the next parent: in proportion to the rule's appeal of its fitness."""
    players = model.players[:]
    return in_proportion(players, of_each(model, "birth_appeal", players, singly=True))


def draw_parent(model: HypergraphModel) -> Player:
    """A draw from `parent_chances`, at a cost that does not grow with N where the greatest appeal is known.

    A player is then picked blindly, and kept with the chance of its appeal over the greatest.
    """
    settings, society, random = model._settings, model._society, model.random
    if society.accounts.complete and society.structure is settings.population and not settings.logarithmic:
        power = powers.power(settings.rule.birth_appeal)  # type: ignore[attr-defined]
        ends = [settings.fitness(payoff) for payoff in (*settings.payoff_range, 0.0)]  # 0 is earned in no group
        if power is not None and min(ends) > 0:
            best = max(ends) if power > 0 else min(ends)
            for _ in range(len(society.players)):
                player = random.choice(society.players)
                if random.random() < (player._fitness / best) ** power:
                    return player
    return draw(parent_chances(model), random)
