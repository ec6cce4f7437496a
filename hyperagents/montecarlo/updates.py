"""The general loop: any staged rule and any number of strategies, with every update counted."""

from __future__ import annotations

import math

from hyperagents.montecarlo.decision import decide
from hyperagents.montecarlo.jit import Entry, compiled, pasted
from hyperagents.montecarlo.payoffs import among_its_own
from hyperagents.montecarlo.primitives import (
    any_learning_group,
    any_member,
    below,
    failures,
    next_word,
    split,
    uniform,
)
from hyperagents.montecarlo.rejection import adopts
from hyperagents.montecarlo.switching import assign, list_frontier, switch
from hyperagents.montecarlo.workspace import Workspace, workspace_at

MEETINGS = 256
REVIEW = 16
"""The generations between two looks at whether the frontier has become small."""


@compiled
def _draw_meetings(w: Workspace) -> None:
    """Fill the queue with focal vertices and their role models."""
    queue = w.queue
    if w.n_role_models:
        state, table, size, n_vertices = w.random, w.role_models, w.n_role_models, w.n_vertices
        for entry in range(0, 2 * MEETINGS, 2):
            state, word = next_word(state)
            queue[entry], queue[entry + 1] = split(word, n_vertices)[0], table[split(word, size)[0]]
        w.random = state
    else:
        for entry in range(0, 2 * MEETINGS, 2):
            queue[entry] = below(w, w.n_vertices)
            queue[entry + 1] = any_learning_group(w, queue[entry])
        for entry in range(0, 2 * MEETINGS, 2):
            queue[entry + 1] = any_member(w, queue[entry + 1], queue[entry], w.skips_self)
    w.queued = 2 * MEETINGS


@compiled
def _meet(w: Workspace, until: float) -> None:
    """Under a blind rule, who meets whom depends on no strategy, so it is drawn ahead."""
    queue, strategies = w.queue, w.strategies
    while w.clock < until:
        if not w.queued:
            _draw_meetings(w)
        count = int(min(w.queued >> 1, until - w.clock))
        clock, first = w.clock, w.queued
        for step in range(count):
            focal, role_model = queue[first - 2 * step - 2], queue[first - 2 * step - 1]
            if strategies[focal] != strategies[role_model] and adopts(w, focal, role_model, uniform(w)):
                w.clock = clock + step
                switch(w, focal, strategies[role_model])
                if w.absorbed:
                    w.clock, w.queued = w.clock + 1, first - 2 * step - 2
                    return
        w.clock, w.queued = clock + count, first - 2 * count


@pasted
def _update_frontier(w: Workspace, until: float) -> None:
    """Draw from the listed vertices alone, and skip the updates that would have fallen on the others."""
    size, log_miss = 0, 0.0
    while w.clock < until and not w.absorbed:
        if w.n_listed > w.frontier_limit:
            w.on_frontier = 0
            break
        if size != w.n_listed:
            size, log_miss = w.n_listed, math.log1p(-w.n_listed / w.n_vertices)
        if not w.hit_in:
            w.hit_in = 1 + failures(w, log_miss) if size else math.inf
        if w.clock + w.hit_in > until:
            w.clock, w.hit_in = until, w.hit_in - (until - w.clock)
            break
        w.clock, w.hit_in = w.clock + w.hit_in - 1, 0.0
        place = below(w, size)
        focal = w.listed[place]
        if among_its_own(w, focal):
            w.n_listed, w.listed[place], w.is_listed[focal] = size - 1, w.listed[size - 1], 0
        else:
            assign(w, focal, decide(w, focal))
        w.clock += 1


@pasted
def _update_anywhere(w: Workspace, until: float) -> None:
    began = w.clock
    if w.blind:
        _meet(w, until)
    while w.clock < until and not w.absorbed:
        focal = below(w, w.n_vertices)
        assign(w, focal, decide(w, focal))
        w.clock += 1
    w.review_in -= w.clock - began


@pasted
def _update_everyone(w: Workspace) -> None:
    for focal in range(w.n_vertices):
        mutates = w.mutation and uniform(w) < w.mutation
        w.next_strategies[focal] = below(w, w.n_strategies) if mutates else decide(w, focal)
    for focal in range(w.n_vertices):
        assign(w, focal, w.next_strategies[focal])
    w.clock += 1


@Entry
def advance_by_updates(address: int) -> None:
    """Make updates until the run is absorbed, or the clock reads `until`."""
    w = workspace_at(address)
    until, log_no_mutation = w.until // 1, math.log1p(-w.mutation)
    while w.clock < until and not w.absorbed:
        if w.synchronous:
            _update_everyone(w)
            continue
        if not w.on_frontier and w.review_in <= 0:
            w.review_in = REVIEW * w.n_vertices
            if w.frontier_limit:
                list_frontier(w)
        if not w.mutation_in:
            w.mutation_in = 1 + failures(w, log_no_mutation) if w.mutation else math.inf
        began = w.clock
        if w.mutation_in == 1:
            assign(w, below(w, w.n_vertices), below(w, w.n_strategies))
            w.clock += 1
        elif w.on_frontier:
            _update_frontier(w, min(until, began + w.mutation_in - 1))
        else:
            _update_anywhere(w, min(until, began + w.mutation_in - 1, began + w.review_in))
        w.mutation_in -= w.clock - began
