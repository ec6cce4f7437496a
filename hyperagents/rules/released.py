"""The classes that `fingerprint` digests in place of ours, exactly as version 1 of the sweep store met them.

A sweep's keys and seeds follow from the code of its rules, games and schedulers, base classes included. Reading these
stand-ins leaves the real classes free to grow, as long as what was stored would still come out the same. Nothing here
is ever run, and any edit to the code makes every user's stored results be computed again.
"""

import math
from abc import ABC, abstractmethod
from typing import Any

from hyperagents._checks import number
from hyperagents._registry import Named


class Rule(Named, ABC):
    graphs_only = False


class StagedRule(Rule):
    counts_self = False
    copies_self = False

    @staticmethod
    def group_appeal(mean_fitness: float) -> float:
        return 1.0

    @staticmethod
    def member_appeal(fitness: float) -> float:
        return 1.0

    @staticmethod
    def adoption(own_fitness: float, other_fitness: float) -> float:
        return 1.0


class UpdateRule(Rule):
    @abstractmethod
    def cooperation_probability(self, focal: Any) -> float: ...


class Fermi(StagedRule):
    def __init__(self, beta: float = 1.0) -> None:
        self.beta = number("beta", beta)

    def adoption(self, own_fitness: float, other_fitness: float) -> float:  # type: ignore[override]
        advantage = self.beta * (other_fitness - own_fitness)
        if advantage < -30:
            return math.exp(advantage) / (1 + math.exp(advantage))
        return 1 / (1 + math.exp(-advantage))


class Game(Named, ABC):
    @abstractmethod
    def payoff(self, strategy: int, cooperators: int, order: int) -> float: ...


class Scheduler(Named, ABC):
    @abstractmethod
    def focal_players(self, model: Any) -> Any: ...
