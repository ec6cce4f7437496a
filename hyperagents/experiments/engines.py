"""Choose the engine that runs a process, and say why another cannot."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hyperagents._checks import choice
from hyperagents.agents.schedulers import RandomSequential, Scheduler, Synchronous
from hyperagents.errors import UnsupportedError, warn
from hyperagents.process import Process, Start
from hyperagents.rules import StagedRule

if TYPE_CHECKING:
    from hyperagents.montecarlo.compiled import Kernel

ENGINES = ("compiled", "agents", "chain")
QUICK_CHAIN = {False: 12, True: 8}
"""Up to this many vertices the chain answers at once; the second figure is for synchronous updating."""


def is_shipped(scheduler: Scheduler) -> bool:
    """Whether every engine knows this scheduler. A subclass may behave differently, so it does not count."""
    return type(scheduler) in (RandomSequential, Synchronous)


def is_synchronous(scheduler: Scheduler, engine: str) -> bool:
    """Which of the two shipped schedulers this is, for an engine that can run no other."""
    if not is_shipped(scheduler):
        raise UnsupportedError(
            f"The {engine} engine knows random-sequential and synchronous updating, not the scheduler "
            f'{scheduler.name}. Use the engine "agents".'
        )
    return type(scheduler) is Synchronous


def wants_chain(process: Process, scheduler: Scheduler, engine: str | None, *simulation_options: object) -> bool:
    """Whether the chain is named, or is the best choice: it is quick, and nothing asks for runs."""
    if engine is not None:
        return choice("engine", engine, ENGINES) == "chain"
    if any(option is not None for option in simulation_options) or not is_shipped(scheduler):
        return False
    return process.population.n_vertices <= QUICK_CHAIN[is_synchronous(scheduler, "chain")]


def kernel_for(
    process: Process, start: Start, scheduler: Scheduler, engine: str | None, mutation: float = 0.0
) -> Kernel | None:
    """The compiled kernel, or None where agents are to run instead."""
    if engine is None:
        if not isinstance(process.rule, StagedRule) or not is_shipped(scheduler):
            return None
    elif choice("simulating engine", engine, ENGINES[:2]) == "agents":
        return None
    from hyperagents.montecarlo.compiled import Kernel
    from hyperagents.montecarlo.stages import CompileError

    try:
        return Kernel(process, start, is_synchronous(scheduler, "compiled"), mutation)
    except CompileError as problem:
        warn(f"{problem} Falling back to Mesa agents, which are much slower.")
        return None


def agent_update_cost(process: Process, scheduler: Scheduler) -> float:
    """About how many nanoseconds an update takes on agents. Plans rest on this, not on a clock, so seeds repeat."""
    population = process.population
    seen = float(population.orders[population.learning.indices].sum()) / population.n_vertices
    weak = (
        isinstance(process.rule, StagedRule) and process.delta * (process.payoff_range[1] - process.payoff_range[0]) < 5
    )
    cost = 3_500 + (5 if weak else 300) * seen
    return cost * population.n_vertices if isinstance(scheduler, Synchronous) else cost
