"""Runs on the compiled kernel."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

import numpy as np

from hyperagents.errors import RuleError
from hyperagents.features import require
from hyperagents.montecarlo import world
from hyperagents.montecarlo.band import band_fields
from hyperagents.montecarlo.drift import GROUP_ROWS, SPARE_ROWS, VERTEX_ROWS
from hyperagents.montecarlo.kernel import simulate
from hyperagents.montecarlo.obstacles import obstacle
from hyperagents.montecarlo.proposals import QUEUE
from hyperagents.montecarlo.stages import rule_fields
from hyperagents.montecarlo.tables import population_fields
from hyperagents.process import Process, Start
from hyperagents.rules import StagedRule, checked
from hyperagents.structure.population import Floats, Integers
from hyperagents.tally import Tally

LANES = 64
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

    def __init__(self, process: Process, start: Start, banded: bool = True) -> None:
        """With `banded` off it takes the general path even where the rule has bounds."""
        require(obstacle(process))
        rule, population = process.rule, process.population
        synchronous, mutation = process.synchronous, process.mutation
        assert isinstance(rule, StagedRule)
        self.process = process
        values = {**rule_fields(process, rule), **population_fields(population, bool(rule.copies_self))}
        values |= (band_fields(process, rule) if banded else None) or {"banded": 0}
        values |= {
            "table": process.table.values,
            "offsets": process.table.offsets,
            "scale": process.payoff_scale,
            "delta": process.delta,
            "exponential": int(process.exponential),
            "logarithmic": int(process.logarithmic),
            "synchronous": int(synchronous),
            "mutation": mutation,
            "invader": start.strategy,
            "n_invaders": start.count,
            "placed": int(start.vertices is not None),
            "invaders": start.vertices or (),
        }
        self.fields = world.conform(values)
        self._widest = int(max(population.orders.max(), np.diff(population.learning.indptr).max()))
        self._proposing = bool(values["banded"]) and not synchronous and not mutation
        self.update_cost, self._spacing = self._costs()
        self.fields["patience"] = max(1.0, 2e7 / self.update_cost)
        simulate(self._memory(np.random.SeedSequence(0), 0, None).address, 0)  # compile here, where Ctrl-C is heard

    def _costs(self) -> tuple[float, float]:
        """About how many nanoseconds an update takes, and the spacing of drift terms that matches their cost."""
        population, fields = self.process.population, self.fields
        memberships, n_vertices = len(population.members), population.n_vertices
        pairs = float(population.orders[population.learning.indices].sum())
        if self._proposing:
            update = (2 + 8 * (1 - fields["sure_below"] / world.COIN)) / fields["pace"] * (1 if fields["flat"] else 2)
        elif fields["banded"]:
            update = 25 / (fields["group_band"][0] * fields["member_band"][0])
        else:
            update = 30 + pairs / n_vertices * (2 + memberships / n_vertices / 4)
        update *= n_vertices if fields["synchronous"] else 1
        calls = 3 * sum(bool(fields.get(f"{stage}_function")) for stage in ("group", "adoption"))
        term = (2 + calls) * memberships + (0 if fields["banded"] else pairs)
        waiting = 1 + 5 * min(memberships / 500_000, 1)  # large tables outgrow the processor's cache
        return update * waiting, max(1.0, term / update / 3)

    def tally(
        self, runs: int, seed: np.random.SeedSequence, max_updates: int, drift: bool, stop: Integers | None = None
    ) -> Tally:
        """Make independent runs, each to a takeover or to `max_updates`."""
        n_vertices, n_groups = self.fields["n_vertices"], self.fields["n_groups"]
        # The clock of the proposals is right on average only, so a cap within reach of short runs needs every update.
        proposing = self._proposing and max_updates >= max(10_000, 100 * n_vertices)
        more: dict[str, Any] = {"max_updates": max_updates, "proposing": int(proposing)}
        if drift:
            lanes = LANES if n_vertices + n_groups < 20_000 else 4
            more |= {
                "spacing": min(self._spacing, max_updates),
                "lanes": lanes,
                "lane_runs": _private(lanes, np.int64),
                "lane_weights": _private(lanes, np.float64),
                "vertex_lanes": _private(lanes * VERTEX_ROWS * n_vertices, np.float64),
                "group_lanes": _private(lanes * GROUP_ROWS * (n_groups + 1), np.float64),
                "spare_lanes": _private(lanes * SPARE_ROWS, np.float64),
            }
        memory = self._memory(seed, len(fields(Tally)), stop, **more)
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
            "listed": _private(n_vertices + 1, np.int32),
            "queue": _private(QUEUE, np.int64),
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
    block: Any = np.zeros(size + 2 * margin, kind)
    first = margin - block.ctypes.data % 64 // block.itemsize  # aligned, for vector instructions
    return block[first : first + size]
