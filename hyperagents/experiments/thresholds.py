"""The threshold r*, by any of the five methods."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from hyperagents import analytic, games, schedulers
from hyperagents._checks import choice, positive, whole
from hyperagents.analytic.obstacles import MAX_EXACT_VERTICES, exact_obstacle
from hyperagents.analytic.sampled import PRECISION
from hyperagents.errors import InputError, UnsupportedError, warn
from hyperagents.experiments import seeds
from hyperagents.experiments.engines import OBSTACLES
from hyperagents.experiments.fixations import checked_effort
from hyperagents.experiments.results import Threshold
from hyperagents.experiments.sampling import Sampler
from hyperagents.experiments.search import Root, Search
from hyperagents.features import require
from hyperagents.games.base import GameFamily
from hyperagents.process import FITNESS_MAPS, PAYOFF_MODES, WEAK_SELECTION, Process, rule_for
from hyperagents.rules import Rule
from hyperagents.structure import Population, as_population

if TYPE_CHECKING:
    from hyperagents.experiments.workers import Progress

METHODS = ("exact", "mean-field", "chain", "simulation", "sampled")
BEST_FIRST = ("exact", "chain", "sampled")
"""The methods that are tried where none is named."""


@dataclass(frozen=True, eq=False)
class Question:
    """A threshold's setting, checked once, for any method to answer."""

    population: Population
    rule: Rule
    family: GameFamily
    fitness: str
    payoffs: str
    scheduler: schedulers.Scheduler
    model: Callable[..., Any] | None = None

    @classmethod
    def of(
        cls,
        hypergraph: object,
        rule: Rule | type[Rule] | str,
        game: GameFamily | str,
        fitness: str,
        payoffs: str,
        scheduler: schedulers.Scheduler | str,
        model: Callable[..., Any] | None = None,
    ) -> Question:
        population = as_population(hypergraph)
        options = (choice("fitness", fitness, FITNESS_MAPS), choice("payoffs", payoffs, PAYOFF_MODES))
        found, schedule = rule_for(population, rule), schedulers.get(scheduler)
        return cls(population, found, games.family(game), *options, schedule, model)

    def obstacle(self, method: str, max_vertices: int = MAX_EXACT_VERTICES) -> str | None:
        """Why a method cannot answer, or None if it can."""
        process = self.process(self._defined_at(0.0), 0.0)
        if len(process.strategies) > 2:
            return (
                f"A threshold is between two strategies, and the game {process.game.name} has "
                f"{len(process.strategies)}. Use ha.evolve for their shares, or ha.fixation for any two."
            )
        if method == "exact":
            return exact_obstacle(process, whole("max_vertices", max_vertices))
        return OBSTACLES["agents" if method == "simulation" else method](process)

    def by_theory(self, method: str, max_vertices: int = MAX_EXACT_VERTICES) -> Threshold:
        """The exact or mean-field threshold. Both fitness maps agree to first order."""
        require(self.obstacle(method, max_vertices))
        setting = (self.population, self.rule, self.family)
        if method == "exact":
            found = analytic.exact_threshold(*setting, payoffs=self.payoffs, max_vertices=max_vertices)
        else:
            found = analytic.mean_field_threshold(*setting, payoffs=self.payoffs)
        return Threshold(self.rule.label, method, found.r, note=found.note)

    def by_chain(self, delta: float | None) -> Threshold:
        require(self.obstacle("chain"))
        found = analytic.chain_threshold(
            self.population,
            self.rule,
            self.family,
            delta=delta,
            fitness=self.fitness,
            payoffs=self.payoffs,
            synchronous=isinstance(self.scheduler, schedulers.Synchronous),
        )
        return Threshold(self.rule.label, "chain", found.r, delta=delta, note=found.note)

    def by_sampling(
        self, precision: float | None, seed: int | None, workers: int | None, progress: Progress | None
    ) -> Threshold:
        require(self.obstacle("sampled"))
        options: dict[str, Any] = {"precision": precision or PRECISION, "seed": seed, "workers": workers}
        sampled = analytic.structure_coefficients(
            self.population, self.rule, game=self.family, payoffs=self.payoffs, progress=progress, **options
        )
        found = sampled.threshold(self.family).noting(sampled.note)
        effort: dict[str, Any] = {"seed": sampled.seed, "horizon": sampled.horizon, "samples": sampled.samples}
        return Threshold(self.rule.label, "sampled", found.r, found.stderr, found.interval, note=found.note, **effort)

    def process(self, r: float, delta: float) -> Process:
        setting = (self.population, self.rule, self.family(r), delta, self.fitness, self.payoffs)
        return Process.of(*setting, scheduler=self.scheduler, model=self.model)

    def guess(self, delta: float) -> float:
        """Where a search starts: the mean-field threshold if there is one, else some r at which the process exists."""
        try:
            first = analytic.mean_field_threshold(self.population, self.rule, self.family, payoffs=self.payoffs).r
        except (UnsupportedError, InputError):
            first = math.nan
        return self._defined_at(delta, first)

    def _defined_at(self, delta: float, first: float = math.nan) -> float:
        mean_order, refusal = self.population.mean_order, None
        for r in (first, mean_order / 2, mean_order, 1.0, float(self.population.orders.max())):
            try:
                if math.isfinite(r):
                    self.process(r, delta)
                    return r
            except InputError as problem:
                refusal = refusal or problem
        raise refusal or InputError("The game is undefined at every r tried. Check its parameters.")

    def samplers(
        self, delta: float, guess: float, engine: str | None, estimator: str | None, max_updates: int | None = None
    ) -> Callable[[float], Sampler]:
        """The sampler for each r, all on the engine that the first one settles on."""

        def build(r: float, engine: str | None) -> Sampler:
            return Sampler.of(self.process(r, delta), engine=engine, estimator=estimator, max_updates=max_updates)

        settled = build(guess, engine).engine
        return lru_cache(maxsize=8)(lambda r: build(r, settled))

    def simulated(self, root: Root, delta: float, runs: int, engine: str, seed: int) -> Threshold:
        stderr = None if root.interval is None else root.stderr
        note = f"{root.note} {root.doubt}".strip()
        return Threshold(self.rule.label, "simulation", root.r, stderr, root.interval, delta, runs, engine, seed, note)


def threshold(
    hypergraph: object,
    rule: Rule | type[Rule] | str,
    method: str | None = None,
    *,
    game: GameFamily | str = games.PublicGoods,
    delta: float | None = None,
    fitness: str = "linear",
    payoffs: str = "mean",
    scheduler: schedulers.Scheduler | str = "random-sequential",
    max_vertices: int = MAX_EXACT_VERTICES,
    runs: int | None = None,
    precision: float | None = None,
    seed: int | None = None,
    engine: str | None = None,
    estimator: str | None = None,
    workers: int | None = None,
    max_updates: int | None = None,
    model: Callable[..., Any] | None = None,
    progress: Progress | None = None,
) -> Threshold:
    """r*, the r above which one cooperator takes over more often than 1/N.

    Args:
        hypergraph: A hypergraph or a simple graph.
        rule: A rule, its class, or its name.
        method: "exact" (linear games), "chain" (up to 16 vertices), "sampled" (any game, any size), "mean-field" (the
            published approximation) or "simulation" (any rule). Left out, the first of the first three that applies.
        game: A function from r to a game, such as a game's class, or a game's name.
        delta: The strength of selection, for "chain" (default: the limit δ → 0) and "simulation" (default 0.025).
        fitness: "linear" for 1 + δf, or "exponential". They agree in the limit δ → 0.
        payoffs: How a vertex's groups add up: "mean", "sum" or "mean-by-order".
        scheduler: The order of updates.
        max_vertices: The size past which "exact" refuses. It takes O(N³) time and O(N²) memory.
        runs: The runs behind a simulated estimate. The search before it makes some more.
        precision: The wanted half-width of the 95% interval over r*, so 0.001 is ±0.1%. For "sampled" the default is
            0.005, and for "simulation" it stands in place of `runs`.
        seed: Gives the same result for any number of `workers`. Left out, the result reports the one that it drew.
        engine: For "simulation": "compiled" or "agents". Left out, the faster that applies.
        estimator: For "simulation": "count" or "drift". Left out, the better on a pilot.
        workers: The cores to use. Left out, all.
        max_updates: The cap on a simulated run's length.
        model: For "simulation", your own subclass of `HypergraphModel`, or a function that builds one.
        progress: Called with the work done and the work foreseen. It may raise to cancel.

    Returns:
        The threshold, which names its method.

    >>> import hyperagents as ha
    >>> ha.threshold(ha.examples.six_vertex(), "HDB")
    HDB: r* = 2.9397 (exact)
    >>> ha.threshold(ha.examples.southern_women(), "HDB", game=ha.StagHunt, precision=0.05, seed=1).method
    'sampled'
    """
    question = Question.of(hypergraph, rule, game, fitness, payoffs, scheduler, model)
    method = None if method is None else choice("method", method, METHODS)
    runs, precision = checked_effort(runs, precision)

    def by_theory(way: str) -> Threshold:
        if way == "sampled":
            return question.by_sampling(precision, seed, workers, progress)
        if way == "chain":
            return question.by_chain(None if delta is None else positive("delta", delta))
        return question.by_theory(way, max_vertices)

    if method != "simulation":
        found = _first_that_applies(by_theory) if method is None else by_theory(method)
        unused = {"runs": runs, "precision": precision if method not in (None, "sampled") else None, "engine": engine}
        unused |= {"estimator": estimator, "max_updates": max_updates}
        unused |= {} if found.method == "chain" else {"delta": delta}
        if given := ", ".join(name for name, value in unused.items() if value is not None):
            limit = "" if found.method == "chain" else ", and is the limit δ → 0"
            warn(f'Ignored {given}: the method "{found.method}" makes no runs{limit}. Use the method "simulation".')
        return found

    require(question.obstacle(method))
    delta = WEAK_SELECTION if delta is None else positive("delta", delta)
    seed, guess = seeds.settle(seed), question.guess(delta)
    samplers = question.samplers(delta, guess, engine, estimator, max_updates)
    search = Search(samplers, seed, workers, progress)
    root = search.find(guess, runs, precision)
    if root.doubt:
        warn(f"{question.rule.label}: {root.doubt}")
    elif precision is not None and root.interval is not None:
        reached = (root.interval[1] - root.interval[0]) / 2 / abs(root.r)
        if reached > precision:
            warn(f"{question.rule.label}: the precision reached is {reached:.3g}, not {precision:g}. Set more runs.")
    return question.simulated(root, delta, search.runs, samplers(guess).engine, seed)


def _first_that_applies(answer: Callable[[str], Threshold]) -> Threshold:
    for method in BEST_FIRST[:-1]:
        with suppress(UnsupportedError):
            return answer(method)
    try:
        return answer(BEST_FIRST[-1])
    except UnsupportedError as refusal:
        raise type(refusal)(f"No method of the theory applies. {refusal}") from None
