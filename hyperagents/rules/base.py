"""The three contracts that an update rule can meet, and how a rule is found by name."""

from __future__ import annotations

import difflib
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Protocol

from hyperagents._registry import Named, Registry
from hyperagents.errors import RuleError, warn

BEST_OF = (None, "group", "neighbourhood")
COMPARES = ("fitness", "payoff", "scaled-payoff")
TIE = 1e-9
"""Payoffs are tied for the best when they differ by at most this share of the larger, or of 1 if that is more."""

_STAGED_NAMES = ("counts_self", "copies_self", "group_appeal", "member_appeal", "adoption", "order_appeal", "best_of")


class Rule(Named, ABC):
    """How strategies spread. Subclass `StagedRule`, `BirthDeath` or `UpdateRule`."""

    graphs_only: bool = False
    """Whether the rule is defined only on graphs: a simple `Graph`, or a hypergraph of pairs."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if cls.__module__ != __name__:
            _RULES.add(cls)


class StagedRule(Rule):
    """The focal vertex draws one of its groups, draws a role model there, and may adopt that member's strategy.

    Override any of the switches and functions. A function may be a static method, or an ordinary method that reads
    the rule's parameters from `self`. It must depend on nothing but its arguments and those parameters.

    >>> class Choosy(StagedRule):
    ...     def member_appeal(self, fitness):
    ...         return fitness**2
    >>> Choosy().member_appeal(1.5)
    2.25
    """

    counts_self: bool = False
    """Whether the focal vertex counts in a group's mean fitness."""

    copies_self: bool = False
    """Whether the focal vertex can be its own role model."""

    best_of: str | None = None
    """Instead of drawing a role model by `member_appeal`, take the best-paid member of the drawn "group", or of the
    whole "neighbourhood", in which case no group is drawn. Lots are drawn in a tie."""

    compares: str = "fitness"
    """What `adoption` is given: each one's "fitness", "payoff", or "scaled-payoff". On that scale 0 is the least that
    the focal vertex could ever earn, and 1 is the most that the role model could."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        unchanged = [name for name in _STAGED_NAMES if name not in vars(cls)]
        for name in vars(cls):
            if (
                name not in _STAGED_NAMES
                and name[0] != "_"
                and (meant := difflib.get_close_matches(name, unchanged, 1, 0.85))
            ):
                warn(f"The rule {cls.name} defines {name!r}, which no engine reads. Did you mean {meant[0]!r}?")

    if TYPE_CHECKING:  # so that both static and ordinary methods are valid overrides
        group_appeal: Callable[..., float]
        member_appeal: Callable[..., float]
        adoption: Callable[..., float]
        order_appeal: Callable[..., float]
    else:

        @staticmethod
        def order_appeal(order: int) -> float:
            """A group's weight is multiplied by this when a group is drawn, though not in anyone's payoff."""
            return 1.0

        @staticmethod
        def group_appeal(mean_fitness: float) -> float:
            """A group is drawn in proportion to its weight times this."""
            return 1.0

        @staticmethod
        def member_appeal(fitness: float) -> float:
            """A member of that group is drawn in proportion to this."""
            return 1.0

        @staticmethod
        def adoption(own_fitness: float, other_fitness: float) -> float:
            """The probability of taking that member's strategy."""
            return 1.0


class BirthDeath(Rule):
    """A parent is drawn from everyone. It draws one of its groups by weight, and another member takes its strategy.

    Override the switch or either function, as for a `StagedRule`. With mutation, it is the offspring that mutates.

    >>> class Fertile(BirthDeath):
    ...     def birth_appeal(self, fitness):
    ...         return fitness**2
    >>> Fertile().whole_group
    False
    """

    whole_group: bool = False
    """Whether every other member of the group takes the parent's strategy, and not just one, drawn uniformly."""

    if TYPE_CHECKING:
        birth_appeal: Callable[..., float]
        order_appeal: Callable[..., float]
    else:

        @staticmethod
        def birth_appeal(fitness: float) -> float:
            """The parent is drawn in proportion to this."""
            return fitness

        @staticmethod
        def order_appeal(order: int) -> float:
            """A group's weight is multiplied by this when a group is drawn, though not in anyone's payoff."""
            return 1.0


class SeenPlayer(Protocol):
    """A vertex as an `UpdateRule` sees it."""

    @property
    def strategy(self) -> int:
        """1 for a cooperator, 0 for a defector."""

    @property
    def payoff(self) -> float: ...

    @property
    def fitness(self) -> float: ...

    @property
    def groups(self) -> Sequence[SeenGroup]:
        """The groups that it learns from."""

    @property
    def neighbours(self) -> Sequence[SeenPlayer]:
        """The other members of those groups, each once."""


class SeenGroup(Protocol):
    """A group as an `UpdateRule` sees it."""

    @property
    def weight(self) -> float: ...

    @property
    def order(self) -> int: ...

    @property
    def cooperators(self) -> int:
        """How many members cooperate."""

    @property
    def members(self) -> Sequence[SeenPlayer]:
        """All members, the focal vertex among them."""


class UpdateRule(Rule):
    """A rule that does not fit three stages. It runs on agents and in the Markov chain."""

    @abstractmethod
    def cooperation_probability(self, focal: SeenPlayer) -> float:
        """The probability that `focal` cooperates after its update; otherwise it defects."""


_RULES: Registry[Rule] = Registry("rule", RuleError)


def available() -> dict[str, type[Rule]]:
    """Every rule class by name: the shipped ones, then those of the user and of installed plug-ins."""
    return _RULES.classes()


def get(rule: Rule | type[Rule] | str) -> Rule:
    """A rule, from an instance, a class, a name in any letter case, or text such as "Fermi:beta=2"."""
    found = _RULES.resolve(rule, Rule)
    if not isinstance(found, StagedRule | BirthDeath | UpdateRule):
        raise RuleError(
            f"The rule {found.name} has no behaviour. Make it a subclass of StagedRule, BirthDeath or UpdateRule."
        )
    if isinstance(found, StagedRule):
        for switch, known in (("best_of", BEST_OF), ("compares", COMPARES)):
            if (value := getattr(found, switch)) not in known:
                raise RuleError(f"The rule {found.name}: {switch} is {value!r:.60}. Set it to one of {known}.")
    return found
