"""Have runs settled, and in one state or in several? Both are read from `batches[run, batch, strategy]`."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from hyperagents.structure.population import Floats

_FALSE_ALARMS = 0.002
"""How often settled runs may seem to share a trend."""
LEAST_CHANGE, _LEAST_WANDERING, _LEAST_GAP = 0.005, 0.03, 0.05
"""Smaller differences in a share are passed over, however sure."""
_SMOOTH = 0.25
"""Half the mean square step between batches, over their variance: 1 for independent ones, 0.13 for a random walk."""
_APART = 7
"""Two states are distinct if the gap between them is this many times a run's fluctuation."""


def movement(batches: Floats, strategies: Sequence[str]) -> str:
    """How the runs are still moving, or "" if they seem settled."""
    runs, count, _ = batches.shape
    if count < 8:
        return f"{count} measured updates are too few to tell"
    errors = batches.mean(axis=1).std(axis=0) / math.sqrt(max(runs - 1, 1))
    each = list(zip(strategies, np.moveaxis(batches, 2, 0), errors, strict=True))[::-1]
    for name, shares, error in each:
        early, late = shares[:, : count // 4], shares[:, count // 2 :]
        if _has_trend(early, late, error, 1 if len(strategies) == 2 else len(strategies)):
            return f"the share of {name} went from {early.mean():.3g} to {late.mean():.3g} while it was measured"
    for name, shares, error in each:
        variance, steps = shares.var(axis=1, ddof=1).mean(), np.mean(np.diff(shares) ** 2) / 2
        if math.sqrt(variance) > max(_LEAST_WANDERING, error / 2) and steps < _SMOOTH * variance:
            return f"the share of {name} wanders by about {math.sqrt(variance):.2g}, too slowly to average out"
    return ""


def _has_trend(early: Floats, late: Floats, error: float, tests: int) -> bool:
    """Whether the runs' change matters beside the share's `error`, and they agree on it or it dwarfs their noise."""
    from scipy.special import stdtrit

    changes = late.mean(axis=1) - early.mean(axis=1)
    runs, change = len(changes), abs(float(changes.mean()))
    if change < max(LEAST_CHANGE, error):
        return False
    if change > (3 + 3 / math.sqrt(runs)) * math.sqrt(late.var(axis=1, ddof=1).mean()):
        return True
    return runs > 1 and change > stdtrit(runs - 1, 1 - _FALSE_ALARMS / 2 / tests) * changes.std() / math.sqrt(runs - 1)


def stable_states(batches: Floats, runs: list[int]) -> list[list[int]]:
    """Sort these runs by the state that they kept to in the second half of the measurement.

    They are parted at the widest gap in any strategy's level, if that is far wider than their fluctuations and they
    seldom cross it, and each part is tried again.
    """
    if len(runs) < 2 or batches.shape[1] < 8:
        return [runs] if runs else []
    for late in np.moveaxis(batches[runs, batches.shape[1] // 2 :], 2, 0):
        levels, noise = np.median(late, axis=1), late.std(axis=1, ddof=1)
        ordered = np.sort(levels)
        place = int(np.diff(ordered).argmax())
        gap, middle = ordered[place + 1] - ordered[place], ordered[place : place + 2].mean()
        above = levels > middle
        if gap < _LEAST_GAP or gap < _APART * max(np.median(noise[above]), np.median(noise[~above])):
            continue
        if np.mean((late > middle) != above[:, None]) < 0.05:
            sides = (np.array(runs)[side].tolist() for side in (~above, above))
            return [state for side in sides for state in stable_states(batches, side)]
    return [runs]
