"""The kernel's entry point: whole runs, by proposals or update by update."""

from __future__ import annotations

from hyperagents.montecarlo import banded, general
from hyperagents.montecarlo.drift import close_run, empty_lanes, sample_state
from hyperagents.montecarlo.fitness import flip
from hyperagents.montecarlo.primitives import below, compiled, entry, inlined, pasted, uniform
from hyperagents.montecarlo.proposals import advance_by_proposals
from hyperagents.montecarlo.world import World, world_at

UNFINISHED_SHARE = 11


@inlined
def _running(w: World) -> bool:
    return w.mutation > 0 or 0 < w.cooperators < w.n_vertices


@pasted
def _advance_by_updates(w: World, until: float) -> None:
    """Make updates one at a time: each of one random vertex, or of all at once."""
    while w.clock + 1 <= until and _running(w):
        first = 0 if w.synchronous else below(w, w.n_vertices)
        end = w.n_vertices if w.synchronous else first + 1
        for focal in range(first, end):
            if w.mutation and uniform(w) < w.mutation:
                w.switching[focal] = uniform(w) < 0.5
            else:
                w.switching[focal] = banded.switches(w, focal) if w.banded else general.switches(w, focal)
        for focal in range(first, end):
            if w.switching[focal]:
                flip(w, focal)
        w.cooperator_updates += w.cooperators
        w.clock += 1


@compiled
def _place_invaders(w: World) -> None:
    """Set up a run. Most runs leave no invader behind, and then there is nothing to clear."""
    if w.cooperators != (1 - w.invader) * w.n_vertices:
        for vertex in range(w.n_vertices):
            if w.strategies[vertex] == w.invader:
                flip(w, vertex)
    standing = 0
    while standing < w.n_invaders:
        vertex = w.invaders[standing] if w.placed else below(w, w.n_vertices)
        if w.strategies[vertex] != w.invader:
            flip(w, vertex)
            w.listed[standing] = vertex
            standing += 1
    w.n_listed = standing if standing <= w.rare_limit else 0


@inlined
def _record(w: World) -> None:
    """Add a run to `results`, in the order of a `Tally`'s fields. Its drift follows when its lanes are emptied."""
    fixed = w.cooperators == w.invader * w.n_vertices
    unfinished = 0 < w.cooperators < w.n_vertices
    share = 0.0
    if unfinished:
        for vertex in range(w.n_vertices):
            share += w.stationary[vertex] * (w.strategies[vertex] == w.invader)
    updates = w.max_updates if unfinished else w.clock
    sums = (1.0, 1.0 * fixed, 1.0 * unfinished, updates, updates**2, fixed * updates, fixed * updates**2)
    for place in range(len(sums)):
        w.results[place] += sums[place]
    w.results[UNFINISHED_SHARE] += share


@entry
def simulate(address: int, count: int) -> None:
    """Tally `count` runs. With mutation, make one run instead, and keep Σ cooperators for `count` batches of it."""
    w = world_at(address)
    for run in range(count):
        if run == 0 or not w.mutation:
            _place_invaders(w)
        until = w.clock = w.cooperator_updates = 0.0
        due = uniform(w) * w.spacing if w.spacing else w.max_updates  # the random phase keeps the drift unbiased
        while until < w.max_updates and _running(w):
            until = min(due, w.max_updates, until + w.patience)
            if w.proposing:
                advance_by_proposals(w, until)
            else:
                _advance_by_updates(w, until)
            if until == due < w.max_updates and _running(w):
                if w.lanes_used == w.lanes:
                    empty_lanes(w)
                sample_state(w, run)
                due += w.spacing
            if w.stop[0] or w.fault:
                return
        if w.mutation:
            w.results[run] = w.cooperator_updates
        else:
            _record(w)
    if w.lanes_used:
        empty_lanes(w)
        close_run(w)
