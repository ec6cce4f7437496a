"""The checked description of an evolutionary process, which every engine takes."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hyperagents import games, rules
from hyperagents._checks import choice, number
from hyperagents.errors import InputError, RuleError
from hyperagents.games.table import PayoffTable
from hyperagents.rules import powers
from hyperagents.rules.published import GRAPH_RULES, HYPERGRAPH_RULES
from hyperagents.structure import Graph, Population, as_population
from hyperagents.structure.population import Floats

WEAK_SELECTION = 0.025
FITNESS_MAPS = ("linear", "exponential")
PAYOFF_MODES = ("mean", "sum")
SAFE_EXPONENT = 300.0
"""exp(x) and its square stay in floating-point range while |x| is below this."""


def rule_for(population: Population, rule: rules.Rule | type[rules.Rule] | str) -> rules.Rule:
    """Find a rule, and refuse one that is not defined on this kind of population."""
    found = rules.get(rule)
    if found.graphs_only and not isinstance(population, Graph):
        raise RuleError(
            f"{found.name} is a rule for simple graphs. Use the hypergraph's projection (--projection, or "
            f".projection() in Python), or a rule for hypergraphs: {', '.join(r.name for r in HYPERGRAPH_RULES)}."
        )
    return found


def published_rules(population: Population) -> list[rules.Rule]:
    """The rules that a table shows when none is named."""
    return [rule() for rule in (GRAPH_RULES if isinstance(population, Graph) else HYPERGRAPH_RULES)]


@dataclass(frozen=True, eq=False)
class Process:
    """Who plays what, how payoff becomes fitness, and how strategies spread. Build one with `Process.of`."""

    population: Population
    rule: rules.Rule
    game: games.Game
    delta: float
    exponential: bool
    """Fitness is exp(δf) instead of 1 + δf."""
    summed: bool
    """A vertex earns the weighted sum over its groups instead of the weighted mean."""

    @classmethod
    def of(
        cls,
        population: object,
        rule: rules.Rule | type[rules.Rule] | str,
        game: games.Game | str,
        delta: float = WEAK_SELECTION,
        fitness: str = "linear",
        payoffs: str = "mean",
    ) -> Process:
        """Resolve names, and refuse settings under which the process is undefined."""
        structure = as_population(population)
        process = cls(
            structure,
            rule_for(structure, rule),
            games.get(game),
            number("delta", delta, 0),
            choice("fitness", fitness, FITNESS_MAPS) == "exponential",
            choice("payoffs", payoffs, PAYOFF_MODES) == "sum",
        )
        process._check_fitness()
        return process

    @cached_property
    def table(self) -> PayoffTable:
        """u(s, n, g) for the population's orders."""
        return PayoffTable.of(self.game, self.population)

    @cached_property
    def payoff_scale(self) -> Floats:
        """Vertex i earns `payoff_scale[i]` × Σ w·u over its groups."""
        return np.ones(self.population.n_vertices) if self.summed else 1 / self.population.hyperdegrees

    @cached_property
    def payoff_range(self) -> tuple[float, float]:
        """Bounds on any vertex's payoff: it meets the worst, or the best, case in all of its groups at once."""
        population = self.population
        kinds = np.searchsorted(list(self.table.by_order), population.orders)
        ends = []
        for extreme in (np.min, np.max):
            by_group = np.array([extreme(table, axis=0) for table in self.table.by_order.values()])[kinds]
            earned = population.incidence @ (population.weights[:, None] * by_group)
            ends.append(float(extreme(earned * self.payoff_scale[:, None])))
        return ends[0], ends[1]

    @cached_property
    def powers(self) -> tuple[float | None, float | None, float | None]:
        """For group appeal, member appeal and adoption: the power of fitness that it provably scales with, or None."""
        rule = self.rule
        if not isinstance(rule, rules.StagedRule):
            return None, None, None
        return powers.power(rule.group_appeal), powers.power(rule.member_appeal), powers.power(rule.adoption, 2)

    @cached_property
    def logarithmic(self) -> bool:
        """Whether fitness, or a power of it, could leave floating-point range, so that engines must use logarithms.

        It is true only for a rule that depends on ratios of fitness alone. With L = `log_fitness`, an appeal with the
        power p is then exp(p·L − the largest p·L in the draw), and adoption is `ratio_arguments(L_own − L_other)`.
        """
        group, member, adoption = self.powers
        if group is None or member is None or adoption != 0:
            return False
        return self._largest_log_fitness * max(1.0, abs(group), abs(member)) > SAFE_EXPONENT

    @property
    def _largest_log_fitness(self) -> float:
        return max(abs(self.log_fitness(payoff)) for payoff in self.payoff_range)

    def fitness(self, payoff: Any) -> Any:
        """F, for one payoff or an array of them. Past floating-point range it is 0 or infinite."""
        if not self.exponential:
            return 1 + self.delta * payoff
        if isinstance(payoff, float):
            return math.exp(self.delta * payoff) if self.delta * payoff < 709 else math.inf
        with np.errstate(over="ignore"):
            return np.exp(self.delta * payoff)

    def log_fitness(self, payoff: Any) -> Any:
        """log F, for one payoff or an array of them."""
        return self.delta * payoff if self.exponential else np.log1p(self.delta * payoff)

    def _check_fitness(self) -> None:
        lowest = self.payoff_range[0]
        if not self.exponential and self.fitness(lowest) <= 1e-12:
            raise InputError(
                f"With δ = {self.delta:g} and {self.game!r:.80}, a payoff of {lowest:.4g} lets the fitness 1 + δf "
                f"reach zero. Use a δ below {-1 / lowest:.4g}, or exponential fitness (--fitness exponential)."
            )
        largest = self._largest_log_fitness
        if isinstance(self.rule, rules.StagedRule) and largest > 2 * SAFE_EXPONENT and not self.logarithmic:
            raise InputError(
                f"With δ = {self.delta:g}, fitness reaches exp(±{largest:.0f}), too far out for floating point, and "
                f"the rule {self.rule.name} needs fitness itself, not only ratios of it. Use a δ below "
                f"{self.delta * 2 * SAFE_EXPONENT / largest:.4g}, or linear fitness."
            )


def ratio_arguments(log_ratio: float) -> tuple[float, float]:
    """Two fitnesses in floating-point range whose ratio is exp(log_ratio), up to exp(±700)."""
    smaller = math.exp(-min(abs(log_ratio), 700.0))
    return (1.0, smaller) if log_ratio > 0 else (smaller, 1.0)


@dataclass(frozen=True)
class Start:
    """Where the invaders stand when a run begins. Everyone else has the other strategy."""

    vertices: tuple[int, ...] | None = None
    """The invaders' vertex numbers, or None to place `count` of them uniformly at random."""
    count: int = 1
    strategy: int = 1
    """The invaders' strategy, whose takeover counts as fixation."""

    @classmethod
    def of(
        cls, population: Population, start: float | Iterable[Hashable] | None = None, invader: str = "cooperator"
    ) -> Start:
        """From None (one random invader), a fraction of the vertices, or a collection of labels."""
        strategy = int(choice("invader", invader, ("cooperator", "defector")) == "cooperator")
        if start is None:
            return cls(None, 1, strategy)
        if isinstance(start, float | np.floating):
            count = round(number("The starting fraction", start, 0, 1) * population.n_vertices)
            if count in (0, population.n_vertices) and 0 < start < 1:
                raise InputError(
                    f"A starting fraction of {start:g} rounds to {'none' if not count else 'all'} of the "
                    f"{population.n_vertices:,} vertices. Give one further from 0 and 1, or name the vertices."
                )
            return cls(None, count, strategy)
        if isinstance(start, str | bytes) or not isinstance(start, Iterable):
            raise InputError(f"start is {start!r}. Give a fraction such as 0.5, or a list of vertices: [{start!r}].")
        vertices = tuple(sorted({population.index(label) for label in start}))
        return cls(vertices, len(vertices), strategy)

    def neutral_probability(self, stationary: Floats) -> float:
        """The chance of fixation without selection: the invaders' mean share of π."""
        if self.vertices is None:
            return self.count / len(stationary)
        return float(stationary[list(self.vertices)].sum())
