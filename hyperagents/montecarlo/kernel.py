"""The kernel's entry point: whole runs, under either scheduler and on either path."""

from __future__ import annotations

from numba import int64

from hyperagents.montecarlo import banded, general
from hyperagents.montecarlo.drift import expected_change
from hyperagents.montecarlo.fitness import flip
from hyperagents.montecarlo.primitives import below, compiled, entry, inlined, uniform
from hyperagents.montecarlo.world import GENERAL, World, world_at


@compiled
def _advance_synchronously(w: World, generations: int) -> int:
    done = 0
    while done < generations and w.fewest < w.cooperators < w.most:
        for focal in range(w.n_vertices):
            if uniform(w) < w.mutation:
                w.switching[focal] = uniform(w) < 0.5
            else:
                w.switching[focal] = general.switches(w, focal) if w.path == GENERAL else banded.switches(w, focal)
        for focal in range(w.n_vertices):
            if w.switching[focal]:
                flip(w, focal)
        w.cooperator_updates += w.cooperators
        done += 1
    return done


@inlined
def _advance(w: World, updates: int) -> int:
    """Make some of `updates`: few enough that a request to stop is soon seen."""
    updates = min(updates, w.patience)
    if w.synchronous:
        return _advance_synchronously(w, updates)
    return general.advance_general(w, updates) if w.path == GENERAL else banded.advance_banded(w, updates)


@compiled
def _place_invaders(w: World) -> None:
    """Set up a run. Most runs leave no invader behind, and then there is nothing to clear."""
    if w.cooperators != (1 - w.invader) * w.n_vertices:
        for vertex in range(w.n_vertices):
            if w.strategies[vertex] == w.invader:
                flip(w, vertex)
    standing = 0
    while standing < w.n_invaders:
        vertex = int64(w.invaders[standing]) if w.placed else below(w, w.n_vertices)
        if w.strategies[vertex] != w.invader:
            flip(w, vertex)
            standing += 1


@inlined
def _record(w: World, updates: float, drift: float) -> None:
    """Add a run to `results`, in the order of a `Tally`'s fields."""
    fixed = w.cooperators == w.invader * w.n_vertices
    unfinished = 0 < w.cooperators < w.n_vertices
    share = 0.0
    if unfinished:
        for vertex in range(w.n_vertices):
            share += w.stationary[vertex] * (w.strategies[vertex] == w.invader)
    times = (updates, updates**2, fixed * updates, fixed * updates**2)
    sums = (1.0, 1.0 * fixed, 1.0 * unfinished, *times, drift, drift**2, drift**3, drift**4, share)
    for place in range(len(sums)):
        w.results[place] += sums[place]


@entry
def simulate(address: int, count: int) -> None:
    """Tally `count` runs. With mutation, make one run instead, and keep Σ cooperators for `count` batches of it."""
    w = world_at(address)
    for batch in range(count):
        if batch == 0 or not w.mutation:
            _place_invaders(w)
        updates, drift, w.cooperator_updates = 0, 0.0, 0.0
        due = below(w, w.spacing) if w.spacing else w.max_updates
        while updates < w.max_updates and w.fewest < w.cooperators < w.most:
            if updates == due:
                drift += expected_change(w)
                due += w.spacing
            updates += _advance(w, min(due, w.max_updates) - updates)
            if w.stop[0] or w.fault:
                return
        if w.mutation:
            w.results[batch] = w.cooperator_updates
        else:
            _record(w, float(updates), drift * w.spacing * (2 * w.invader - 1))
