"""The agent: a vertex that plays in its groups and revises its own strategy."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Hashable
from functools import lru_cache
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import mesa

from hyperagents.agents.explanation import Draw
from hyperagents.errors import InputError, UnsupportedError
from hyperagents.rules import checked

if TYPE_CHECKING:
    from hyperagents.agents.group import Group
    from hyperagents.agents.model import HypergraphModel
    from hyperagents.agents.stages import Stages


class Player(mesa.Agent):
    """One vertex. `label` is its name in the hypergraph, `index` its number, and `groups` are those it learns from."""

    model: HypergraphModel

    def __init__(self, model: HypergraphModel, index: int, label: Hashable, groups: tuple[Group, ...]) -> None:
        super().__init__(model)
        self.index = index
        self.label = label
        self.groups = groups
        self._ledger = model._ledger
        self._weight_marks = _marks(tuple(group.weight for group in groups))
        self._neighbours: tuple[Player, ...] | None = None

    def __repr__(self) -> str:
        return f"<Player {self.label!r}: {'cooperator' if self.strategy else 'defector'}>"

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_neighbours": None}  # following them would overflow the stack

    # What it is and what it sees

    @property
    def strategy(self) -> int:
        """1 for a cooperator, 0 for a defector. Set it, and every count and payoff follows."""
        return self._ledger.strategies[self.index]

    @strategy.setter
    def strategy(self, strategy: int) -> None:
        if strategy not in (0, 1):
            raise InputError(f"The strategy is {strategy!r}. Give 1 for a cooperator or 0 for a defector.")
        if strategy != self._ledger.strategies[self.index]:
            self.model.flip(self)

    @property
    def payoff(self) -> float:
        """The weighted mean of `payoff_by_group()`, or its weighted sum if the model sums payoffs."""
        return self._ledger.payoff(self.index)

    @property
    def fitness(self) -> float:
        """1 + δ × payoff, or exp(δ × payoff)."""
        return self.model.process.fitness(self._ledger.payoff(self.index))

    @property
    def neighbours(self) -> tuple[Player, ...]:
        """The other members of its groups, each once."""
        if self._neighbours is None:
            met = dict.fromkeys(member for group in self.groups for member in group.members)
            self._neighbours = tuple(member for member in met if member is not self)
        return self._neighbours

    def payoff_by_group(self) -> dict[Group, float]:
        """What it earns in each group that it plays in. On a graph, those include its neighbours' groups."""
        groups = (self.model.groups[index] for index in self._ledger.groups_of(self.index))
        return {group: self._ledger.tables[group.index][self.strategy][group.cooperators] for group in groups}

    # What it does

    def step(self) -> None:
        """Revise the strategy."""
        if self.decide() != self._ledger.strategies[self.index]:
            self.model.flip(self)

    def decide(self) -> int:
        """Draw the next strategy, without taking it yet."""
        model = self.model
        stages, random = model._stages, model.random
        if model._mutation and random.random() < model._mutation:
            return random.getrandbits(1)
        if stages is None:
            return int(random.random() < self._chance_under_rule())

        strategy = self._ledger.strategies[self.index]
        group = self._choose_group(stages)
        if self._ledger.counts[group.index] == strategy * group.order:
            return strategy  # everyone there plays as it does
        role_model = self._choose_role_model(stages, group)
        if role_model.strategy != strategy and random.random() < stages.adoption(self, role_model):
            return role_model.strategy
        return strategy

    def _choose_group(self, stages: Stages) -> Group:
        """Draw by weight and keep with a chance in proportion to appeal. Failing that, weigh every group."""
        appeal, random = stages.group, self.model.random.random
        tries = len(self.groups) if appeal.floor else 0
        while tries:
            group = self.groups[bisect(self._weight_marks, random())]
            luck = random()
            if luck < appeal.floor or luck < appeal.acceptance(group.seen_by(self, stages.counts_self)):
                return group
            tries -= 1
        return Draw.of(self.group_chances(), self.random).choice

    def _choose_role_model(self, stages: Stages, group: Group) -> Player:
        """Draw uniformly and keep with a chance in proportion to appeal. Failing that, weigh every member."""
        appeal, random = stages.member, self.model.random.random
        candidates = group.order if stages.copies_self else group.order - 1
        tries = candidates if appeal.floor else 0
        while tries:
            member = group.members[int(random() * candidates)]
            if member is self and not stages.copies_self:
                member = group.members[-1]  # the one that the draw left out
            luck = random()
            if luck < appeal.floor or luck < appeal.acceptance((member,)):
                return member
            tries -= 1
        return Draw.of(self.member_chances(group), self.random).choice

    # The probabilities that its draws follow

    def group_chances(self) -> dict[Group, float]:
        """The chance of drawing each of its groups."""
        stages = self._staged()
        judged = [group.seen_by(self, stages.counts_self) for group in self.groups]
        chances = stages.group.chances(judged, [group.weight for group in self.groups])
        return dict(zip(self.groups, chances, strict=True))

    def member_chances(self, group: Group) -> dict[Player, float]:
        """The chance of drawing each possible role model, once `group` is drawn."""
        stages = self._staged()
        members = group.seen_by(self, stages.copies_self)
        return dict(zip(members, stages.member.chances([(member,) for member in members]), strict=True))

    def adoption_chance(self, role_model: Player) -> float:
        """The chance of taking the strategy of `role_model`, once it is drawn."""
        return self._staged().adoption(self, role_model)

    def cooperation_probability(self) -> float:
        """The chance that it cooperates after revising now, mutation included."""
        mutation = self.model.mutation
        return mutation / 2 + (1 - mutation) * self._chance_under_rule()

    def _chance_under_rule(self) -> float:
        if self.model._stages is None:
            return checked.call(self.model.process.rule, "cooperation_probability", self)
        switch = self._switch_chance()
        return 1 - switch if self.strategy else switch

    def _switch_chance(self) -> float:
        """The chance that a staged rule changes its strategy: the sum over every way through the three stages."""
        strategy, switch = self.strategy, 0.0
        mixed = [group for group in self.groups if group.cooperators != strategy * group.order]
        chances = self.group_chances() if mixed else {}
        for group in mixed:
            if chances[group]:
                for member, chance in self.member_chances(group).items():
                    if chance and member.strategy != strategy:
                        switch += chances[group] * chance * self.adoption_chance(member)
        return min(switch, 1.0)

    def _staged(self) -> Stages:
        if self.model._stages is None:
            raise UnsupportedError(
                f"The rule {self.model.rule.name} is an UpdateRule, so it has no stages. "
                "Ask for cooperation_probability() instead."
            )
        return self.model._stages


@lru_cache(maxsize=64)  # so that players with equal weights share one tuple
def _marks(weights: tuple[float, ...]) -> tuple[float, ...]:
    """The points that cut the range from 0 to 1 into parts in proportion to the weights."""
    *marks, total = accumulate(weights)
    return tuple(mark / total for mark in marks)
