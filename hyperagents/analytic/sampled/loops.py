"""The compiled loops that move lines of descent.

The lines of many samples lie in flat arrays: those of sample s begin at `heads[s]`, and `counts[s]` of them are left.
The first two are x and y, and the count is 0 once these have merged. A line's *load* is 2 for each member of the
sample's group that descends from it, and 1 more for the player, so that `cells[s] + load` is a place in a payoff table.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

LANES = 128
"""How many samples advance side by side, so that their waits for memory overlap."""
BLOCK = 8
"""Lines are compared this many at a time, so `vertices` has as many spare entries at its end."""
CERTAIN = 2**31 - 1

_U = np.uint64  # an unsigned index needs no test for counting from the end
_HALF, _LOW = _U(32), _U(2**32 - 1)
_ABOVE = np.linspace(1, 0, 1025)
_WAITS = 1024 * np.diff(_ABOVE * (np.log(_ABOVE + 1e-300) - 1))
"""The exponential distribution, as the means of its 1,024 equally likely stretches."""


class Lines(NamedTuple):
    """The state of many samples."""

    heads: Any
    counts: Any
    cells: Any
    signs: Any
    vertices: Any
    loads: Any
    coins: Any
    """For each line, a uniform number. It cooperates in the tail if that lies below the cooperators' share."""


def padded(vertices: Any) -> Any:
    """The array as `Lines` holds it."""
    return np.concatenate([vertices, np.zeros(BLOCK, int)], dtype=np.int32)


def _compiled(function: Function) -> Function:
    """Compile on first use, and keep the result on disk if that is possible."""
    try:
        dispatcher = numba.njit(nogil=True, error_model="numpy", cache=True)(function)
    except RuntimeError:  # no folder is writable
        return numba.njit(nogil=True, error_model="numpy")(function)
    if cache := getattr(dispatcher, "_cache", None):  # a full disk must not cost the result
        cache.save_overload = _forgiving(cache.save_overload)
        cache.load_overload = _forgiving(cache.load_overload)
    return dispatcher


def _forgiving(action: Callable[..., Any]) -> Callable[..., Any]:
    def attempt(*arguments: Any) -> Any:
        with contextlib.suppress(Exception):
            return action(*arguments)

    return attempt


@_compiled
def fill_aliases(firsts: Any, scaled: Any, slots: Any, small: Any, large: Any) -> None:
    """Walker's alias table for each vertex, from its groups' weights over their mean. The last two are scratch.

    A slot holds the chance to keep its own group, that group's start and order, and those of its alias.
    """
    for vertex in range(len(firsts) - 1):
        n_small = n_large = 0
        for slot in range(firsts[vertex], firsts[vertex + 1]):
            if scaled[slot] < 1:
                small[n_small], n_small = slot, n_small + 1
            else:
                large[n_large], n_large = slot, n_large + 1
        while n_small and n_large:
            light, heavy = small[n_small - 1], large[n_large - 1]
            slots[light, 0] = int(scaled[light] * CERTAIN)
            slots[light, 3], slots[light, 4] = slots[heavy, 1], slots[heavy, 2]
            scaled[heavy] += scaled[light] - 1
            if scaled[heavy] < 1:
                small[n_small - 1], n_large = heavy, n_large - 1
            else:
                n_small -= 1


@_compiled
def merge_coinciding(lines: Lines) -> None:
    """At the start, give x and y the loads of the members that they stand on."""
    heads, counts, vertices, loads = lines.heads, lines.counts, lines.vertices, lines.loads
    for sample in range(len(heads)):
        head, kept = heads[sample], 2
        for line in range(head + 2, head + counts[sample]):
            if vertices[line] == vertices[head]:
                loads[head] = loads[line]
            elif vertices[line] == vertices[head + 1]:
                loads[head + 1] = loads[line]
            else:
                vertices[head + kept], loads[head + kept] = vertices[line], loads[line]
                kept += 1
        counts[sample] = 0 if vertices[head] == vertices[head + 1] else kept


@_compiled
def advance(
    lines: Lines, duration: float, spent: Any, firsts: Any, slots: Any, members: Any, skips: int, counter: Any
) -> int:
    """Move every line at rate 1 for `duration`, and return the number of steps. `counter` seeds the random words.

    `spent` gains the time at x's cell and loses that at y's. It is booked in full at first, and put right at a merge.
    """
    heads, counts, cells, signs, vertices, loads, coins = lines
    samples, moving, places = np.empty(LANES, _U), np.empty(LANES, _U), np.empty(LANES, _U)
    left, words = np.empty(LANES), np.empty(2 * LANES, _U)
    active = waiting = steps = 0
    while active or waiting < len(heads):
        while active < LANES and waiting < len(heads):
            if counts[waiting]:
                samples[active], left[active], active = waiting, duration, active + 1
                spent[cells[waiting] + loads[heads[waiting]]] += signs[waiting] * duration
                spent[cells[waiting] + loads[heads[waiting] + 1]] -= signs[waiting] * duration
            waiting += 1

        for lane in range(2 * active):  # SplitMix64, by Steele, Lea and Flood
            counter += _U(0x9E3779B97F4A7C15)
            word = (counter ^ (counter >> _U(30))) * _U(0xBF58476D1CE4E5B9)
            word = (word ^ (word >> _U(27))) * _U(0x94D049BB133111EB)
            words[lane] = word ^ (word >> _U(31))
        # A whole number below n is the high half of n times 32 random bits.
        for lane in range(active):  # which line moves, and when
            count, word = _U(counts[samples[lane]]), words[lane]
            moving[lane] = _U(heads[samples[lane]]) + ((word >> _HALF) * count >> _HALF)
            left[lane] -= _WAITS[(word >> _HALF) & _U(1023)] / counts[samples[lane]]
        for lane in range(active):  # each of the next three loops waits for one read, in all lanes at once
            vertex = _U(vertices[moving[lane]])
            degree = _U(firsts[vertex + _U(1)] - firsts[vertex])
            places[lane] = _U(firsts[vertex]) + ((words[_U(active + lane)] >> _HALF) * degree >> _HALF)
        for lane in range(active):
            slot = places[lane]
            column = _U(1 + 2 * (words[_U(active + lane)] & _U(CERTAIN) >= _U(slots[slot, 0])))
            choices = _U(slots[slot, column + _U(1)] - skips)
            places[lane] = _U(slots[slot, column]) + ((words[lane] & _LOW) * choices >> _HALF)
        for lane in range(active):  # members are sorted, so leaving oneself out shifts those after
            places[lane] = members[places[lane] + _U(skips & (members[places[lane]] >= vertices[moving[lane]]))]

        steps += active
        kept = 0
        for lane in range(active):
            if left[lane] <= 0:
                continue
            sample, line, target = samples[lane], np.int64(moving[lane]), np.int32(places[lane])
            head, end = heads[sample], heads[sample] + counts[sample]
            met, block = -int(vertices[_U(line)] == target), head
            while block < end:
                for offset in range(BLOCK):  # a fixed length, which takes no branch
                    met += (vertices[_U(block + offset)] == target) & (block + offset < end)
                block += BLOCK
            vertices[_U(line)] = target
            if met:
                other = head
                while other == line or vertices[other] != target:
                    other += 1
                stays, goes = min(line, other), max(line, other)
                cell, rest = cells[sample], signs[sample] * left[lane]
                if goes == head + 1:
                    spent[cell + loads[head]] -= rest
                    spent[cell + loads[head + 1]] += rest
                    counts[sample] = 0
                    continue
                if stays < head + 2:
                    rest *= 1 - 2 * (stays - head)
                    spent[cell + loads[stays]] -= rest
                    spent[cell + loads[stays] + loads[goes]] += rest
                loads[stays] += loads[goes]
                vertices[goes], loads[goes], coins[goes] = vertices[end - 1], loads[end - 1], coins[end - 1]
                counts[sample] -= 1
            samples[_U(kept)], left[_U(kept)], kept = sample, left[lane], kept + 1
        active = kept
    return steps


@_compiled
def add_tails(lines: Lines, shares: Any, offsets: Any, tails: Any) -> None:
    """Count x's cell less y's, where each other line cooperates too with the sample's chance `shares`."""
    heads, counts, cells, signs, _, loads, coins = lines
    for sample in range(len(heads)):
        if counts[sample]:
            head, cell = heads[sample], cells[sample] + offsets[sample]
            for line in range(head + 2, head + counts[sample]):
                cell += loads[line] * (coins[line] < shares[sample])
            tails[cell + loads[head]] += signs[sample]
            tails[cell + loads[head + 1]] -= signs[sample]
