"""Runs on the compiled kernel."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

import numpy as np

from hyperagents.errors import RuleError, UnsupportedError
from hyperagents.montecarlo import world
from hyperagents.montecarlo.band import band_fields
from hyperagents.montecarlo.drift import SUMS
from hyperagents.montecarlo.kernel import simulate
from hyperagents.montecarlo.stages import rule_fields
from hyperagents.montecarlo.tables import population_fields
from hyperagents.montecarlo.tally import Tally
from hyperagents.process import Process, Start
from hyperagents.rules import StagedRule, checked
from hyperagents.structure.population import Floats, Integers

_STAGES = {
    world.BAD_GROUP: "group_appeal",
    world.BAD_MEMBER: "member_appeal",
    world.BAD_ADOPTION: "adoption",
    world.NO_GROUP: "group_appeal",
    world.NO_MEMBER: "member_appeal",
}


class Kernel:
    """A process laid out for the kernel. Its methods are pure functions of their arguments, and safe in threads.

    Each takes `stop`, an int8 array of one element. Setting that from another thread abandons the work.
    """

    def __init__(self, process: Process, start: Start, synchronous: bool, mutation: float = 0.0) -> None:
        rule, population = process.rule, process.population
        if not isinstance(rule, StagedRule):
            raise UnsupportedError(
                f"The compiled kernel runs staged rules, and {rule.name} is an UpdateRule, which may look at anything. "
                'Use the engine "agents", or "chain" for up to 16 vertices.'
            )
        self.process = process
        values = {**rule_fields(process, rule), **population_fields(population, bool(rule.copies_self))}
        values |= band_fields(process, rule, mutation) or {"path": world.GENERAL}
        values |= {
            "table": process.table.values,
            "offsets": process.table.offsets,
            "scale": process.payoff_scale,
            "delta": process.delta,
            "exponential": int(process.exponential),
            "logarithmic": int(process.logarithmic),
            "synchronous": int(synchronous),
            "mutation": mutation,
            "fewest": -1 if mutation else 0,
            "most": population.n_vertices + bool(mutation),
            "invader": start.strategy,
            "n_invaders": start.count,
            "placed": int(start.vertices is not None),
            "invaders": start.vertices or (),
        }
        self.fields = world.conform(values)
        self._widest = int(max(population.orders.max(), np.diff(population.learning.indptr).max()))
        self.update_cost, self._spacing = self._costs()
        self.fields["patience"] = max(1, min(int(2e7 / self.update_cost), 2**20))
        simulate(self._memory(np.random.SeedSequence(0), 0, None).address, 0)  # compile here, where Ctrl-C is heard

    def _costs(self) -> tuple[float, int]:
        """About how many nanoseconds an update takes, and the updates between two drift terms that balance their cost."""
        population, n_vertices = self.process.population, self.process.population.n_vertices
        memberships = len(population.members)
        pairs = float(population.orders[population.learning.indices].sum())
        update = 6.0 if self.fields["path"] != world.GENERAL else 30 + pairs / n_vertices * memberships / n_vertices / 2
        if self.fields["synchronous"]:
            update = max(update, 20.0) * n_vertices
        term = 8 * memberships + (1.5 * pairs if self.fields.get("adoption_function") else 0)
        return update, max(1, round(term / update))

    def tally(
        self, runs: int, seed: np.random.SeedSequence, max_updates: int, drift: bool, stop: Integers | None = None
    ) -> Tally:
        """Make independent runs, each to a takeover or to `max_updates`."""
        spacing = min(self._spacing, max_updates) if drift else 0
        memory = self._memory(seed, len(fields(Tally)), stop, max_updates=max_updates, spacing=spacing)
        runs, fixed, unfinished, *sums = self._simulate(memory, runs).tolist()
        return Tally(int(runs), int(fixed), int(unfinished), *sums)

    def cooperator_fractions(
        self, batches: int, batch_updates: int, seed: np.random.SeedSequence, stop: Integers | None = None
    ) -> Floats:
        """The time-averaged cooperator fraction in consecutive batches of one run with mutation."""
        memory = self._memory(seed, batches, stop, max_updates=batch_updates)
        return self._simulate(memory, batches) / batch_updates / self.process.population.n_vertices

    def _memory(self, seed: np.random.SeedSequence, results: int, stop: Integers | None, **more: Any) -> world.Memory:
        n_vertices, n_groups = self.fields["n_vertices"], self.fields["n_groups"]
        fast_random, random = seed.generate_state(2, np.uint64).view(np.int64).tolist()
        state = {
            "strategies": _private(n_vertices, np.int8),
            "switching": _private(n_vertices, np.int8),
            "counts": _private(n_groups, np.int32),
            "level_epochs": _private(n_vertices, np.int64),
            "levels": _private(n_vertices, np.float64),
            "appeals": _private(n_vertices, np.float64),
            "group_sums": _private(SUMS * n_groups, np.float64),
            "scores": _private(self._widest, np.float64),
            "results": _private(results, np.float64),
            "stop": np.zeros(1, np.int8) if stop is None else stop,
        }
        return world.Memory({**self.fields, **state, **more, "fast_random": fast_random, "random": random, "epoch": 1})

    def _simulate(self, memory: world.Memory, count: int) -> Floats:
        simulate(memory.address, count)
        if fault := memory["fault"]:
            rule, stage = self.process.rule, _STAGES[fault]
            if fault in (world.NO_GROUP, world.NO_MEMBER):
                raise checked.no_appeal(rule, stage)
            arguments = [memory["fault_first"], memory["fault_second"]][: 2 if fault == world.BAD_ADOPTION else 1]
            checked.call(rule, stage, *arguments)  # Python's own error says more
            raise RuleError(
                f"The rule {rule.name}: {stage}({', '.join(map(str, arguments))}) is valid in Python but not when "
                'compiled. Make it depend on its arguments alone, or use the engine "agents".'
            )
        return memory["results"]


def _private(size: int, kind: type) -> Any:
    """Zeros that share no cache line with another thread's array."""
    margin = 128 // np.dtype(kind).itemsize
    return np.zeros(size + 2 * margin, kind)[margin : margin + size]
