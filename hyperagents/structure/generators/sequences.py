"""Sequences of hyperdegrees or orders, drawn from a distribution and with an exact sum."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hyperagents._checks import choice, number
from hyperagents.errors import InputError
from hyperagents.structure.population import Floats, Integers

DISTRIBUTIONS = ("regular", "poisson", "power-law")
DEFAULT_EXPONENT = 3.0
_LOWEST_EXPONENT = 1.2
_HEAVIEST_SOUGHT_TAIL = 1.25
_HETEROGENEITY_TOLERANCE = 0.01


@dataclass(frozen=True)
class Distribution:
    """How the hyperdegrees (symbol k) or the orders (symbol g) are spread about their mean."""

    symbol: str
    kind: str
    exponent: float = DEFAULT_EXPONENT
    heterogeneity: float | None = None

    @classmethod
    def checked(
        cls, symbol: str, kind: str | None, exponent: float | None, heterogeneity: float | None
    ) -> Distribution:
        """Check a caller's settings. An exponent or a heterogeneity implies a power law."""
        noun = "hyperdegrees" if symbol == "k" else "orders"
        tuned = exponent is not None or heterogeneity is not None
        if kind is None:
            kind = "power-law" if tuned else "regular"
        kind = choice(f"distribution of {noun}", kind, DISTRIBUTIONS)
        if tuned and kind != "power-law":
            raise InputError(
                f"{symbol}_exponent and {symbol}_heterogeneity shape a power law, but the {noun} are {kind}. "
                f"Leave them out, or set {noun} to power-law."
            )
        if heterogeneity is None:
            exponent = DEFAULT_EXPONENT if exponent is None else exponent
            return cls(symbol, kind, number(f"{symbol}_exponent", exponent, _LOWEST_EXPONENT))
        if exponent is not None:
            raise InputError(f"{symbol}_heterogeneity settles {symbol}_exponent. Give only one of them.")
        return cls(symbol, kind, heterogeneity=number(f"{symbol}_heterogeneity", heterogeneity, 1))

    def draw(self, count: int, total: int, low: int, high: int, spread: float, rng: np.random.Generator) -> Integers:
        """`count` values in [low, high] that sum to `total`. A `spread` below 1 pulls them towards their mean."""
        mean, phase = total / count, rng.random()
        values = np.full(count, mean)
        if self.kind != "regular" and low < mean < high and spread:
            # One value from each slice of equal probability: a sample as typical as its size allows.
            quantiles = (np.arange(count) + rng.uniform(1e-9, 1, count)) / count
            if self.kind == "poisson":
                values = _scaled(_poisson(quantiles, mean, low, high), total, low, high)
            else:
                # Larger hubs leave too few ways to avoid a repeat. Below exponent 2 most memberships are the hubs'.
                reach = (10 if self.exponent >= 2 else 1) * math.sqrt(total)
                cutoff = math.ceil(mean + min((high - mean) / 2, reach))
                values = self._power_law(quantiles, total, low, cutoff, phase)
        return rng.permutation(_rounded(mean + spread * (values - mean), total, phase))

    def _power_law(self, quantiles: Floats, total: int, low: int, high: int, phase: float) -> Floats:
        """Pareto values, scaled to the total. Their tail is 1/(exponent − 1)."""

        def values(tail: float) -> Floats:
            return _scaled(quantiles**-tail, total, low, high)

        def heterogeneity(tail: float) -> float:
            return _heterogeneity(_rounded(values(tail), total, phase))

        if self.heterogeneity is None:
            return values(1 / (self.exponent - 1))
        return values(_solve(heterogeneity, self.heterogeneity, 0, _HEAVIEST_SOUGHT_TAIL))

    def check_reached(self, values: Integers) -> None:
        """Refuse a sequence that misses the heterogeneity that was asked for."""
        reached = _heterogeneity(values)
        if self.heterogeneity is not None and abs(reached / self.heterogeneity - 1) > _HETEROGENEITY_TOLERANCE:
            raise InputError(
                f"{self.symbol}_heterogeneity {self.heterogeneity:g} is out of reach with these sizes and means: the "
                f"nearest is {reached:.4g}. Ask for that, or raise n or {self.symbol}."
            )


def _heterogeneity(values: Integers) -> float:
    return float(np.mean((values / values.mean()) ** 2))


def _solve(rising: Callable[[float], float], target: float, low: float, high: float) -> float:
    """Where a rising function meets `target`, or the nearer end of [low, high]."""
    from scipy.optimize import brentq

    if rising(low) >= target:
        return low
    if rising(high) <= target:
        return high
    return float(brentq(lambda x: rising(x) - target, low, high, xtol=1e-7, disp=False))


def _poisson(quantiles: Floats, mean: float, low: int, high: int) -> Floats:
    """Quantiles of the Poisson distribution that has this mean once it is cut to [low, high]."""
    reach = 12 * math.sqrt(mean) + 12
    support = np.arange(max(low, int(mean - reach)), min(high, int(mean + reach)) + 1)
    log_factorials = np.cumsum(np.log(support))

    def chances(log_rate: float) -> Floats:
        logs = support * log_rate - log_factorials
        weights = np.exp(logs - logs.max())
        return weights / weights.sum()

    log_rate = _solve(lambda x: float(chances(x) @ support), mean, -40, 40)
    return support[np.searchsorted(np.cumsum(chances(log_rate))[:-1], quantiles)].astype(np.float64)


def _scaled(values: Floats, total: int, low: int, high: int) -> Floats:
    """The multiple of `values` that sums to `total` when clipped to [low, high]."""
    ends = math.log(low / values.max()), math.log(high / values.min())
    log_scale = _solve(lambda x: float(np.clip(values * math.exp(x), low, high).sum()), total, *ends)
    return np.clip(values * math.exp(log_scale), low, high)


def _rounded(values: Floats, total: int, phase: float) -> Integers:
    """Round each value down or up, in proportion to its fraction, so that the sum is `total`."""
    rounded = np.floor(values).astype(np.int64)
    fractions = np.cumsum(values - rounded)
    missing = total - int(rounded.sum())
    if missing > 0:
        marks = (np.arange(missing) + phase) * (fractions[-1] / missing)
        rounded += np.bincount(np.searchsorted(fractions[:-1], marks, side="right"), minlength=len(values))
    return rounded
