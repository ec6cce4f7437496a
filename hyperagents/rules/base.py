"""The two contracts that an update rule can meet, and how a rule is found by name."""

from __future__ import annotations

import difflib
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Protocol

from hyperagents._registry import Named, Registry
from hyperagents.errors import RuleError, warn

_STAGED_NAMES = ("counts_self", "copies_self", "group_appeal", "member_appeal", "adoption")


class Rule(Named, ABC):
    """How a focal vertex picks its next strategy. Subclass `StagedRule` or `UpdateRule`."""

    graphs_only: bool = False
    """Whether the rule is defined only on simple graphs."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if cls.__module__ != __name__:
            _RULES.add(cls)


class StagedRule(Rule):
    """The focal vertex draws one of its groups, draws a role model there, and may adopt that member's strategy.

    Override any of the two switches and three functions. A function may be a static method, or an ordinary method
    that reads the rule's parameters from `self`. It must depend on nothing but its arguments and those parameters.
    """

    counts_self: bool = False
    """Whether the focal vertex counts in a group's mean fitness."""

    copies_self: bool = False
    """Whether the focal vertex can be its own role model."""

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
    else:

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
    if not isinstance(found, StagedRule | UpdateRule):
        raise RuleError(f"The rule {found.name} has no behaviour. Make it a subclass of StagedRule or UpdateRule.")
    return found
