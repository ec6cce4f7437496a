"""About what work costs, for planning it. These are formulas and never timings, so that a seed repeats its plan."""

from __future__ import annotations

import math

import numpy as np

from hyperagents.features import Feature
from hyperagents.process import Process
from hyperagents.start import Start
from hyperagents.structure import Population


def members_seen(process: Process) -> float:
    """How many members a vertex meets in the groups that it learns from, on average, repeats included."""
    population = process.population
    return float(population.orders[population.learning.indices].sum()) / population.n_vertices


def agent_update_nanoseconds(process: Process) -> float:
    """One update on Mesa agents."""
    revisions = process.population.n_vertices if process.synchronous else 1
    lowest, highest = process.payoff_range
    weak = None not in process.powers and not process.model and process.delta * (highest - lowest) < 1
    return revisions * (5_000 + (15 if weak else 300) * members_seen(process))


def long_run_update_nanoseconds(process: Process, compiled: bool) -> float:
    """One update of a long run, on either engine."""
    if not compiled:
        return agent_update_nanoseconds(process)
    return (process.population.n_vertices if process.synchronous else 1) * (30 + 2 * members_seen(process))


def agent_drift_spacing(process: Process, in_arrays: bool, by_pair: bool, blind: bool) -> int:
    """The updates between two measurements of the drift on agents.

    The state is renewed about once a generation. Variance × time is least near the geometric mean of that and of a
    measurement's cost, both counted in revisions by one player.
    """
    size, (group, member, adoption) = process.population.n_vertices, process.powers
    pairs, cost = size * members_seen(process), 4.0 * size
    if in_arrays:
        cost = (
            10 + len(process.population.members) / (24 if group is None else 240) + size / (3 if member is None else 50)
        )
        if by_pair:
            cost += (0 if blind else 40 + pairs / 600) + min(pairs, size**2) / (30 if adoption is None else 600)
    revisions = 1.5 * math.sqrt(cost * size)
    return max(1, round(revisions * process.generation / size))


def agent_model_seconds(process: Process) -> float:
    """Building one Mesa model."""
    return 3e-6 * len(process.population.members) + 3e-5 * process.population.n_vertices


def mixed_update_seconds(process: Process, compiled: bool) -> float:
    """One update of a run in which both strategies are common, so that many updates bring a switch."""
    if not compiled:
        return 2e-9 * agent_update_nanoseconds(process)
    groups = len(process.population.members) / process.population.n_vertices
    return 1e-9 * process.population.n_vertices / process.generation * (40 + groups / 10) * _waiting(process.population)


def flows_seconds(process: Process, by_group: bool) -> float:
    """Measuring the drift of one state in arrays, at two values of r."""
    calls = sum(power is None for power in process.powers) * min(2 * len(process.population.members), 4_000)
    memberships = (2e-8 if by_group else 5e-8) * len(process.population.members)
    return 3e-4 + memberships + 1.5e-7 * process.population.n_vertices + 2e-6 * calls


def lone_invader_seconds(process: Process, compiled: bool) -> float:
    """The 40 N runs that one invader needs for an honest interval."""
    update = proposal_nanoseconds(process, 1, False) if compiled else agent_update_nanoseconds(process)
    update *= 5 * process.population.n_vertices / process.generation if compiled and process.features else 1
    return 40e-9 * process.population.n_vertices * neutral_updates(process, Start()) * update


def kernel_update_nanoseconds(process: Process, floor: float | None) -> float:
    """One update in the kernel's general loop. `floor` is the least chance to accept, where it draws by rejection."""
    population = process.population
    if floor is None:
        revision = 30 + members_seen(process) * (2 + len(population.members) / population.n_vertices / 4)
    else:
        revision = 25 / floor
    return revision * (population.n_vertices if process.synchronous else 1) * _waiting(population)


def kernel_patience(process: Process, floor: float | None) -> float:
    """The updates of the general loop between two looks at `stop`: at most about 20 ms, even if all meet the hubs."""
    population = process.population
    degrees = np.diff(population.incidence.indptr).astype(float)
    revision = float(degrees @ degrees / degrees.sum())  # the payoff of a vertex that is met in a group
    if floor is None and Feature.BIRTH_DEATH in process.features:  # a birth renews the appeal of all co-players
        revision += 50 * float((population.orders.astype(float) ** 2).sum()) / population.n_vertices
    revisions = population.n_vertices if process.synchronous else 1
    return max(1.0, 2e7 / (kernel_update_nanoseconds(process, floor) + revisions * revision))


def proposal_nanoseconds(process: Process, sure: float, flat: bool) -> float:
    """One proposal in the kernel's accelerator, where the share `sure` needs no payoff."""
    return (2 + 8 * (1 - sure)) * (1 if flat else 2) * _waiting(process.population)


def drift_term_nanoseconds(process: Process, calls: int, bounded: bool) -> float:
    """One term of the drift in the kernel, with so many `calls` of the rule's functions for each membership."""
    population = process.population
    pairs = 0.0 if bounded else members_seen(process) * population.n_vertices
    return ((2 + 3 * calls) * len(population.members) + pairs) * _waiting(population)


def _waiting(population: Population) -> float:
    """How much slower the kernel is for tables that outgrow the processor's cache."""
    return 1 + 5 * min(len(population.members) / 500_000, 1)


def building_seconds(process: Process) -> float:
    """Building a user's own model, which is done anew for every run. Ours is reused, at next to no cost."""
    return 0.0 if process.model is None else 2e-3 + 1e-5 * len(process.population.members)


def neutral_updates(process: Process, start: Start) -> float:
    """The mean length of a run without selection in a well-mixed population."""
    size = process.population.n_vertices
    share = min(max(start.count, 0.5), size - 0.5) / size
    return -size * (share * math.log(share) + (1 - share) * math.log1p(-share)) * process.generation


def theory_seconds(method: str, population: Population, runs: int = 0) -> float:
    """One threshold by any of the methods, or one fixation probability by "one chain"."""
    size = population.n_vertices
    if method in ("chain", "one chain"):
        return (1e-4 if method == "chain" else 2e-5) * 2**size
    if method == "sampled":
        return 2 + 3e-7 * len(population.members)
    if method == "simulation":
        return 1e-7 * size * runs
    return 1e-9 * size**3 if method == "exact" else 1e-6 * len(population.members)
