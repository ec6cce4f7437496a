"""Running totals of what everyone earns, so that reading a payoff costs nothing and a change costs only its groups.

The totals are whole numbers of a tiny unit. Whole numbers add exactly, so a payoff depends on the present state and not
on the way there, and equal payoffs stay equal. The accounts stay closed where a user's code decides what groups pay;
`Player.payoff` then adds up afresh.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from operator import sub
from typing import TYPE_CHECKING

from hyperagents.agents.group import Group
from hyperagents.agents.player import Player
from hyperagents.games import StakeGame
from hyperagents.games.table import payoff_of

if TYPE_CHECKING:
    from hyperagents.agents.society import Society

_SPARE_BITS = 120
"""The unit is at least this many binary digits below the smallest weight."""
_REMEMBERED = 200_000


def overrides(thing: object, base: type, *names: str) -> bool:
    """Whether a subclass of `base` has its own version of any of these."""
    return any(getattr(type(thing), name) is not getattr(base, name) for name in names)


class Accounts:
    """Each player's `_earned` is the sum, over its groups, of their `_pays` for its strategy: weight × payoff."""

    def __init__(self, society: Society) -> None:
        self._society = society
        self.open = False
        self.complete = False
        """Whether they are open and no player has its own `payoff` or `fitness`, so that `_fitness` can be read."""

    def reopen(self) -> None:
        """Work everything out afresh."""
        players, groups, settings = self._society.players, self._society.groups, self._society.model._settings
        self.open = self.complete = not isinstance(settings.game, StakeGame) and settings.payoffs != "mean-by-order"
        self._settings = settings
        self._known: dict[tuple[float, ...], tuple[int, ...]] = {}
        self._smallest = min((group._weight for group in groups), default=1.0) / 2**20
        self._bits = max(0, _SPARE_BITS - math.frexp(self._smallest)[1])
        self._total = self._turnover = 0.0
        for player in players:
            player._payoff = None
        everyone: list[Player | Group] = [*players, *groups]
        for one in {type(one): one for one in everyone}.values():
            self._allow_for(one)
        if self.open:
            for player in players:
                self._enter(player)
            for group in groups:
                self.post(group, 1)
            shared: dict[int, int] = {}  # fewer objects keep a large population in the processor's cache
            for player in players:
                player._divisor = shared.setdefault(player._divisor, player._divisor)
            self.settle(players)

    def _allow_for(self, one: Player | Group) -> None:
        if isinstance(one, Group):
            self.open &= not overrides(one, Group, "payoff", "weight")
        else:
            self.open &= not overrides(one, Player, "payoff_by_group")
        self.complete &= self.open and not (isinstance(one, Player) and overrides(one, Player, "payoff", "fitness"))

    def _enter(self, player: Player) -> None:
        player._earned, player._payoff, player._fitness = 0, 0.0, 1.0
        player._divisor = 1 << self._bits if self._settings.summed else 0

    def welcome(self, one: Player | Group) -> None:
        """Take note of a new player in no group, or of a new group with no members."""
        if self.open:
            self._allow_for(one)
            if not self.open:
                self.reopen()
            elif isinstance(one, Player):
                self._enter(one)

    def allow_weight(self, weight: float) -> None:
        """Choose a finer unit if this weight, which a group now has, needs one."""
        if self.open and weight < self._smallest:
            self.reopen()

    def post(self, group: Group, sign: int) -> None:
        """Add a group to its members' totals, or with the sign −1 take it out. Then call `settle`."""
        if self.open and len(group._members) > 1:
            if sign > 0:
                group._pays = self._pays(group)
            weight = 0 if self._settings.summed else sign * self._units(group._weight)
            for member in group._members:
                member._earned += sign * group._pays[member._strategy]
                member._divisor += weight

    def switched(self, player: Player, old: int) -> None:
        """Follow a change of strategy, in the groups' counts and in the totals."""
        new = player._strategy
        for group in player._joined:
            counts = group._counts
            counts[old] -= 1
            counts[new] += 1
        if self.open:
            known, touched, earned = self._known, {player}, 0
            for group in player._plays:
                pays = known.get((group._weight, *group._counts)) or self._pays(group)
                changes, members = tuple(map(sub, pays, group._pays)), group._members
                for member in members:
                    member._earned += changes[member._strategy]
                touched.update(members)
                group._pays = pays
                earned += pays[new]
            player._earned = earned
            self.settle(touched)

    def settle(self, players: Collection[Player]) -> None:
        """Turn these players' totals into payoffs. A fitness that needs care is left as NaN."""
        if not self.open:
            return
        delta, exponential, changes = self._settings.delta, self._settings.exponential, []
        for player in players:
            payoff = player._earned / (player._divisor or 1)
            changes.append(payoff - player._payoff)  # type: ignore[operator]
            player._payoff, selected = payoff, delta * payoff
            if exponential:
                player._fitness = math.exp(selected) if selected < 700.0 else math.nan
            else:
                player._fitness = 1.0 + selected if selected > -1.0 else math.nan
        change = math.fsum(changes)  # exact, so the order of a set does not show
        self._total += change
        self._turnover += abs(self._total) + abs(change)

    def mean_payoff(self) -> float:
        """The mean over all players, of whom there must be some."""
        players = self._society.players
        if not self.complete:
            return math.fsum(player.payoff for player in players) / len(players)
        if self._turnover > 1e5 * abs(self._total):  # add up afresh before rounding can reach the 11th digit
            self._total, self._turnover = math.fsum(player.payoff for player in players), 0.0
        return self._total / len(players)

    def _pays(self, group: Group) -> tuple[int, ...]:
        """Weight × payoff for each strategy, in units, or 0 for a strategy that no member plays."""
        case = (group._weight, *group._counts)
        if case not in self._known:
            if len(self._known) > _REMEMBERED:
                self._known.clear()
            game, counts = self._settings.game, group._counts
            payoffs = [payoff_of(game, strategy, counts) if count else 0.0 for strategy, count in enumerate(counts)]
            self._known[case] = tuple(self._units(group._weight, payoff) for payoff in payoffs)
        return self._known[case]

    def _units(self, weight: float, payoff: float = 1.0) -> int:
        (above, below), (over, under) = weight.as_integer_ratio(), payoff.as_integer_ratio()
        return (above * over << self._bits) // (below * under)
