"""Payoff, fitness and the rule's three stages, inside the kernel."""

from __future__ import annotations

import math

from hyperagents.montecarlo.primitives import call, compiled, inlined
from hyperagents.montecarlo.world import BAD_ADOPTION, BAD_GROUP, BAD_MEMBER, World
from hyperagents.rules.checked import ROUNDING


@inlined
def count_cooperators(w: World, group: int) -> int:
    count = 0
    for place in range(w.starts[group], w.starts[group + 1]):
        count += w.strategies[w.members[place]]
    return count


@compiled
def payoff(w: World, vertex: int) -> float:
    total = 0.0
    for place in range(w.play_starts[vertex], w.play_starts[vertex + 1]):
        group = w.play_groups[place]
        cooperators = count_cooperators(w, group) if w.banded else w.counts[group]
        total += w.weights[group] * w.table[w.offsets[group] + 2 * cooperators + w.strategies[vertex]]
    return total * w.scale[vertex]


@inlined
def fitness(w: World, earned: float) -> float:
    return math.exp(w.delta * earned) if w.exponential else 1 + w.delta * earned


@compiled
def flip(w: World, vertex: int) -> None:
    """Switch a vertex's strategy. Only the general path keeps counts and remembers fitness."""
    change = 1 - 2 * w.strategies[vertex]
    w.strategies[vertex] += change
    w.cooperators += change
    if not w.banded:
        w.epoch += 1
        for place in range(w.play_starts[vertex], w.play_starts[vertex + 1]):
            w.counts[w.play_groups[place]] += change


@compiled
def report(w: World, fault: int, first: float, second: float) -> float:
    """Keep the first fault for Python to word, and return a harmless value."""
    if not w.fault:
        w.fault, w.fault_first, w.fault_second = fault, first, second
    return 1.0


@inlined
def _appeal(w: World, function: int, power: float, fault: int, level: float) -> float:
    if function:
        value = call(function, level, 0.0)
    elif power == 1:
        return level
    elif power == 0:
        return 1.0
    else:
        value = level**power
    return value if 0 <= value < math.inf else report(w, fault, level, 0.0)


@inlined
def group_appeal(w: World, mean_fitness: float) -> float:
    return _appeal(w, w.group_function, w.group_power, BAD_GROUP, mean_fitness)


@inlined
def member_appeal(w: World, level: float) -> float:
    return _appeal(w, w.member_function, w.member_power, BAD_MEMBER, level)


@inlined
def adoption(w: World, own: float, other: float) -> float:
    if not w.adoption_function:
        return w.adoption_constant
    value = call(w.adoption_function, own, other)
    return value if -ROUNDING <= value <= 1 + ROUNDING else report(w, BAD_ADOPTION, own, other)
