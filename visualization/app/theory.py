"""What weak-selection theory says about one hypergraph and game, and how the page words it."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hyperagents import analytic
from hyperagents.errors import HyperagentsError
from hyperagents.games.base import GameFamily
from hyperagents.games.table import PayoffTable
from hyperagents.rules import Rule, StagedRule
from hyperagents.structure import Population
from hyperagents.visualization.app import charts, choices
from hyperagents.visualization.app.experiment import Experiment
from hyperagents.visualization.app.settings import Settings
from hyperagents.visualization.inspection import figure
from hyperagents.visualization.style import rule_style

_DRIFT_DOMINATES = 0.1
"""Up to this δ, one run looks like chance."""


@dataclass(frozen=True)
class Thresholds:
    """A rule's two thresholds. None marks one that theory cannot give, and `note` says why."""

    mean_field: float | None
    exact: float | None
    note: str

    @property
    def finite(self) -> float | None:
        """The exact threshold, if it is a place on the r axis."""
        return self.exact if self.exact is not None and 0 < self.exact < math.inf else None


class Theory:
    """Thresholds, worked out when first asked for."""

    def __init__(self, population: Population, family: GameFamily) -> None:
        self.population, self.family = population, family
        self.known: dict[str, Thresholds] = {}
        """By the rule's label."""

    def thresholds(self, rule: Rule) -> Thresholds:
        if rule.label not in self.known:
            exact, note = self._attempt(analytic.exact_threshold, rule)
            mean_field, other_note = self._attempt(analytic.mean_field_threshold, rule)
            self.known[rule.label] = Thresholds(mean_field, exact, note or other_note)
        return self.known[rule.label]

    def n_rho(self, rule: Rule, r: float, delta: float) -> float:
        """N·ρ to first order in δ."""
        return 1 + self.population.n_vertices * delta * analytic.first_order(self.population, rule, self.family(r))

    def own_gain(self, r: float) -> float:
        """What a member gains by cooperating, on average over all memberships. NaN if it depends on the others."""
        population = self.population
        tables = PayoffTable.of(self.family(r), population).by_order
        cases = {order: table[1:, 1] - table[:-1, 0] for order, table in tables.items()}
        gains = {order: gain[0] if np.allclose(gain, gain[0]) else math.nan for order, gain in cases.items()}
        shares = population.weights / population.weights.max() * population.orders
        return float(np.average([gains[order] for order in population.orders.tolist()], weights=shares))

    @cached_property
    def break_even(self) -> float | None:
        """The r at which cooperating starts to pay for itself: ⟨g⟩ for public goods. None unless it is linear in r."""
        try:
            first, second, third = (self.own_gain(r) for r in (1.0, 2.0, 3.0))
        except HyperagentsError:
            return None
        linear = second > first and math.isclose(third - second, second - first)
        return root if linear and (root := 1 - first / (second - first)) > 1e-6 else None

    @property
    def dilemma_end(self) -> str:
        """The name of `break_even` on a ruler or a chart."""
        return "⟨g⟩" if math.isclose(self.break_even or 0, self.population.mean_order) else "dilemma ends"

    def _attempt(self, method: Callable[..., analytic.Crossing], rule: Rule) -> tuple[float | None, str]:
        if not isinstance(rule, StagedRule):
            return None, "The theory of weak selection needs a rule with stages."
        try:
            crossing = method(self.population, rule, self.family)
        except HyperagentsError as problem:
            return None, re.sub(r" Use [^.]*method.*", "", str(problem))  # the page has no such option
        return crossing.r, crossing.note


def outlook(experiment: Experiment, theory: Theory) -> dict[str, Any]:
    """What stands beside the r slider."""
    settings, found = experiment.settings, theory.known.get(experiment.process.rule.label)
    threshold, limit = found and found.finite, theory.break_even
    scale = limit or theory.population.mean_order
    top = charts.round_up(max(1.3 * scale, min(1.15 * (threshold or 0), 5 * scale), settings.r))
    step = 10.0 ** math.floor(math.log10(top / 30))
    marks = sorted(
        (r, text) for r, text in ((threshold, "r*"), (limit, theory.dilemma_end)) if r and top / 20 < r <= top
    )
    verdict, reason = _expectation(experiment, theory, found)
    caveat = ""
    if 0 < settings.delta <= _DRIFT_DOMINATES and threshold:
        caveat = "Selection this weak shows only over thousands of runs. One run looks like drift."
    elif settings.delta and threshold and (settings.mutation or settings.scheduler != Settings.scheduler):
        caveat = "r* holds for weak selection, no mutation and one vertex at a time. Here it is a guide."
    elif settings.delta and threshold:
        caveat = "r* holds for weak selection. At this δ it is a guide."
    return {
        "stops": [round(step * place, 10) for place in range(round(top / step) + 1)],
        "marks": [{"r": r, "text": text} for r, text in marks],
        "zone": [threshold, limit] if threshold and limit and threshold < limit else None,
        "threshold": "= …" if found is None else f"= {shown}" if (shown := _shown(found.exact, 2)) else "unknown",
        "order": figure(theory.population.mean_order),
        "verdict": verdict,
        "reason": reason,
        "caveat": caveat,
    }


def table(experiment: Experiment, theory: Theory) -> dict[str, Any]:
    """The table of the Thresholds page, as far as it is known."""
    rows, notes, limit = [], [], theory.break_even
    compared = experiment.compared
    for position, rule in enumerate(experiment.rules):
        found = theory.known.get(rule.label)
        staged = isinstance(rule, StagedRule)
        if found and found.note and found.note not in notes:
            notes.append(found.note)
        row = {"rule": rule.name, "about": f"{rule.label}. {choices.about(rule)}", "meanField": "…", "exact": "…"}
        if found:
            row |= {"meanField": _shown(found.mean_field, 3), "exact": _shown(found.exact, 3)}
        rows.append(
            {
                **row,
                "colour": rule_style(rule.name, position)[0],
                "comparable": staged,
                "compared": staged and rule.name in compared,
                "missing": not row["exact"] and not row["meanField"],
                "footnote": notes.index(found.note) + 1 if found and found.note else "",
                "wins": {True: "yes", False: "no", None: ""}[_wins(found, limit)],
            }
        )
    named = "⟨g⟩ = " if theory.dilemma_end == "⟨g⟩" else ""
    return {
        "rows": rows,
        "notes": notes,
        "complete": all(rule.label in theory.known for rule in experiment.rules),
        "dilemma": f"The game is a dilemma while r is below {named}{figure(limit)}." if limit else "",
    }


def records(experiment: Experiment, theory: Theory) -> list[dict[str, Any]]:
    """The same table for a file, in full precision."""
    found = {rule.label: theory.thresholds(rule) for rule in experiment.rules}
    return [
        {
            "hypergraph": experiment.entry.title,
            "game": experiment.settings.game,
            "rule": label,
            "mean_field": thresholds.mean_field,
            "exact": thresholds.exact,
            "wins_in_dilemma": _wins(thresholds, theory.break_even),
            "note": thresholds.note,
        }
        for label, thresholds in found.items()
    ]


def _shown(threshold: float | None, decimals: int) -> str:
    return "" if threshold is None else "none" if math.isnan(threshold) else figure(threshold, decimals)


def _wins(found: Thresholds | None, limit: float | None) -> bool | None:
    if found is None or found.exact is None or math.isnan(found.exact) or limit is None:
        return None
    return bool(found.exact < limit * (1 - 1e-9))


def _expectation(experiment: Experiment, theory: Theory, found: Thresholds | None) -> tuple[str, str]:
    """The verdict comes from the sign of the effect at this very r, which holds however the game depends on r."""
    r, rule = experiment.settings.r, experiment.process.rule
    if experiment.settings.delta == 0:
        return "Expect pure chance.", "At δ = 0 payoffs count for nothing, so r makes no difference."
    if found is None:
        return "", "Working out the threshold…"
    if found.exact is None or math.isnan(found.exact):
        return "No prediction.", f"{found.note} Press Play and see."
    if found.finite and round(found.finite, 2) == round(r, 2):
        return "Expect an even contest.", "r is at the threshold, where neither strategy is favoured."
    if math.isinf(found.exact) and theory.n_rho(rule, r, 1.0) <= 1:
        return "Expect defectors to spread.", "With this rule on this hypergraph, no r is high enough."
    place, gain = f"r is {'above' if r > found.exact else 'below'} r*", theory.own_gain(r)
    if theory.n_rho(rule, r, 1.0) <= 1:
        return "Expect defectors to spread.", f"{place}, so free riders do better than the cooperators near them."
    if gain < -1e-12:
        return "Expect cooperators to spread.", f"{place}, so they win though each would earn more by defecting."
    return (
        "Expect cooperators to spread.",
        f"{place}{', and the game is no longer a dilemma' if gain > -1e-12 else ''}.",
    )
