"""Many runs of the Mesa model, summed up for the experiments."""

from __future__ import annotations

import copy
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hyperagents.agents import schedulers
from hyperagents.agents.drift import Drift
from hyperagents.agents.model import HypergraphModel
from hyperagents.agents.schedulers import RandomSequential, Scheduler, Synchronous
from hyperagents.agents.traps import FIRST_TRAP_SEARCH, is_trapped, search_size
from hyperagents.errors import UnsupportedError
from hyperagents.montecarlo.tally import Tally
from hyperagents.process import Process, Start
from hyperagents.rules import StagedRule
from hyperagents.structure.population import Floats

SHIPPED = (RandomSequential, Synchronous)


@dataclass(frozen=True, eq=False)
class AgentRuns:
    """Call it with a number of runs and a seed for their `Tally`, which depends on nothing else.

    A run that provably can never end is cut short, and tallied as if it had run to the cap.
    """

    process: Process
    start: Start
    scheduler: Scheduler | str
    max_updates: int
    drift: bool
    _idle: list[_Runner] = field(default_factory=list, init=False, repr=False)

    def __post_init__(self) -> None:
        shipped = type(schedulers.get(self.scheduler)) in SHIPPED
        if self.drift and not (shipped and isinstance(self.process.rule, StagedRule)):
            raise UnsupportedError(
                "The drift estimator needs a StagedRule under the random-sequential or the synchronous scheduler. "
                'Use estimator="count".'
            )

    def __getstate__(self) -> dict[str, Any]:
        return vars(replace(self))  # without the models

    def __call__(self, runs: int, seed: np.random.SeedSequence) -> Tally:
        try:
            runner = self._idle.pop()  # so that no two threads share a model
        except IndexError:
            runner = _Runner(self)
        _reseed(runner.model, seed)
        sums = [0.0] * len(vars(Tally()))
        for _ in range(runs):
            sums = [total + part for total, part in zip(sums, vars(runner.run()).values(), strict=True)]
        self._idle.append(runner)
        return Tally(int(sums[0]), int(sums[1]), int(sums[2]), *sums[3:])


class _Runner:
    """One model, put back to its start for each run."""

    def __init__(self, job: AgentRuns) -> None:
        self.model = model = _model(job.process, job.start, job.scheduler)
        self._scheduler, self._max_updates, self._invader = model.scheduler, job.max_updates, job.start.strategy
        stages, synchronous = model._stages, type(model.scheduler) is Synchronous
        self._drift = Drift(model, stages, synchronous) if job.drift and stages else None
        self._stationary = model.hypergraph.stationary(stages.copies_self if stages else True)
        self._generation = 1 if synchronous else len(model.players)

    def run(self) -> Tally:
        model, drift, cap = self.model, self._drift, self._max_updates
        if type(self._scheduler) not in SHIPPED:
            model.scheduler = copy.deepcopy(self._scheduler)  # whatever it remembers stays with one run
        model._restart()
        gained = 0.0
        next_measurement = model.random.randrange(drift.spacing) if drift else cap
        next_search = FIRST_TRAP_SEARCH * self._generation
        while True:
            model.update(min(next_measurement, next_search, cap) - model.updates)
            if not model.running or model.updates == cap:
                break
            if model.updates == next_search:
                if is_trapped(model, search_size(model, next_search / self._generation)):
                    break
                next_search *= 2
            if drift and model.updates == next_measurement:
                gained += drift.measure()
                next_measurement += drift.spacing

        invaders, gained = model._ledger.deviants, gained if self._invader else -gained
        if model.running:
            return Tally.of_run(cap, False, False, gained, float(self._stationary[sorted(invaders)].sum()))
        return Tally.of_run(model.updates, bool(invaders), True, gained)


def cooperator_fractions(
    process: Process,
    scheduler: Scheduler | str,
    mutation: float,
    start: Start,
    batches: int,
    batch_updates: int,
    seed: np.random.SeedSequence,
) -> Floats:
    """The cooperator fraction after each update of one run, averaged over consecutive batches of updates."""
    model = _model(process, start, scheduler)
    model.mutation = mutation
    _reseed(model, seed)
    model._restart()
    totals = []
    for _ in range(batches):
        total = 0
        for _ in range(batch_updates):
            model.update()
            total += model.cooperators
        totals.append(total)
    return np.array(totals, np.float64) / (batch_updates * len(model.players))


def _model(process: Process, start: Start, scheduler: Scheduler | str) -> HypergraphModel:
    return HypergraphModel(
        process.population,
        process.game,
        process.rule,
        delta=process.delta,
        start=start,
        scheduler=copy.deepcopy(scheduler),
        fitness="exponential" if process.exponential else "linear",
        payoffs="sum" if process.summed else "mean",
    )


def _reseed(model: HypergraphModel, seed: np.random.SeedSequence) -> None:
    """Seed both of Mesa's generators. Mesa itself would pass on only 31 bits, too few to keep many batches apart."""
    model.rng = np.random.default_rng(seed)
    model.random.seed(model.rng.bytes(32))
