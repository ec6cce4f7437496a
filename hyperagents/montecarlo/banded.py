"""Draws by rejection, which look at payoffs only when a coin falls inside a stage's band.

Each stage accepts a neutral candidate with a chance that provably lies in a band (see `band`). A coin below the band's
floor accepts whatever the payoffs are. Nearly every other coin is settled by the payoff from a single random group.
None of this approximates: each draw has exactly the rule's probabilities.
"""

from __future__ import annotations

from hyperagents.montecarlo.fitness import adoption, count_cooperators, fitness, group_appeal, member_appeal, payoff
from hyperagents.montecarlo.primitives import (
    any_learning_group,
    any_member,
    any_playing_group,
    compiled,
    inlined,
    uniform,
)
from hyperagents.montecarlo.world import World

FLOOR, CEILING, GAP, BASE, SLOPE, OWN_SLOPE, TOP = range(7)


@inlined
def _sampled_payoff(w: World, vertex: int) -> float:
    """An unbiased draw of a vertex's payoff, from one of its groups."""
    group = any_playing_group(w, vertex)
    earned = w.table[w.offsets[group] + 2 * count_cooperators(w, group) + w.strategies[vertex]]
    return earned * w.sample_scale[vertex]


@compiled
def _group_passes(w: World, group: int, focal: int, coin: float) -> bool:
    """Whether a coin at or above the floor accepts the group."""
    band = w.group_band
    if coin >= band[FLOOR] + band[GAP]:
        sample = _sampled_payoff(w, any_member(w, group, focal, w.skips_own_fitness))
        return coin - band[GAP] < band[BASE] + band[SLOPE] * sample
    earned, level = 0.0, 0.0
    for place in range(w.starts[group], w.starts[group + 1]):
        if w.members[place] != focal or not w.skips_own_fitness:
            own = payoff(w, w.members[place])
            earned, level = earned + own, level + fitness(w, own)
    size = w.starts[group + 1] - w.starts[group] - w.skips_own_fitness
    return coin - band[FLOOR] < group_appeal(w, level / size) / band[TOP] - band[BASE] - band[SLOPE] * earned / size


@compiled
def _member_passes(w: World, member: int, coin: float) -> bool:
    """Whether a coin at or above the floor accepts the member."""
    band = w.member_band
    if coin >= band[FLOOR] + band[GAP]:
        return coin - band[GAP] < band[BASE] + band[SLOPE] * _sampled_payoff(w, member)
    earned = payoff(w, member)
    return coin - band[FLOOR] < member_appeal(w, fitness(w, earned)) / band[TOP] - band[BASE] - band[SLOPE] * earned


@compiled
def _adoption_passes(w: World, focal: int, role_model: int, coin: float) -> bool:
    """Whether a coin from the floor to the ceiling makes the focal vertex adopt."""
    band = w.adoption_band
    if coin >= band[FLOOR] + band[GAP]:
        own, other = _sampled_payoff(w, focal), _sampled_payoff(w, role_model)
        return coin - band[GAP] < band[BASE] + band[SLOPE] * other + band[OWN_SLOPE] * own
    own, other = payoff(w, focal), payoff(w, role_model)
    line = band[BASE] + band[SLOPE] * other + band[OWN_SLOPE] * own
    return coin - band[FLOOR] < adoption(w, fitness(w, own), fitness(w, other)) - line


@compiled
def switches(w: World, focal: int) -> bool:
    """Draw whether the rule makes the focal vertex change its strategy."""
    while True:
        group, coin = any_learning_group(w, focal), uniform(w)
        if coin < w.group_band[FLOOR] or _group_passes(w, group, focal, coin):
            break
    while True:
        member, coin = any_member(w, group, focal, w.skips_self), uniform(w)
        if coin < w.member_band[FLOOR] or _member_passes(w, member, coin):
            break
        if w.joint:  # a rejected member takes its group with it
            group = any_learning_group(w, focal)
    coin = uniform(w)
    if w.strategies[member] == w.strategies[focal] or coin >= w.adoption_band[CEILING]:
        return False
    return coin < w.adoption_band[FLOOR] or _adoption_passes(w, focal, member, coin)


@compiled
def proposal_passes(w: World, focal: int, group: int, role_model: int, coin: float) -> bool:
    """Whether a neutral proposal takes effect. Over all coins, the chance is `pace` × (the rule's rate / its own).

    A stage with the floor f picks a candidate a/Z times as often as a neutral draw does, where a is the candidate's
    chance of acceptance and Z the mean of all. So it contributes two factors: a, and f/Z. The second needs no sum:
    with chance f, pass; else test a random rival, and fail if the rival is accepted, or start again if it is not.

    One coin serves while factors are sure, and so every coin below the product of all floors passes.
    """
    floor, sure = w.member_band[FLOOR], 1.0
    if coin < floor:
        sure = floor
    elif _member_passes(w, role_model, coin):
        coin = uniform(w)
    else:
        return False
    while coin >= sure * floor:
        rival = any_member(w, any_learning_group(w, focal) if w.joint else group, focal, w.skips_self)
        if _member_passes(w, rival, coin / sure):
            return False
        coin, sure = uniform(w), 1.0
    floor, sure = w.group_band[FLOOR], sure * floor
    if coin < sure * floor:
        sure *= floor
    elif _group_passes(w, group, focal, coin / sure):
        coin, sure = uniform(w), 1.0
    else:
        return False
    while coin >= sure * floor:
        if _group_passes(w, any_learning_group(w, focal), focal, coin / sure):
            return False
        coin, sure = uniform(w), 1.0
    coin *= w.adoption_band[CEILING]
    sure *= floor
    return coin < sure * w.adoption_band[FLOOR] or _adoption_passes(w, focal, role_model, coin / sure)
