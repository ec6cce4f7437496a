"""A player's place in the model: its name, its strategy and its groups. `player.py` holds what it does."""

from __future__ import annotations

from collections.abc import Hashable
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NoReturn

from hyperagents.errors import InputError

if TYPE_CHECKING:
    from hyperagents.agents.group import Group
    from hyperagents.agents.player import Player


class RefusedError(InputError, AttributeError):
    """An assignment that could not take full effect."""


def read_only(held: str, meaning: str, remedy: str) -> Any:
    """A property that gives the attribute `held`, and answers an assignment with the remedy."""

    def refuse(owner: object, value: object) -> NoReturn:
        raise RefusedError(f"`{held.rpartition('.')[2].lstrip('_')}` cannot be assigned. {remedy}")

    return property(attrgetter(held), refuse, doc=meaning)


class Member:
    """The part of a `Player` that the model's `Society` looks after."""

    __slots__ = (
        "_divisor",
        "_earned",
        "_fitness",
        "_learns",
        "_payoff",
        "_plays",
        "_strategy",
    )  # read most, so kept close
    model: Any
    _label: Hashable
    _index: int
    """Its position in `model.players`, or −1 once it is removed."""
    _strategy: int
    _joined: dict[Group, None]
    """Every group that it is a member of. This and the next are ordered sets."""
    _plays: dict[Group, None]
    """Those with at least two members."""
    _hosted: Group | None = None
    """On a graph, its own neighbourhood."""
    _learns: tuple[Group, ...] | None
    _payoff: float | None
    """This and the rest are the `Accounts`' own."""
    _fitness: float
    _earned: int
    _divisor: int

    label = read_only("_label", "Its name in the hypergraph.", "Give your own attribute another name.")
    index = read_only("_index", "Its position in `model.players`.", "Give your own attribute another name.")

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self._label!r}: {self.model.strategies[self._strategy]}>"

    def _take(self, strategy: int | str) -> None:
        if strategy != self._strategy:
            self.model._assign(self, strategy)

    strategy: Any = property(
        attrgetter("_strategy"),
        _take,
        doc="""A position in `model.strategies`: with two, 1 for a cooperator and 0 for a defector.

        Set it, by position or by name, and every count and payoff follows.""",
    )

    @property
    def groups(self) -> tuple[Group, ...]:
        """The groups that it learns from: all that it plays in or, on a graph, the one that it hosts."""
        if self._learns is None:
            hosted = self._hosted
            self._learns = tuple(self._plays) if hosted is None else (hosted,) if hosted in self._plays else ()
        return self._learns

    @groups.setter
    def groups(self, groups: object) -> None:
        raise RefusedError("`groups` cannot be assigned. Use group.add(player) and group.remove(player).")

    @property
    def neighbours(self) -> tuple[Player, ...]:
        """The other members of its groups, each once."""
        met: dict[Any, None] = {member: None for group in self.groups for member in group._members}
        met.pop(self, None)
        return tuple(met)

    @property
    def hyperdegree(self) -> float:
        """The summed weight of the groups that it plays in."""
        return sum((group.weight for group in self._plays), 0.0)
