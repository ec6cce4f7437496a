"""A cell: one number to compute, and the pieces that it takes."""

from __future__ import annotations

import pickle
from contextlib import suppress
from dataclasses import astuple, dataclass, field
from functools import cached_property
from typing import Any

from hyperagents import analytic, games
from hyperagents.agents.schedulers import RandomSequential, Synchronous
from hyperagents.analytic.linear import LinearGame
from hyperagents.errors import InputError, RuleError, UnsupportedError
from hyperagents.experiments.engines import is_shipped
from hyperagents.process import Start
from hyperagents.rules import StagedRule
from hyperagents.structure import Population
from hyperagents.sweeps.compute import explain, process_for, sampler_for
from hyperagents.sweeps.jobs import RELEASE, Job
from hyperagents.sweeps.pieces import Piece, chunks
from hyperagents.sweeps.plan import Plan
from hyperagents.sweeps.plugins import Plugin
from hyperagents.sweeps.seeds import key_of, seed_of


@dataclass(eq=False)
class Cell:
    """Its key and its seed follow from `content` alone."""

    population: Population
    rule: Plugin
    game: Plugin
    scheduler: Plugin
    settings: dict[str, Any]
    """Plain values: the quantity, the method, and every option that bears on the result."""
    pieces: list[Piece] = field(default_factory=list)
    outcome: dict[str, str] | None = None
    """The status and the note of a cell that cannot even be started."""

    @cached_property
    def content(self) -> dict[str, Any]:
        plugins = {"rule": self.rule, "game": self.game, "scheduler": self.scheduler}
        fingerprints = {name: plugin.fingerprint for name, plugin in plugins.items()}
        return {"hypergraph": self.population.fingerprint, **fingerprints, **self.settings}

    @cached_property
    def key(self) -> str:
        return key_of(self.content)

    @cached_property
    def seed(self) -> int:
        return seed_of(["runs", self.key])

    @property
    def unsupported(self) -> str:
        """Why the method does not apply, if it does not."""
        return self.outcome["note"] if self.outcome and self.outcome["status"] == "unsupported" else ""

    @property
    def parts(self) -> tuple[Population, Any, Any, Any]:
        return self.population, self.rule.value, self.game.value, self.scheduler.value

    def job(self, piece: Piece) -> Job:
        plugins = self.rule.packed, self.game.packed, self.scheduler.packed
        message = RELEASE, plugins, self.settings, self.seed, piece.kind, piece.first, piece.runs
        return Job(self.key, piece.name, self.population, pickle.dumps(message))

    def prepare(self, plan: Plan) -> None:
        """Check the cell and cut it into pieces. A wrong setting raises; a fault in the user's code fails the cell."""
        if self.settings["quantity"] == "threshold":
            self._prepare_threshold(plan)
            return
        self.settings["start"] = astuple(Start.of(self.population, plan.start, plan.invader))
        try:
            self._prepare_chain() if plan.engine == "chain" else self._prepare_runs(plan.runs)
        except (RuleError, InputError) as problem:
            if isinstance(problem, InputError) and problem.__cause__ is None:
                raise
            self.outcome = {"status": "failed", "note": explain(problem)}

    def _prepare_runs(self, runs: int) -> None:
        sampler = sampler_for(*self.parts, self.settings)
        self.settings |= {"engine": sampler.engine, "estimator": sampler.estimator}
        self.pieces = chunks(runs, sampler.run_seconds)
        if sampler.estimator is None:
            self.pieces.insert(0, Piece("pilot", 0, runs, self.pieces[0].seconds))

    def _prepare_chain(self) -> None:
        self.settings["method"] = "chain"
        del self.settings["plan_seed"], self.settings["replicate"]
        if obstacle := self._chain_obstacle():
            raise InputError(obstacle)
        process_for(self.population, self.rule.value, self.game.value, self.settings)
        self.pieces = [Piece("whole", seconds=2e-5 * 2**self.population.n_vertices)]

    def _prepare_threshold(self, plan: Plan) -> None:
        method, n_vertices = self.settings["method"], self.population.n_vertices
        if method == "simulation" and not self.settings["delta"]:
            raise InputError("At δ = 0 there is no selection, so no threshold to simulate. Take 0 out of delta.")
        if obstacle := self._threshold_obstacle(method, plan.max_vertices):
            self.outcome = {"status": "unsupported", "note": obstacle}
        elif method == "simulation":
            self.pieces = [Piece("whole", 0, plan.runs, 1e-7 * n_vertices * plan.runs)]
        elif method == "chain":
            self.pieces = [Piece("whole", seconds=1e-4 * 2**n_vertices)]
        else:
            seconds = 1e-9 * n_vertices**3 if method == "exact" else 1e-6 * len(self.population.members)
            self.pieces = [Piece("whole", seconds=seconds)]

    def _threshold_obstacle(self, method: str, max_vertices: int) -> str:
        instead, n_vertices = 'Use the method "chain" or "simulation".', self.population.n_vertices
        if isinstance(self.game.value, games.Game):
            return f"The game {self.game.label} has no r to vary. Name the game without its r."
        if method in ("chain", "simulation"):
            return self._chain_obstacle() if method == "chain" else ""
        if not isinstance(self.rule.value, StagedRule):
            return f"The theory is for staged rules, and {self.rule.label} is not one. {instead}"
        if type(self.scheduler.value) is not RandomSequential:
            return f"The theory is for random-sequential updating, not {self.scheduler.label}. {instead}"
        if method == "exact" and n_vertices > max_vertices:
            return f'The exact method stops at {max_vertices:,} vertices. Raise max_vertices, or use "mean-field".'
        with suppress(Exception):  # a fault in the game is for the worker to report
            try:
                LinearGame.of(self.game.value(2.0), self.population)
            except UnsupportedError:
                return (
                    f"The theory is for games that are linear in the cooperators, unlike {self.game.label}. {instead}"
                )
        return ""

    def _chain_obstacle(self) -> str:
        if not is_shipped(self.scheduler.value):
            return f"The Markov chain does not know the scheduler {self.scheduler.label}. Simulate instead."
        if not analytic.chain_fits(self.population, isinstance(self.scheduler.value, Synchronous)):
            return f"{self.population.n_vertices:,} vertices are too many for the Markov chain. Simulate instead."
        return ""
