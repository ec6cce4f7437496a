"""From sums over samples to an estimate, its noise, and a bound on what the horizon hides.

Pairs that are still apart at the horizon are credited with the time that they have left, on average. That time is what
the plain pairs lack of their known mean. This *tail* is right once lines have spread over the whole population, and
each of the `Errors` looks for one way in which they have not.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from hyperagents.analytic.sampled.genealogies import BY_REGION, MIRRORED, SPENT, TAILS, Layout, Sums
from hyperagents.structure.population import Floats

FEWEST_IN_REGION = 50


@dataclass(frozen=True, eq=False)
class Errors:
    """dρ/dδ and its errors, for each of some games."""

    value: Floats
    stderr: Floats
    noise: Floats
    """The half-width of a 95% interval, if there were no bias."""
    bias: Floats
    """A bound on the horizon's bias."""
    clear_bias: Floats
    """The part of that bound which is not itself noise."""


def errors_of(sums: Sums, layout: Layout, payoffs: Floats | None = None) -> Errors:
    """For the games whose payoff tables are the columns of `payoffs`, or with None for each cell alone."""
    from scipy.special import stdtrit

    batches, between = len(sums.cells), layout.between_regions
    cells, between = (sums.cells, between) if payoffs is None else (sums.cells @ payoffs, between @ payoffs)

    def means(by_batch: Floats, count: float) -> Floats:
        """Over all batches, and then with each left out in turn, for the jackknife."""
        total = by_batch.sum(axis=0, keepdims=True)
        return np.concatenate([total, (total - by_batch) * batches / (batches - 1)]) / count

    def stderr(estimates: Floats) -> Floats:
        return math.sqrt(batches - 1) * estimates[1:].std(axis=0)

    cells, in_region = layout.scale * means(cells, sums.samples), means(sums.by_region, 1)
    times, apart = (means(part, sums.samples) for part in (sums.pair_times, sums.pairs_apart))
    left = (layout.meeting_time - times) / apart
    by_horizon = cells[:, SPENT] + left[:, :, None] * cells[:, TAILS]
    tail, time_left = cells[:, TAILS][:, -1], left[:, -1:]

    # Spread-out pairs would meet at the rate 1/time_left. If they meet faster, they are still confined to some region,
    # and the tail lacks the competition between regions that makes up for it.
    rate = np.log(apart[:, 1:2] / apart[:, 2:]) / (sums.horizon / 2)
    lacked = apart[:, 2:] * (rate * time_left - 1) / 2 * between
    lasting = math.exp(-sums.horizon / 2 / max(layout.relaxation, 1e-9))  # from mid-window to the horizon
    excess = float((rate - 1 / time_left)[0, 0]) if time_left[0, 0] > 0 else 0.0
    confined = min(excess / float(rate[0, 0]), excess * layout.relaxation) if excess > 0 else 0.0

    # That share of the tail could belong to any one region, and there cooperators are as often common as rare.
    crowded = in_region[0] >= FEWEST_IN_REGION
    each = cells[:, BY_REGION][:, crowded] / np.maximum(in_region[:, crowded, None], 1)
    gaps = (each[:, :, None] - each[:, None]) * (time_left * means(sums.apart[:, None], 1))[:, :, None, None]
    unlike = np.max(gaps[0] * (gaps[0] > 3.5 * stderr(gaps)), axis=(0, 1), initial=0.0)
    balanced = time_left * (cells[:, MIRRORED] - tail) / 2

    # A bias that falls as 1/T is two thirds of these changes since T/4 and T/2. It also shrinks with the tail itself.
    # What the tail lacks is known to within a half where confinement lasts, and less well elsewhere.
    last, lacking = by_horizon[:, 2:], np.maximum(abs(layout.meeting_time - times[0]), 1e-300)
    factors = np.array([0.5, 1.5]) * np.minimum(lacking[2] / lacking[:2], 1)
    shifts = np.concatenate(
        [factors[:, None] * (last - by_horizon[:, :2]), lacked[:, None] * (1 - lasting / 2)], axis=1
    )

    def bias(doubt: float) -> Floats:
        shift, balance = (np.maximum(abs(part[0]) - doubt * stderr(part), 0) for part in (shifts, balanced))
        return shift.max(axis=0) + confined * (unlike + balance)

    value = last[:, 0] + lasting * lacked
    return Errors(value[0], stderr(value), stdtrit(batches - 1, 0.975) * stderr(value), bias(0), bias(2))
