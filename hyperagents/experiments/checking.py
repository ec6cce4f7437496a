"""Theory against simulation, a row per rule."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from hyperagents import games, schedulers
from hyperagents._checks import positive, whole
from hyperagents.errors import InputError, LimitError, UnsupportedError
from hyperagents.experiments import seeds
from hyperagents.experiments.estimators import Z95
from hyperagents.experiments.search import SIDE_SHARE, Root, Search
from hyperagents.experiments.thresholds import Question
from hyperagents.experiments.workers import Progress, part_of, worker_count
from hyperagents.games.base import GameFamily
from hyperagents.games.table import PayoffTable
from hyperagents.process import WEAK_SELECTION, published_rules
from hyperagents.rules import Rule
from hyperagents.structure import as_population

if TYPE_CHECKING:
    import pandas as pd

PRECISION = 0.002
STANDARD_ERRORS = 4.0
"""How far a simulation may stray. Ten comparisons at 95% would raise a false alarm two times in five."""
WIDEST_USEFUL = 0.25
WEAKER = 16
_VERDICTS = {"disagree": "disagree", "suspect": "inconclusive", "agree": "agree", "inconclusive": "inconclusive"}
"""One engine's findings, the one that prevails first. "suspect" is a stray estimate from too few runs."""
MAX_EXACT_VERTICES = 4_000
_SECONDS = {"compiled": (2.0, 40.0), "agents": (3.0, 30.0)}
"""Of one core for one rule: what an estimate usually gets, and the most that it may take to be honest."""


def crosscheck(
    hypergraph: object,
    rules: Iterable[Rule | type[Rule] | str] | Rule | type[Rule] | str | None = None,
    *,
    game: GameFamily | str = games.PublicGoods,
    delta: float = WEAK_SELECTION,
    runs: int | None = None,
    agent_runs: int | None = None,
    against: Rule | type[Rule] | str | None = None,
    seed: int | None = None,
    workers: int | None = None,
    fitness: str = "linear",
    payoffs: str = "mean",
    scheduler: schedulers.Scheduler | str = "random-sequential",
    max_vertices: int = MAX_EXACT_VERTICES,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """r* from both theories, from compiled runs and from Mesa agents, with a verdict for each rule.

    Args:
        rules: The five published rules if left out; DB, IM and PC on a simple graph.
        runs: Compiled runs for each rule. Left out, enough for ±0.2% if that is quick. 0 leaves the column out.
        agent_runs: The same for Mesa agents. Left out, what a few seconds allow.
        against: Compare with this rule's theory instead, to see that the check can fail.

    The verdict is "agree", "disagree", "inconclusive" (the intervals are too wide to tell) or "unchecked" (nothing to
    compare). Each simulation may differ from `reference_r` by four standard errors plus `allowance`, a share of r*
    that covers the effect of finite δ. The `reference` is the exact threshold; where that theory does not apply, the
    chain at this δ; failing that, the compiled runs. A column that would take too long is NaN, and `note` says so.
    The table's `attrs` hold the seed and δ.
    """
    import pandas as pd

    population, delta, seed = as_population(hypergraph), positive("delta", delta), seeds.settle(seed)
    listed: list[Any] = [rules] if isinstance(rules, str | type | Rule) else list(rules or published_rules(population))
    setting = (game, fitness, payoffs, scheduler)
    questions = [Question.of(population, rule, *setting) for rule in listed]
    theory = None if against is None else Question.of(population, against, *setting)
    efforts = {"compiled": runs, "agents": agent_runs}
    efforts = {engine: count if count is None else whole("runs", count, 0) for engine, count in efforts.items()}
    rows = []
    for position, question in enumerate(questions):
        check = _Check(question, delta, workers)
        check.theorize(theory or question, max_vertices)
        for step, (engine, count) in enumerate(efforts.items()):
            part = part_of(progress, position + 0.25 * step, len(questions), 0.75 if step else 0.25)
            check.simulate(engine, count, seeds.child(seed, position, step), part)
        check.measure_shift(seeds.child(seed, position, 2))
        rows.append(check.row())
    table = pd.DataFrame(rows)
    table.attrs |= {"seed": seed, "delta": delta}
    return table


@dataclass
class _Check:
    """One rule's row, as it fills in."""

    question: Question
    delta: float
    workers: int | None
    theories: dict[str, float] = field(default_factory=dict)
    roots: dict[str, Root] = field(default_factory=dict)
    runs: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    shift: float = 0.0
    """The share of r* that finite δ was measured to move it by, where the usual allowance was too little."""

    def theorize(self, theory: Question, max_vertices: int) -> None:
        if theory is not self.question:
            self.notes.append(f"The theory is that of {theory.rule.label}.")
        for method in ("exact", "mean-field"):
            try:
                found = theory.by_theory(method, max_vertices)
            except UnsupportedError as refusal:
                if method == "exact" or isinstance(refusal, LimitError):
                    self.notes.append(f"No {method} threshold: {refusal}")
            else:
                self.theories[method] = found.r
                if method == "exact":
                    self.notes.append(found.note)
        if "exact" not in self.theories and theory.obstacle("chain") is None:
            found = theory.by_chain(self.delta)
            self.theories["chain"] = found.r
            self.notes.append(f"The chain gives r* = {found.r:.6g} at this δ. {found.note}".strip())

    def simulate(self, engine: str, runs: int | None, seed: seeds.Seed, progress: Progress | None) -> None:
        if runs == 0:
            return
        guess = self.question.guess(self.delta)
        try:
            samplers = self.question.samplers(self.delta, guess, engine, None)
        except UnsupportedError as refusal:
            self.notes.append(f"No {engine} runs: {refusal}")
            return
        sampler = samplers(guess)
        if sampler.engine != engine:
            self.notes.append("No compiled runs: the rule cannot be compiled.")
            return
        usual, most = (int(seconds / sampler.run_seconds) for seconds in _SECONDS[engine])
        fewest = math.ceil(sampler.fewest_runs / (1 - 2 * SIDE_SHARE)) + 2
        if runs is None and fewest > most:
            option = "agent_runs (--agent-runs)" if engine == "agents" else "runs (--runs)"
            self.notes.append(
                f"The {engine} column is left out: an honest interval needs {fewest:,} runs, about "
                f"{fewest * sampler.run_seconds / 60:,.1f} minutes of one core. To run it, set {option}."
            )
            return
        planned, compiled = runs or max(usual, fewest), self.roots.get("compiled")
        busy = planned * sampler.run_seconds > 2
        search = Search(samplers, seed, worker_count(self.workers) if busy else self.workers, progress)
        if compiled is not None and compiled.design is not None:  # the compiled runs have shown where to look
            search.estimator = compiled.estimator
            root = search.measure(compiled.design, planned)
        elif compiled is not None and runs is None:
            self.notes.append("The agents column is left out: the compiled runs found no crossing to measure.")
            return
        elif engine == "compiled" and runs is None:
            root = search.find(guess, planned, PRECISION, most_runs=planned)
        else:
            root = search.find(guess, planned, None)
        expected = self.theories.get("exact", self.theories.get("chain", math.nan))
        if root.interval is None and math.isfinite(expected):
            root = search.look_again(root, expected, planned)
        self.roots[engine], self.runs[engine] = root, search.runs
        self.notes += [f"{engine.capitalize()}: {text}" for text in (root.note, root.doubt) if text]

    def measure_shift(self, seed: seeds.Seed) -> None:
        """Before calling it a disagreement, see whether the gap closes under much weaker selection.

        The drift estimator loses no precision as δ falls. A wrong theory leaves the gap as it is.
        """
        exact = self.theories.get("exact", math.nan)
        strays = [
            root for root in self.roots.values() if _verdict(root, exact, 0, self._allowance(exact)) == "disagree"
        ]
        if not strays:
            return
        (engine, root), weaker = next(iter(self.roots.items())), self.delta / WEAKER
        guess = self.question.guess(weaker)
        search = Search(self.question.samplers(weaker, guess, engine, None), seed, self.workers, None)
        again = search.find(guess, self.runs[engine], None)
        if not math.isfinite(again.r):
            return
        self.notes.append(f"At δ = {weaker:.3g} the {engine} runs give r* = {again.r:.5g} ± {Z95 * again.stderr:.2g}.")
        shift = abs(root.r - again.r) / abs(exact)
        if math.isfinite(shift) and _verdict(again, exact, 0, (self._allowance(exact) + 2 * shift) / WEAKER) == "agree":
            self.shift = shift
            self.notes.append(f"So finite δ moves r* by {shift:.1%} here, which joins the allowance.")

    def row(self) -> dict[str, Any]:
        reference = next((name for name in ("exact", "chain") if name in self.theories), "")
        value, error = self.theories.get(reference, math.nan), 0.0
        compared = dict(self.roots)
        if not reference and len(compared) == 2:
            first = compared.pop("compiled")
            reference, value, error = "compiled", first.r, first.stderr
        allowance = self._allowance(value) + self.shift if reference == "exact" else 0.0
        verdicts = {_verdict(root, value, error, allowance) for root in compared.values() if reference}
        verdict = next((_VERDICTS[finding] for finding in _VERDICTS if finding in verdicts), "unchecked")
        if verdict == "inconclusive":
            weak = allowance < WIDEST_USEFUL / 2 and math.isfinite(value)
            self.notes.append(
                "More runs would decide." if weak else "Selection is not weak at this r: lower δ to decide."
            )
        row: dict[str, Any] = {"rule": self.question.rule.label}
        row |= {method.replace("-", "_"): self.theories.get(method, math.nan) for method in ("mean-field", "exact")}
        for engine in _SECONDS:
            root = self.roots.get(engine, Root(math.nan))
            low, high = root.interval or (math.nan, math.nan)
            row |= {engine: root.r, f"{engine}_low": low, f"{engine}_high": high}
            row[f"{engine}_runs"] = self.runs.get(engine, 0)
        known = [value] if reference else [*(root.r for root in self.roots.values()), row["mean_field"]]
        return row | {
            "reference": reference,
            "reference_r": value,
            "allowance": allowance,
            "verdict": verdict,
            "wins_in_dilemma": self._is_dilemma(known[0]) if reference or not math.isnan(known[0]) else None,
            "note": " ".join(dict.fromkeys(filter(None, self.notes))),
        }

    def _allowance(self, r: float) -> float:
        """The share of r* by which the crossing at finite δ may differ from it.

        The shift is of first order in δ, and grows with the payoffs at stake. This rule of thumb covers the published
        rules and games; `measure_shift` serves where it does not.
        """
        if not math.isfinite(r):
            return 0.0
        try:
            lowest, highest = self.question.process(r, self.delta).payoff_range
        except InputError:
            return 0.0
        return self.delta * (0.2 + 0.04 * (highest - lowest))

    def _is_dilemma(self, r: float) -> bool:
        """Whether, at this r, switching to cooperation lowers one's own payoff, on average over memberships.

        For public goods that is r < ⟨g⟩, and for the normalized game r < 1.
        """
        if not math.isfinite(r):
            return False
        population = self.question.population
        tables = PayoffTable.of(self.question.family(r), population).by_order
        gains = np.array([np.mean(table[1:, 1] - table[:-1, 0]) for table in tables.values()])
        by_group = gains[np.searchsorted(list(tables), population.orders)]
        return bool(np.average(by_group, weights=population.weights * population.orders) < -1e-9)


def _verdict(root: Root, reference: float, reference_error: float, allowance: float) -> str:
    if root.interval is None:  # no crossing was seen
        if math.isfinite(reference):
            return "disagree" if math.isinf(root.r) and not root.doubt else "inconclusive"
        return "agree" if math.isnan(root.r) == math.isnan(reference) else "inconclusive"
    if not math.isfinite(reference):  # a crossing that only finite δ causes contradicts no first-order theory
        return "inconclusive"
    reach = root.interval[1] - root.r if reference > root.r else root.r - root.interval[0]
    tolerance = STANDARD_ERRORS * math.hypot(max(reach / Z95, root.stderr), reference_error) + allowance * abs(
        reference
    )
    if abs(root.r - reference) > tolerance + 1e-9:
        return "suspect" if root.doubt else "disagree"
    return "agree" if tolerance <= WIDEST_USEFUL * max(abs(reference), 0.01) and not root.doubt else "inconclusive"
