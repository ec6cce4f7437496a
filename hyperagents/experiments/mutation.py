"""The long-run cooperator fraction under mutation."""

from __future__ import annotations

import math
from contextlib import closing
from typing import Any

import numpy as np

from hyperagents import analytic, costs, games, schedulers
from hyperagents._checks import positive, whole
from hyperagents.errors import warn
from hyperagents.experiments import seeds
from hyperagents.experiments.engines import kernel_for, wants_chain
from hyperagents.experiments.results import LongRun
from hyperagents.experiments.workers import Progress, in_processes, in_threads, worker_count
from hyperagents.process import WEAK_SELECTION, Process, Start
from hyperagents.rules import Rule
from hyperagents.structure.population import Floats

REPLICAS, BATCHES, BURN_IN = 16, 16, 4
_STARTS = (Start(count=0, strategy=1), Start(count=0, strategy=0))  # all defectors, all cooperators
_DEFAULT_NANOSECONDS = 1e10


def long_run(
    hypergraph: object,
    rule: Rule | type[Rule] | str,
    game: games.Game | str,
    *,
    mutation: float,
    delta: float = WEAK_SELECTION,
    updates: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    workers: int | None = None,
    fitness: str = "linear",
    payoffs: str = "mean",
    scheduler: schedulers.Scheduler | str = "random-sequential",
    progress: Progress | None = None,
) -> LongRun:
    """The long-run mean fraction of cooperators, when each update mutates with probability `mutation`.

    A mutating vertex takes a uniformly random strategy. The `updates` are shared among 16 independent runs, half from
    all defectors and half from all cooperators, each after a burn-in of a quarter of its length. The interval comes
    from the spread of their means, so it allows for any autocorrelation within a run. Runs too short to forget their
    start give a warning. The other options are those of `fixation`.
    """
    process = Process.of(
        hypergraph, rule, game, delta, fitness, payoffs, scheduler=scheduler, mutation=positive("mutation", mutation)
    )
    if wants_chain(process, engine, updates):
        exact = analytic.chain_long_run(process, mutation)
        return LongRun(process.rule.label, exact, 0.0, (exact, exact), 0, "chain")

    seed, first = seeds.settle(seed), kernel_for(process, _STARTS[0], engine)
    kernels = None if first is None else (first, kernel_for(process, _STARTS[1], "compiled"))
    cost = costs.agent_update_nanoseconds(process) if first is None else first.update_cost
    if updates is None:  # a neutral population forgets its state in about N/mutation updates
        sweep = process.generation
        updates = int(
            min(max(20_000 * sweep / mutation, 0.05 * _DEFAULT_NANOSECONDS / cost), _DEFAULT_NANOSECONDS / cost)
        )
    batch = math.ceil(whole("updates", updates, 1, 2**60) / (REPLICAS * BATCHES))

    def replica(number: int, **stop: Any) -> Floats:
        own_seed = seeds.child(seed, number)
        if kernels is not None and (kernel := kernels[number % 2]) is not None:
            return kernel.cooperator_fractions(BURN_IN + BATCHES, batch, own_seed, **stop)
        from hyperagents.agents.runs import AgentRun

        run = AgentRun(process, np.full(process.population.n_vertices, number % 2, np.int8), own_seed)
        return np.array([run.advance(batch)[1][1] / batch for _ in range(BURN_IN + BATCHES)])

    series: list[Floats] = []

    def report() -> None:
        if progress is not None:
            progress(len(series), REPLICAS)

    alone = kernels is None and workers is None and updates * cost < _DEFAULT_NANOSECONDS / 2
    spread = in_processes if kernels is None else in_threads
    jobs = [(number,) for number in range(REPLICAS)]
    with closing(spread(replica, jobs, 1 if alone else worker_count(workers), report)) as results:
        for fractions in results:
            series.append(fractions[BURN_IN:])
            report()
    mean, stderr, interval, note = _summary(np.array(series))
    if note:
        warn(f"{process.rule.label}: {note}")
    used = "agents" if kernels is None else "compiled"
    return LongRun(process.rule.label, mean, stderr, interval, batch * REPLICAS * BATCHES, used, seed, note)


def _summary(series: Floats) -> tuple[float, float, tuple[float, float], str]:
    """The mean, its error, Student's interval and any doubt, from each run's batch means."""
    from scipy.special import stdtrit

    means = series.mean(axis=1)
    mean, stderr = float(means.mean()), float(means.std(ddof=1)) / math.sqrt(REPLICAS)
    reach = float(stdtrit(REPLICAS - 1, 0.975)) * stderr
    # In a run that has mixed, a batch says little about the next, and the start says nothing about the mean.
    deviations = series - mean
    memory = (deviations[:, 1:] * deviations[:, :-1]).mean() > 0.6 * (deviations**2).mean()
    within = math.sqrt((means[::2].var(ddof=1) + means[1::2].var(ddof=1)) / (REPLICAS / 2))
    note = ""
    if memory or abs(means[::2].mean() - means[1::2].mean()) > 5 * within:
        note = "Too few updates for an honest interval: the runs still remember where they started. Use more updates."
    return mean, stderr, (max(mean - reach, 0.0), min(mean + reach, 1.0)), note
