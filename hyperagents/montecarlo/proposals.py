"""The fast loops: propose neutral copies at a rate that bounds the rule's, and thin them to the rule's rate.

A proposal between like strategies changes nothing, and most others are sure to pass, so payoffs are seldom needed.
While one strategy is rare, only proposals that touch it are drawn. States follow each other with exactly the rule's
probabilities. Idle updates are not counted one by one: the clock advances by the updates that a proposal stands for on
average, which leaves every mean time exact.
"""

from __future__ import annotations

from hyperagents.montecarlo.jit import Entry, compiled, inlined, pasted
from hyperagents.montecarlo.primitives import any_learning_group, any_member, by_weight, next_word, split, uniform
from hyperagents.montecarlo.rejection import proposal_passes
from hyperagents.montecarlo.workspace import COIN, Workspace, workspace_at

FOCAL, GROUP, ROLE_MODEL, WORD = range(4)
QUEUE = 4 * 256


@pasted
def _passes(w: Workspace, focal: int, group: int, role_model: int, coin: int) -> int:
    return 1 if proposal_passes(w, focal, group, role_model, (coin + uniform(w)) / COIN) else 0


@inlined
def _flat_group(w: Workspace, focal: int, slot: int) -> int:
    """The group behind a slot of the flat table. On a graph a vertex learns only in its own."""
    return focal if w.hosted else w.flat_groups[slot]


@compiled
def _fill_queue(w: Workspace) -> None:
    """Draw proposals from the weighted table. They depend on no strategy, so they can be drawn ahead.

    Each pass makes one lookup for all of them, so on a large hypergraph their waits for memory overlap.
    """
    queue, table, cut, members, skips = w.queue, w.proposals, w.proposal_cut, w.members, w.skips_self
    state, size = w.random, w.n_proposals
    for entry in range(0, QUEUE, 4):
        state, word = next_word(state)
        slot, rest = split(word, size)
        queue[entry] = 8 * slot + 4 * (((cut[slot] - rest - 1) >> 63) & 1)
    for entry in range(0, QUEUE, 4):
        state, word = next_word(state)
        slot = queue[entry]
        queue[entry + FOCAL], queue[entry + GROUP] = table[slot], table[slot + 1]
        queue[entry + ROLE_MODEL] = table[slot + 2] + split(word, table[slot + 3])[0]
        queue[entry + WORD] = word
    for entry in range(0, QUEUE, 4):
        place = queue[entry + ROLE_MODEL]
        queue[entry + ROLE_MODEL] = members[place + (skips & (members[place] >= queue[entry + FOCAL]))]
    w.random = state


@pasted
def _propose_anywhere(w: Workspace, until: float, flat: bool) -> None:
    """Go on until the clock would pass `until`, or a strategy is rare."""
    strategies, table, size = w.strategies, w.proposals, w.n_proposals
    queue, slot, n_vertices, sure_below = w.queue, w.queued, w.n_vertices, w.sure_below
    fewest = w.rare_limit // 2
    span, common = n_vertices - 2 * fewest, w.counts[1] - fewest
    state, steps = w.fast_random, max(int((until - w.clock) / w.pace), 0)
    left = steps
    while left > 0 and 0 < common < span:
        if flat:
            state, word = next_word(state)
            slot = split(word, size)[0]
            focal, role_model = split(word, n_vertices)[0], table[slot]
        else:
            if slot == 0:
                _fill_queue(w)
                slot = QUEUE
            slot -= 4
            focal, role_model, word = queue[slot + FOCAL], queue[slot + ROLE_MODEL], queue[slot + WORD]
        own, copied, coin = strategies[focal], strategies[role_model], word & (COIN - 1)
        if (own ^ copied) * (coin + 1) > sure_below:  # one rare branch, instead of two hard to predict
            group = _flat_group(w, focal, slot) if flat else queue[slot + GROUP]
            copied = strategies[role_model if _passes(w, focal, group, role_model, coin) else focal]
        strategies[focal] = copied
        common += copied - own
        left -= 1
    w.fast_random, w.queued, w.counts[1] = state, slot, common + fewest
    w.clock += (steps - left) * w.pace


@pasted
def _propose_near_rare(w: Workspace, until: float, flat: bool) -> bool:
    """Go on until the rare strategy is gone or common. Return whether the clock stopped the loop instead."""
    strategies, listed, table, limit, sure_below = w.strategies, w.listed, w.proposals, w.rare_limit, w.sure_below
    width, dwell = w.n_proposals // w.n_vertices, w.pace * w.n_vertices / (1 + w.most_influence)
    state, clock, count, rare = w.fast_random, w.clock, w.n_listed, strategies[listed[0]]
    while 0 < count <= limit and clock + dwell / count <= until:
        clock += dwell / count
        state, word = next_word(state)
        position = split(word, count)[0]
        vertex, coin = listed[position], word & (COIN - 1)
        state, word = next_word(state)
        if flat:  # the walk is symmetric, so one table serves both directions
            spreads, group = word & 1, vertex * width + split(word, width)[0]
            other = table[group]
        else:
            direction = uniform(w) * (1 + w.most_influence) - 1
            spreads = int(direction >= 0)
            if direction >= w.influence[vertex]:
                continue
            if spreads:
                group = by_weight(w, vertex, w.play_starts, w.play_groups, w.audience_cut, w.audience_alias, 1)
                other = by_weight(w, group, w.learner_starts, w.learners, w.learner_cut, w.learner_alias, 1)
            else:
                group = any_learning_group(w, vertex)
                other = any_member(w, group, vertex, w.skips_self)
        focal = vertex + spreads * (other - vertex)
        changes = strategies[other] ^ rare
        if changes * (coin + 1) > sure_below:
            changes = _passes(w, focal, _flat_group(w, focal, group) if flat else group, vertex + other - focal, coin)
        strategies[focal] ^= changes
        listed[count] = other
        listed[position] = listed[position + (changes & ~spreads) * (count - 1 - position)]
        count += changes * (2 * spreads - 1)
    w.fast_random, w.clock, w.counts[1] = state, clock, count if rare else w.n_vertices - count
    w.n_listed = count if count <= limit else 0
    return w.n_listed > 0


@inlined
def _list_rare(w: Workspace) -> None:
    rare, count = 2 * w.counts[1] < w.n_vertices, 0
    for vertex in range(w.n_vertices):
        w.listed[count] = vertex
        count += w.strategies[vertex] == rare
    w.n_listed = count


@Entry
def advance_by_proposals(address: int) -> None:
    """Run until a takeover, or to the state that holds when the clock reads `until`. Each table gets its own loops."""
    w = workspace_at(address)
    until = w.until
    while 0 < w.counts[1] < w.n_vertices:
        if not w.n_listed and min(w.counts[1], w.n_vertices - w.counts[1]) <= w.rare_limit // 2:
            _list_rare(w)
        if w.n_listed:
            if _propose_near_rare(w, until, True) if w.n_role_models else _propose_near_rare(w, until, False):
                break
        elif int((until - w.clock) / w.pace) <= 0:
            break
        elif w.n_role_models:
            _propose_anywhere(w, until, True)
        else:
            _propose_anywhere(w, until, False)
    w.counts[0] = w.n_vertices - w.counts[1]
    w.absorbed = not 0 < w.counts[1] < w.n_vertices
