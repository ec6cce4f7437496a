"""The general loop under a *blind* rule, which draws its role model without a look at any payoff.

Who meets whom then depends on no strategy, so meetings are drawn ahead, a batch at a time. Those between unlike
strategies are sifted out and their memory is fetched, in short passes without a branch that the processor could guess
wrong. Only they are then held, in order. When a vertex switches that has another meeting to come, the rest of the batch
is sifted again, so the outcome is exactly that of one update after another.
"""

from __future__ import annotations

from hyperagents.montecarlo.jit import compiled
from hyperagents.montecarlo.payoffs import playing
from hyperagents.montecarlo.primitives import (
    next_word,
    other_member,
    prefetch,
    short_loop,
    split,
    uniform,
)
from hyperagents.montecarlo.rejection import adopts
from hyperagents.montecarlo.switching import switch
from hyperagents.montecarlo.workspace import Workspace

MOST_MEETINGS = 256
SLOTS = 1 << 13
"""The size of `last_meetings`. Vertices share its slots, which at worst causes a needless sifting."""


@compiled
def _draw_meetings(w: Workspace) -> None:
    """Each pass makes one lookup for the whole batch, so that their waits for memory overlap."""
    focals, role_models, members, skips, batch = w.focals, w.met, w.members, w.skips_self, w.batch
    state, n_vertices, order = w.fast_random, w.n_vertices, w.order
    if order and w.hosted:
        for meeting in range(batch):
            short_loop()
            state, word = next_word(state)
            focal, rest = split(word, n_vertices)
            focals[meeting], role_models[meeting] = focal, focal * order + split(2 * rest, order - skips)[0]
            prefetch(members, role_models[meeting])
    else:
        starts, groups = w.learn_starts, w.learn_groups
        for meeting in range(batch):
            short_loop()
            state, word = next_word(state)
            focal, rest = split(word, n_vertices)
            focals[meeting] = focal
            role_models[meeting] = starts[focal] + split(2 * rest, starts[focal + 1] - starts[focal])[0]
        for meeting in range(batch):
            short_loop()
            slot = role_models[meeting]
            state, word = next_word(state)
            role_models[meeting] = groups[slot]
            if w.learn_weighted:
                role_models[meeting] += ((word & (2**63 - 1)) >= w.learn_cut[slot]) * (w.learn_alias[slot] - groups[slot])
        for meeting in range(batch):
            short_loop()
            state, word = next_word(state)
            group = role_models[meeting]
            first, size = (group * order, order) if order else (w.starts[group], w.starts[group + 1] - w.starts[group])
            role_models[meeting] = first + split(word, size - skips)[0]
            prefetch(members, role_models[meeting])
    for meeting in range(batch):
        short_loop()
        role_models[meeting] = other_member(members, role_models[meeting], focals[meeting], skips)
    w.fast_random, w.queued = state, batch


@compiled
def _sift(w: Workspace, first: int, end: int) -> int:
    """List the meetings between unlike strategies in `unlike`, and return their number."""
    focals, role_models, strategies, unlike, last, count = w.focals, w.met, w.strategies, w.unlike, w.last_meetings, 0
    for meeting in range(first, end):
        focal, role_model = focals[meeting], role_models[meeting]
        unlike[count] = meeting
        count += strategies[focal] != strategies[role_model]
        last[focal & (SLOTS - 1)] = last[role_model & (SLOTS - 1)] = meeting
    for place in range(count if w.n_vertices > SLOTS else 0):
        short_loop()
        prefetch(w.play_groups, playing(w, role_models[unlike[place]])[0])
        prefetch(w.play_groups, playing(w, focals[unlike[place]])[0])
    for place in range(count if w.n_vertices > 16*SLOTS else 0):
        for vertex in (focals[unlike[place]], role_models[unlike[place]]):
            first, end = playing(w, vertex)
            for slot in range(first, end):
                short_loop()
                prefetch(w.rows, w.play_groups[slot])
    return count


@compiled
def hold_meetings(w: Workspace, until: float) -> None:
    """Make updates until the run is absorbed, or the clock reads `until`."""
    focals, role_models, unlike = w.focals, w.met, w.unlike
    while w.clock < until and not w.absorbed:
        if not w.queued:
            _draw_meetings(w)
        first = w.batch - w.queued
        end, origin = first + int(min(w.queued, until - w.clock)), w.clock - first
        for place in range(_sift(w, first, end)):
            meeting = unlike[place]
            focal, role_model = focals[meeting], role_models[meeting]
            if adopts(w, focal, role_model, uniform(w)):
                w.clock = origin + meeting
                switch(w, focal, w.strategies[role_model])
                if w.absorbed or w.last_meetings[focal & (SLOTS - 1)] != meeting:
                    end = meeting + 1
                    break
        w.clock, w.queued = origin + end, w.batch - end
