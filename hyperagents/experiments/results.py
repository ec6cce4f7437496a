"""What the experiments return."""

from __future__ import annotations

import math
from dataclasses import dataclass

from hyperagents._text import legible


@dataclass(frozen=True)
class Threshold:
    """r*, the r above which a first cooperator takes over more often than by chance.

    Attributes:
        rule: The rule's name, with its parameters.
        method: "exact", "mean-field", "sampled", "chain" or "simulation".
        r: The threshold. Infinite where no r is high enough, and NaN where selection has no first-order effect. `note`
            then says so.
        stderr: The standard error of the noise alone, for a sampled or simulated threshold.
        interval: Its 95% interval, which covers the bias of a horizon too.
        delta: The strength of selection, or None for the limit δ → 0.
        runs: The runs behind a simulated threshold.
        engine: What made them: "compiled" or "agents".
        seed: The seed that repeats the result, also where none was given.
        note: What needs care, if anything does.
        horizon: For how many generations genealogies or runs were followed, if not to their end.
        samples: The genealogies behind a sampled threshold.

    >>> import hyperagents as ha
    >>> found = ha.threshold(ha.examples.six_vertex(), "HDB")
    >>> round(found.r, 4), found.method
    (2.9397, 'exact')
    """

    rule: str
    method: str
    r: float
    stderr: float | None = None
    interval: tuple[float, float] | None = None
    delta: float | None = None
    runs: int | None = None
    engine: str | None = None
    seed: int | None = None
    note: str = ""
    horizon: int | None = None
    samples: int | None = None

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
    """ρ, the probability that the invaders take over.

    Attributes:
        rule: The rule's name, with its parameters.
        probability: ρ.
        stderr: Its standard error.
        interval: Its 95% interval, widened by whatever the unfinished runs could still have done.
        neutral: ρ without selection: 1/N for one invader placed at random. NaN where the process has no neutral walk:
            under an `UpdateRule`, a rule that copies the best, or your own scheduler or model.
        runs: How many runs were made. It is 0 for the chain, which is exact.
        fixed: The runs in which the invaders took over.
        unfinished: The runs that were stopped before either strategy had.
        mean_updates: The mean updates until either strategy has taken over.
        mean_updates_stderr: The standard error of that.
        fixation_time: The mean updates of the runs in which the invaders took over; NaN if none did.
        fixation_time_stderr: The standard error of that.
        engine: "compiled", "agents" or "chain".
        estimator: "count", "drift", or "exact" for the chain.
        seed: The seed that repeats the result, also where none was given.
        note: What needs care, if anything does.

    >>> import hyperagents as ha
    >>> found = ha.fixation(ha.examples.six_vertex(), "GMC", ha.PublicGoods(r=3))
    >>> round(found.probability, 4), round(found.neutral, 4), found.engine
    (0.168, 0.1667, 'chain')
    """

    rule: str
    probability: float
    stderr: float
    interval: tuple[float, float]
    neutral: float
    runs: int
    fixed: int
    unfinished: int
    mean_updates: float
    mean_updates_stderr: float
    fixation_time: float
    fixation_time_stderr: float
    engine: str
    estimator: str
    seed: int | None = None
    note: str = ""

    def __repr__(self) -> str:
        unfinished = f", {self.unfinished:,} unfinished" if self.unfinished else ""
        effort = f"{self.runs:,} {self.engine} runs{unfinished}, {self.estimator} estimator"
        against = "" if math.isnan(self.neutral) else f" against {self.neutral:.6g} without selection"
        return legible(_told(self, f"ρ = {self.probability:.6g}{against}", effort))


@dataclass(frozen=True)
class LongRun:
    """The long-run mean fraction of cooperators under mutation.

    Attributes:
        rule: The rule's name, with its parameters.
        cooperator_fraction: The mean fraction.
        stderr: Its standard error.
        interval: Its 95% interval, which allows for autocorrelation.
        updates: The updates averaged over. It is 0 for the chain, which is exact.
        engine: "compiled", "agents" or "chain".
        seed: The seed that repeats the result, also where none was given.
        note: What needs care, if anything does.

    >>> import hyperagents as ha
    >>> found = ha.long_run(ha.examples.six_vertex(), "HDB", ha.PublicGoods(r=3), delta=0, mutation=0.1)
    >>> round(found.cooperator_fraction, 4), found.engine
    (0.5, 'chain')
    """

    rule: str
    cooperator_fraction: float
    stderr: float
    interval: tuple[float, float]
    updates: int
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
