"""A hyperedge, as its members see it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hyperagents.agents.ledger import Ledger
    from hyperagents.agents.player import Player


class Group:
    """Players who play one game together."""

    __slots__ = ("_ledger", "index", "members", "order", "weight")

    def __init__(self, ledger: Ledger, index: int, order: int, weight: float) -> None:
        self._ledger = ledger
        self.index = index
        self.order = order
        self.weight = weight
        self.members: tuple[Player, ...] = ()

    def __repr__(self) -> str:
        return f"<Group {self.index}: {self.cooperators} of {self.order} cooperate>"

    def __reduce__(self) -> tuple[Any, ...]:
        # The model seats the members again. Following them from group to group would overflow the stack.
        return type(self), (self._ledger, self.index, self.order, self.weight)

    @property
    def cooperators(self) -> int:
        """How many members cooperate."""
        return self._ledger.counts[self.index]

    def seen_by(self, focal: Player, with_self: bool) -> Sequence[Player]:
        """The members, with or without the one who is looking."""
        return self.members if with_self else [member for member in self.members if member is not focal]
