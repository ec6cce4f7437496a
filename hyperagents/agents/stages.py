"""A staged rule's three functions, as players use them: checked, and safe under very strong selection."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from hyperagents.montecarlo.enclosure import enclose
from hyperagents.process import SAFE_EXPONENT, Process, ratio_arguments
from hyperagents.rules import StagedRule, checked, powers

if TYPE_CHECKING:
    from hyperagents.agents.player import Player

LOWEST_USEFUL_FLOOR = 1e-3


class Appeal:
    """The group stage or the member stage. A candidate is the players whose mean fitness it is judged by.

    Where the appeal has known bounds, a player can draw a candidate blindly and keep it with the chance appeal ÷
    highest appeal, which gives the same probabilities as weighing every candidate. That chance is at least `floor`,
    so under weak selection most draws need no fitness at all.
    """

    def __init__(self, process: Process, stage: str, power: float | None) -> None:
        self._process, self._stage, self._power = process, stage, power
        self.floor = 0.0
        """0 where there are no bounds, or none close enough to help."""
        reach = max(abs(process.log_fitness(payoff)) for payoff in process.payoff_range)
        self._logarithmic = power is not None and reach * max(1.0, abs(power)) > SAFE_EXPONENT
        if power == 0:
            self.floor = 1.0
        elif not self._logarithmic:
            lowest, self._ceiling = self._bounds()
            if lowest > LOWEST_USEFUL_FLOOR * self._ceiling > 0:
                self.floor = lowest / self._ceiling

    def _bounds(self) -> tuple[float, float]:
        """True bounds on the appeal, or zeros. A power has them at the ends; otherwise try interval arithmetic."""
        rule, ends = self._process.rule, [self._process.fitness(payoff) for payoff in self._process.payoff_range]
        if self._power is not None:
            appeals = [checked.call(rule, self._stage, fitness) for fitness in ends]
            return min(appeals), max(appeals)
        edges = np.linspace(ends[0] * (1 - 1e-12), ends[1] * (1 + 1e-12), 257)  # rounding may pass an end
        bounds = enclose(getattr(rule, self._stage), (edges[:-1], edges[1:]))
        return (0.0, 0.0) if bounds is None else (float(bounds[0].min()), float(bounds[1].max()))

    def acceptance(self, candidate: Sequence[Player]) -> float:
        """The chance of keeping a candidate that was drawn blindly."""
        return self._appeal(candidate) / self._ceiling

    def chances(self, candidates: Sequence[Sequence[Player]], weights: Sequence[float] | None = None) -> list[float]:
        """Each candidate's probability, in proportion to its weight times its appeal."""
        if self._power == 0:
            appeals = [1.0] * len(candidates)
        elif self._power is not None and self._logarithmic:
            logs = [self._power * self._log_mean_fitness(candidate) for candidate in candidates]
            top = max(logs)
            appeals = [math.exp(log - top) for log in logs]
        else:
            appeals = [self._appeal(candidate) for candidate in candidates]
            top = max(appeals)
            if top == 0:
                raise checked.no_appeal(self._process.rule, self._stage)
            appeals = [appeal / top for appeal in appeals]
        if weights is not None:
            appeals = [weight * appeal for weight, appeal in zip(weights, appeals, strict=True)]
        total = sum(appeals)
        return [appeal / total for appeal in appeals]

    def _appeal(self, candidate: Sequence[Player]) -> float:
        fitness = 0.0
        for player in candidate:
            fitness += player.fitness
        return checked.call(self._process.rule, self._stage, fitness / len(candidate))

    def _log_mean_fitness(self, candidate: Sequence[Player]) -> float:
        logs = [float(self._process.log_fitness(player.payoff)) for player in candidate]
        top = max(logs)
        return top + math.log(sum(math.exp(log - top) for log in logs) / len(logs))


class Stages:
    """The two switches and three functions of a staged rule, for one process."""

    def __init__(self, process: Process, rule: StagedRule) -> None:
        self._process = process
        self.counts_self, self.copies_self = bool(rule.counts_self), bool(rule.copies_self)
        self.group = Appeal(process, "group_appeal", process.powers[0])
        self.member = Appeal(process, "member_appeal", process.powers[1])
        constant = powers.constant(rule.adoption, 2) is not None
        self.constant_adoption = checked.call(rule, "adoption", 1.0, 1.0) if constant else None
        """The chance of adoption if it ignores fitness, else None."""

    def adoption(self, focal: Player, role_model: Player) -> float:
        """The chance that `focal` takes the strategy of `role_model`."""
        if self.constant_adoption is not None:
            return self.constant_adoption
        process = self._process
        if process.logarithmic:
            log_ratio = process.log_fitness(focal.payoff) - process.log_fitness(role_model.payoff)
            return checked.call(process.rule, "adoption", *ratio_arguments(log_ratio))
        return checked.call(process.rule, "adoption", focal.fitness, role_model.fitness)
