"""The drift estimator's term, for all focal vertices at once.

One pass over the memberships gives every vertex's chance of switching. That costs about as much as the terms of five
single vertices, and leaves none of the noise of having drawn one.
"""

from __future__ import annotations

from typing import Any

from numba import int64

from hyperagents.montecarlo.fitness import (
    adoption,
    count_cooperators,
    fitness,
    group_appeal,
    member_appeal,
    payoff,
    report,
)
from hyperagents.montecarlo.general import among_its_own
from hyperagents.montecarlo.primitives import compiled, inlined
from hyperagents.montecarlo.world import NO_GROUP, NO_MEMBER, World

# `group_sums` holds three numbers a group: the member appeal of its defectors, that of its cooperators, and its fitness.
SUMS, FITNESS = 3, 2


@inlined
def _survey(w: World) -> None:
    for group in range(w.n_groups):
        w.counts[group] = count_cooperators(w, group)
    for vertex in range(w.n_vertices):
        w.levels[vertex] = fitness(w, payoff(w, vertex, True))
        w.appeals[vertex] = member_appeal(w, w.levels[vertex])
    for group in range(w.n_groups):
        defecting, cooperating, level = 0.0, 0.0, 0.0
        for place in range(w.starts[group], w.starts[group + 1]):
            member = w.members[place]
            share = w.appeals[member] * w.strategies[member]
            cooperating += share
            defecting += w.appeals[member] - share
            level += w.levels[member]
        w.group_sums[SUMS * group], w.group_sums[SUMS * group + 1] = defecting, cooperating
        w.group_sums[SUMS * group + FITNESS] = level


@inlined
def _without(w: World, total: float, values: Any, group: int, focal: int, skips_focal: int) -> float:
    """A group's total, less the focal vertex's part if it is skipped. Summed afresh if subtracting loses digits."""
    rest = total - skips_focal * values[focal]
    if rest < 1e-4 * total:
        rest = 0.0
        for place in range(w.starts[group], w.starts[group + 1]):
            if w.members[place] != focal:
                rest += values[w.members[place]]
    return rest


@inlined
def _switching_chance(w: World, focal: int) -> float:
    strategy = w.strategies[focal]
    switching, everything = 0.0, 0.0
    for slot in range(w.learn_starts[focal], w.learn_starts[focal + 1]):
        group = int64(w.learn_groups[slot])
        score = w.weights[group]
        if w.group_function or w.group_power != 0:
            level = _without(w, w.group_sums[SUMS * group + FITNESS], w.levels, group, focal, w.skips_own_fitness)
            score *= group_appeal(w, level / (w.starts[group + 1] - w.starts[group] - w.skips_own_fitness))
        everything += score

        unlike = w.group_sums[SUMS * group + 1 - strategy]
        appeal = _without(w, unlike + w.group_sums[SUMS * group + strategy], w.appeals, group, focal, w.skips_self)
        if appeal <= 0:
            if score > 0:
                report(w, NO_MEMBER, 0.0, 0.0)
            continue
        if not w.adoption_function:
            unlike *= w.adoption_constant
        elif unlike > 0:
            unlike = 0.0
            for place in range(w.starts[group], w.starts[group + 1]):
                member = w.members[place]
                if w.strategies[member] != strategy:
                    unlike += w.appeals[member] * adoption(w, w.levels[focal], w.levels[member])
        switching += score * (unlike / appeal)
    return switching / everything if everything > 0 else report(w, NO_GROUP, 0.0, 0.0)


@compiled
def expected_change(w: World) -> float:
    """The expected change in Σ π·s over the next update. Without selection it is 0 in every state."""
    _survey(w)
    change = 0.0
    for focal in range(w.n_vertices):
        if not among_its_own(w, focal):
            change += w.stationary[focal] * (1 - 2 * w.strategies[focal]) * _switching_chance(w, focal)
    return change if w.synchronous else change / w.n_vertices
