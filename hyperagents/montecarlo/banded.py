"""The banded path: draw neutrally, and look at payoffs only when the outcome hangs on them.

Each stage is a rejection draw whose chance of acceptance lies in a known band (see `band`). A coin below the band's
floor accepts whatever the payoffs are, so most updates are a bare neutral copy. The rest *doubt* one stage. A doubted
candidate is tested only if the one who would replace it leads to another outcome, and nearly always on the payoff from
a single random group. None of this approximates: every update has exactly the rule's probabilities.
"""

from __future__ import annotations

from numba import int64

from hyperagents.montecarlo.fitness import (
    adoption,
    count_cooperators,
    fitness,
    flip,
    group_appeal,
    member_appeal,
    payoff,
)
from hyperagents.montecarlo.primitives import (
    any_learning_group,
    any_member,
    any_playing_group,
    below,
    compiled,
    inlined,
    next_word,
    split,
    uniform,
)
from hyperagents.montecarlo.world import (
    COIN,
    COPY,
    DOUBT_ADOPTION,
    DOUBT_MEMBER,
    FLAT,
    IDLE,
    MUTATE,
    PAIRS,
    TWO_STAGE,
    World,
)

FLOOR, CEILING, GAP, BASE, SLOPE, OWN_SLOPE, TOP = range(7)


@inlined
def _sampled_payoff(w: World, vertex: int) -> float:
    """An unbiased draw of a vertex's payoff, from one of its groups."""
    group = any_playing_group(w, vertex)
    earned = w.table[w.offsets[group] + 2 * count_cooperators(w, group) + w.strategies[vertex]]
    return earned * w.sample_scale[vertex]


@compiled
def _true_payoff(w: World, vertex: int) -> float:
    return payoff(w, vertex, False)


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
            own = _true_payoff(w, int64(w.members[place]))
            earned, level = earned + own, level + fitness(w, own)
    size = w.starts[group + 1] - w.starts[group] - w.skips_own_fitness
    return coin - band[FLOOR] < group_appeal(w, level / size) / band[TOP] - band[BASE] - band[SLOPE] * earned / size


@compiled
def _member_passes(w: World, member: int, coin: float) -> bool:
    """Whether a coin at or above the floor accepts the member."""
    band = w.member_band
    if coin >= band[FLOOR] + band[GAP]:
        return coin - band[GAP] < band[BASE] + band[SLOPE] * _sampled_payoff(w, member)
    earned = _true_payoff(w, member)
    return coin - band[FLOOR] < member_appeal(w, fitness(w, earned)) / band[TOP] - band[BASE] - band[SLOPE] * earned


@compiled
def _adoption_passes(w: World, focal: int, role_model: int, coin: float) -> bool:
    """Whether a coin from the floor to the ceiling makes the focal vertex adopt."""
    band = w.adoption_band
    if coin >= band[FLOOR] + band[GAP]:
        own, other = _sampled_payoff(w, focal), _sampled_payoff(w, role_model)
        return coin - band[GAP] < band[BASE] + band[SLOPE] * other + band[OWN_SLOPE] * own
    own, other = _true_payoff(w, focal), _true_payoff(w, role_model)
    line = band[BASE] + band[SLOPE] * other + band[OWN_SLOPE] * own
    return coin - band[FLOOR] < adoption(w, fitness(w, own), fitness(w, other)) - line


@inlined
def _choose_member(w: World, group: int, focal: int) -> int:
    """The member stage. Where the stages are joint, a rejected member takes its group with it."""
    while True:
        member, coin = any_member(w, group, focal, w.skips_self), uniform(w)
        if coin < w.member_band[FLOOR] or _member_passes(w, member, coin):
            return member
        if w.joint:
            group = any_learning_group(w, focal)


@inlined
def _choose_role_model(w: World, focal: int) -> int:
    while True:
        group, coin = any_learning_group(w, focal), uniform(w)
        if coin < w.group_band[FLOOR] or _group_passes(w, group, focal, coin):
            return _choose_member(w, group, focal)


@inlined
def _adopts(w: World, focal: int, role_model: int, coin: float) -> bool:
    """Whether a coin below the ceiling makes the focal vertex change its strategy."""
    if w.strategies[role_model] == w.strategies[focal]:
        return False
    return coin < w.adoption_band[FLOOR] or _adoption_passes(w, focal, role_model, coin)


@compiled
def switches(w: World, focal: int) -> bool:
    """Draw whether the rule makes the focal vertex change its strategy."""
    coin = uniform(w)
    return coin < w.adoption_band[CEILING] and _adopts(w, focal, _choose_role_model(w, focal), coin)


@inlined
def _between(w: World, low: float, high: float) -> float:
    return low + (high - low) * uniform(w)


@inlined
def _switches_in_doubt(w: World, focal: int) -> bool:
    """The same draw, given that the fast loop's coin did not settle it."""
    case, group = uniform(w), any_learning_group(w, focal)
    floor, ceiling = w.adoption_band[FLOOR], w.adoption_band[CEILING]
    if case < w.cases[DOUBT_ADOPTION]:
        candidate = any_member(w, group, focal, w.skips_self)
        if case >= w.cases[MUTATE]:
            return _adopts(w, focal, candidate, _between(w, floor, ceiling))
        if case >= w.cases[COPY]:
            return uniform(w) < 0.5
        return case >= w.cases[IDLE] and w.strategies[candidate] != w.strategies[focal]

    doubts_member = case < w.cases[DOUBT_MEMBER]
    if doubts_member:
        candidate = any_member(w, group, focal, w.skips_self)
        reserve = _choose_member(w, any_learning_group(w, focal) if w.joint else group, focal)
    else:
        candidate, reserve = _choose_member(w, group, focal), _choose_role_model(w, focal)
    differing = (w.strategies[candidate] ^ w.strategies[focal]) + (w.strategies[reserve] ^ w.strategies[focal])
    if differing == 0:
        return False
    coin = ceiling * uniform(w)
    if differing == 2 and coin < floor:
        return True
    if doubts_member:
        passes = _member_passes(w, candidate, _between(w, w.member_band[FLOOR], 1.0))
    else:
        passes = _group_passes(w, group, focal, _between(w, w.group_band[FLOOR], 1.0))
    return _adopts(w, focal, candidate if passes else reserve, coin)


@compiled
def _update_in_doubt(w: World) -> None:
    focal = below(w, w.n_vertices)
    if _switches_in_doubt(w, focal):
        flip(w, focal)


@inlined
def _advance(w: World, updates: int, path: int) -> int:
    strategies, pairs, cut, n_vertices, n_pairs = w.strategies, w.pairs, w.pair_cut, w.n_vertices, w.n_pairs
    copy_below, doubt_from, fewest, most = w.copy_below, w.doubt_from, w.fewest, w.most
    state, cooperators, area, left = w.fast_random, w.cooperators, 0, updates
    while left > 0 and fewest < cooperators < most:
        state, word = next_word(state)
        coin = word & (COIN - 1)
        if coin < doubt_from:
            slot, rest = split(word, n_pairs)
            if path == FLAT:
                focal, role_model = split(word, n_vertices)[0], int64(pairs[slot])
            elif path == PAIRS:
                slot = 4 * slot + 2 * (rest >= cut[slot])
                focal, role_model = int64(pairs[slot]), int64(pairs[slot + 1])
            else:
                focal = split(word, n_vertices)[0]
                role_model = any_member(w, any_learning_group(w, focal), focal, w.skips_self)
            # An idle update copies the focal vertex to itself, which needs no branch.
            copied = strategies[focal + ((role_model - focal) & ((coin - copy_below) >> 63))]
            cooperators += copied - strategies[focal]
            strategies[focal] = copied
        else:
            w.cooperators = cooperators
            _update_in_doubt(w)
            cooperators = w.cooperators
        area += cooperators
        left -= 1
    w.fast_random, w.cooperators = state, cooperators
    w.cooperator_updates += area
    return updates - left


@compiled
def advance_banded(w: World, updates: int) -> int:
    """Make up to `updates` random-sequential updates, and return how many were made. Each path gets its own loop."""
    if w.path == FLAT:
        return _advance(w, updates, int64(FLAT))
    if w.path == PAIRS:
        return _advance(w, updates, int64(PAIRS))
    return _advance(w, updates, int64(TWO_STAGE))
