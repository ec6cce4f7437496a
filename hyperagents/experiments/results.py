"""What the experiments return."""

from __future__ import annotations

import math
from dataclasses import dataclass

from hyperagents._text import legible


@dataclass(frozen=True)
class Threshold:
    """r*, the r above which a first cooperator takes over more often than by chance.

    >>> import hyperagents as ha
    >>> found = ha.threshold(ha.examples.six_vertex(), "HDB")
    >>> round(found.r, 4), found.method
    (2.9397, 'exact')
    """

    rule: str
    method: str
    r: float
    """Infinite where no r is high enough; NaN where selection has no first-order effect. `note` then says so."""
    stderr: float | None = None
    """Of the noise alone."""
    interval: tuple[float, float] | None = None
    """95%, for a sampled or simulated threshold. It covers the bias of a horizon too."""
    delta: float | None = None
    """The strength of selection, or None for the limit δ → 0."""
    runs: int | None = None
    engine: str | None = None
    seed: int | None = None
    note: str = ""
    horizon: int | None = None
    """For how many generations genealogies or runs were followed, if not to their end."""
    samples: int | None = None
    """The genealogies behind a sampled threshold."""

    def __repr__(self) -> str:
        value = "undefined" if math.isnan(self.r) else f"{self.r:.6g}"
        details = [self.method]
        if self.delta is not None:
            details.append(f"δ = {self.delta:g}")
        if self.interval is not None:
            effort = f"{self.runs:,} runs" if self.samples is None else f"{self.samples:,} samples"
            details.append(f"95% interval {self.interval[0]:.6g} to {self.interval[1]:.6g}, {effort}")
        if self.horizon is not None:
            details.append(f"horizon {self.horizon:,} generations")
        return legible(f"{self.rule}: r* = {value} ({', '.join(details)}){'. ' + self.note if self.note else ''}")


@dataclass(frozen=True)
class Fixation:
    """ρ, the probability that the invaders take over."""

    rule: str
    probability: float
    stderr: float
    interval: tuple[float, float]
    """95%. It is widened by whatever the unfinished runs could still have done."""
    neutral: float
    """ρ without selection: 1/N for one invader placed at random. NaN where the process has no neutral walk: under
    an `UpdateRule`, a rule that copies the best, or your own scheduler or model."""
    runs: int
    """0 for the chain, which is exact."""
    fixed: int
    unfinished: int
    mean_updates: float
    """Updates until either strategy has taken over, over all runs."""
    mean_updates_stderr: float
    fixation_time: float
    """Mean updates of the runs in which the invaders took over; NaN if none did."""
    fixation_time_stderr: float
    engine: str
    estimator: str
    """ "count", "drift", or "exact" for the chain."""
    seed: int | None = None
    """The seed that repeats the result, also where none was given."""
    note: str = ""

    def __repr__(self) -> str:
        unfinished = f", {self.unfinished:,} unfinished" if self.unfinished else ""
        effort = f"{self.runs:,} {self.engine} runs{unfinished}, {self.estimator} estimator"
        against = "" if math.isnan(self.neutral) else f" against {self.neutral:.6g} without selection"
        return legible(_told(self, f"ρ = {self.probability:.6g}{against}", effort))


@dataclass(frozen=True)
class LongRun:
    """The long-run mean fraction of cooperators under mutation."""

    rule: str
    cooperator_fraction: float
    stderr: float
    interval: tuple[float, float]
    """95%, allowing for autocorrelation."""
    updates: int
    """The updates averaged over; 0 for the chain, which is exact."""
    engine: str
    seed: int | None = None
    note: str = ""

    def __repr__(self) -> str:
        effort = f"{self.updates:,} {self.engine} updates"
        return legible(_told(self, f"long-run cooperator fraction {self.cooperator_fraction:.6g}", effort))


def _told(result: Fixation | LongRun, finding: str, effort: str) -> str:
    low, high = result.interval
    how = "exact, Markov chain" if result.engine == "chain" else f"95% interval {low:.6g} to {high:.6g}; {effort}"
    return f"{result.rule}: {finding} ({how}){'. ' + result.note if result.note else ''}"
