"""The general path: work out every candidate's appeal. It serves any rule at any strength of selection."""

from __future__ import annotations

import math

from hyperagents.montecarlo.fitness import adoption, fitness, group_appeal, member_appeal, payoff, report
from hyperagents.montecarlo.primitives import any_learning_group, any_member, compiled, inlined, uniform
from hyperagents.montecarlo.world import NO_GROUP, NO_MEMBER, World


@compiled
def _refresh(w: World, vertex: int) -> None:
    earned = payoff(w, vertex)
    if w.logarithmic:
        w.levels[vertex] = w.delta * earned if w.exponential else math.log1p(w.delta * earned)
    else:
        w.levels[vertex] = fitness(w, earned)
    w.level_epochs[vertex] = w.epoch


@inlined
def _level(w: World, vertex: int) -> float:
    """Fitness, or its logarithm in a logarithmic world; remembered until any strategy changes."""
    if w.level_epochs[vertex] != w.epoch:
        _refresh(w, vertex)
    return w.levels[vertex]


@compiled
def _mean_level(w: World, group: int, focal: int) -> float:
    """The group's mean fitness as the focal vertex sees it, or the logarithm of that."""
    total, top = 0.0, -math.inf
    for place in range(w.starts[group], w.starts[group + 1]):
        member = w.members[place]
        if member != focal or not w.skips_own_fitness:
            level = _level(w, member)
            if not w.logarithmic:
                total += level
            elif level > top:
                total, top = total * math.exp(top - level) + 1, level
            else:
                total += math.exp(level - top)
    mean = total / (w.starts[group + 1] - w.starts[group] - w.skips_own_fitness)
    return top + math.log(mean) if w.logarithmic else mean


@compiled
def _pick(w: World, size: int) -> int:
    """A place below `size` in proportion to `scores`, which are logarithms in a logarithmic world; −1 if all are 0."""
    top = -math.inf
    for place in range(size):
        top = max(top, w.scores[place])
    if top <= 0 and not w.logarithmic:
        return -1
    total = 0.0
    for place in range(size):
        total += math.exp(w.scores[place] - top) if w.logarithmic else w.scores[place] / top
        w.scores[place] = total
    target = uniform(w) * total
    chosen = 0
    for place in range(size - 1):
        chosen += w.scores[place] <= target
    return chosen


@inlined
def _choose_group(w: World, focal: int) -> int:
    first, size = w.learn_starts[focal], w.learn_starts[focal + 1] - w.learn_starts[focal]
    if not w.group_function and w.group_power == 0:
        return any_learning_group(w, focal)
    for place in range(size):
        group = w.learn_groups[first + place]
        mean = _mean_level(w, group, focal)
        if w.logarithmic:
            w.scores[place] = math.log(w.weights[group]) + w.group_power * mean
        else:
            w.scores[place] = w.weights[group] * group_appeal(w, mean)
    chosen = _pick(w, size)
    if chosen < 0:
        report(w, NO_GROUP, 0.0, 0.0)
    return w.learn_groups[first + max(chosen, 0)]


@inlined
def _choose_member(w: World, group: int, focal: int) -> int:
    first, size = w.starts[group], w.starts[group + 1] - w.starts[group]
    if not w.member_function and w.member_power == 0:
        return any_member(w, group, focal, w.skips_self)
    for place in range(size):
        member = w.members[first + place]
        if member == focal and w.skips_self:
            w.scores[place] = -math.inf if w.logarithmic else 0.0
        else:
            level = _level(w, member)
            w.scores[place] = w.member_power * level if w.logarithmic else member_appeal(w, level)
    chosen = _pick(w, size)
    if chosen < 0:
        report(w, NO_MEMBER, 0.0, 0.0)
    return w.members[first + max(chosen, 0)]


@inlined
def _among_its_own(w: World, focal: int) -> bool:
    """Whether everyone whom the focal vertex could copy shares its strategy."""
    for place in range(w.learn_starts[focal], w.learn_starts[focal + 1]):
        group = w.learn_groups[place]
        if w.counts[group] != w.strategies[focal] * (w.starts[group + 1] - w.starts[group]):
            return False
    return True


@compiled
def switches(w: World, focal: int) -> bool:
    """Draw whether the rule makes the focal vertex change its strategy."""
    if _among_its_own(w, focal):
        return False
    role_model = _choose_member(w, _choose_group(w, focal), focal)
    if w.strategies[role_model] == w.strategies[focal]:
        return False
    own, other = _level(w, focal), _level(w, role_model)
    if w.logarithmic:  # as in `process.ratio_arguments`
        smaller = math.exp(-min(abs(own - other), 700.0))
        own, other = (1.0, smaller) if own > other else (smaller, 1.0)
    return uniform(w) < adoption(w, own, other)
