"""N·ρ against r for several rules, from compiled runs that accumulate round by round."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hyperagents.errors import InputError
from hyperagents.experiments.sampling import Sampler
from hyperagents.experiments.seeds import child
from hyperagents.process import Process
from hyperagents.rules import Rule, StagedRule
from hyperagents.tally import Tally
from hyperagents.visualization.app import charts
from hyperagents.visualization.app.experiment import Experiment
from hyperagents.visualization.app.theory import Theory
from hyperagents.visualization.style import rule_style

_OFFSETS = (-1, -0.5, 0, 0.5, 1)
_REACH = 0.08
"""The points stay about this near N·ρ = 1, where first order in δ describes them."""


@dataclass
class Curve:
    """One rule's values of r, the theory there, and the latest estimates."""

    rule: Rule
    position: int
    centre: float
    dashed: bool
    r_values: list[float]
    line: list[list[float]]
    rows: dict[float, dict[str, Any]] = field(default_factory=dict)


def plan_key(experiment: Experiment) -> tuple[object, ...]:
    """Equal for experiments that give the same curves."""
    settings = experiment.settings
    rules = [rule.label for rule in experiment.rules if rule.name in experiment.compared]
    return experiment.entry, settings.game, rules, settings.weak, settings.runs, settings.estimator, settings.seed


class Curves:
    """The chart of the Thresholds page. It needs the thresholds, so it is planned in the background."""

    def __init__(self, experiment: Experiment, theory: Theory) -> None:
        self.settings, self.theory = experiment.settings, theory
        self.curves: list[Curve] = []
        for position, rule in enumerate(experiment.rules):
            if rule.name in experiment.compared and isinstance(rule, StagedRule):
                self.curves.append(self._plan(rule, position))

    @property
    def rows(self) -> list[dict[str, Any]]:
        """The estimates so far, in the columns of `fixation_curve`."""
        return [row for curve in self.curves for row in list(curve.rows.values())]

    def simulate(self, check: Callable[..., None]) -> Iterator[dict[str, Any]]:
        """Double every point's runs in turn, so that all the error bars close together. Yield the page each time."""
        if not self.curves:
            raise InputError("No rule is ticked. Tick one in the table, then press Run.")
        settings = self.settings
        for curve in self.curves:
            curve.rows = {}
        points = [(curve, r) for curve in self.curves for r in curve.r_values]
        samplers: dict[int, Sampler] = {}
        tallies = [Tally()] * len(points)
        reached, wanted = 0, min(settings.runs, 20 * self.theory.population.n_vertices)
        while reached < settings.runs:
            for place, (curve, r) in enumerate(points):
                if place not in samplers:
                    yield self.shown(f"Compiling {curve.rule.name}…", running=True)
                    process = Process.of(self.theory.population, curve.rule, self.theory.family(r), settings.weak)
                    samplers[place] = Sampler.of(process, engine="compiled", estimator=settings.estimator)
                seed = child(settings.seed, curve.position, curve.r_values.index(r), reached)
                tallies[place] += samplers[place].tally(wanted - reached, seed, 1, check)
                curve.rows[r] = self._row(r, samplers[place], tallies[place])
                yield self.shown("Running:", running=True)
            reached, wanted = wanted, min(settings.runs, 2 * wanted)
        yield self.shown("Done:")

    def shown(self, state: str = "", running: bool = False) -> dict[str, Any]:
        rows = self.rows
        done, total = sum(row["runs"] for row in rows), self.settings.runs * len(_OFFSETS) * len(self.curves)
        status = f"{state} {done:,} of {total:,} runs." if state else "Press Run to fill in the points."
        if not running and (doubts := [row for row in rows if row["note"]]):
            status += f" Take care with {len(doubts)} of the points. {doubts[0]['note']}"
        return {
            "running": running,
            "measured": bool(rows),
            "progress": done / total if total else 0,
            "status": status if self.curves else "Tick a rule in the table.",
            "chart": self._chart() if self.curves else None,
        }

    def figure(self, kind: str) -> bytes:
        """The points and both thresholds, as a PNG or PDF file."""
        import pandas as pd

        from hyperagents.visualization.curves import plot_fixation

        known = {curve.rule.label: self.theory.thresholds(curve.rule) for curve in self.curves}
        exact = {label: found.exact for label, found in known.items() if found.exact is not None}
        mean_field = {label: found.mean_field for label, found in known.items() if found.mean_field is not None}
        file = io.BytesIO()
        plot_fixation(pd.DataFrame(self.rows), exact=exact, mean_field=mean_field).savefig(file, format=kind, dpi=200)
        return file.getvalue()

    def _plan(self, rule: Rule, position: int) -> Curve:
        theory, delta = self.theory, self.settings.weak
        found = theory.thresholds(rule)
        centre = found.finite or theory.break_even or theory.population.mean_order
        spread = 0.4 * centre
        if found.finite and (rise := abs(theory.n_rho(rule, centre + spread, delta) - 1)) > _REACH:
            spread *= _REACH / rise
        covered = sum(abs(curve.centre - centre) < 0.1 * spread for curve in self.curves)
        shift = 0.5 / (1 + covered) if covered else 0  # so that two rules with one threshold both stay in view
        r_values = [float(f"{centre + spread * (offset - shift):.5g}") for offset in _OFFSETS]
        along = [] if found.exact is None else (centre + spread * np.linspace(-1.15 - shift, 1.15, 9)).tolist()
        return Curve(rule, position, centre, covered > 0, r_values, [[r, theory.n_rho(rule, r, delta)] for r in along])

    def _row(self, r: float, sampler: Sampler, tally: Tally) -> dict[str, Any]:
        found = sampler.summarize(tally, self.settings.estimator, quiet=True)
        scaled = [value / found.neutral for value in (found.probability, *found.interval)]
        return {
            "rule": found.rule,
            "r": r,
            "delta": self.settings.weak,
            "probability": found.probability,
            "stderr": found.stderr,
            **dict(zip(("n_rho", "n_rho_low", "n_rho_high"), scaled, strict=True)),
            "runs": found.runs,
            "estimator": found.estimator,
            "note": found.note,
        }

    def _chart(self) -> charts.Chart:
        series, across, heights = [], [], [1.0]
        for curve in self.curves:
            colour, marker = rule_style(curve.rule.name, curve.position)
            points = [[row[key] for key in ("r", "n_rho", "n_rho_low", "n_rho_high")] for row in [*curve.rows.values()]]
            look = {"name": curve.rule.label, "colour": colour, "marker": marker, "dashed": curve.dashed}
            series.append({**look, "line": curve.line, "points": points})
            across += [*curve.r_values, *(r for r, _ in curve.line)]
            heights += [height for point in (*curve.line, *points) for height in point[1:]]
        x = charts.axis_over("Enhancement factor r", across)
        guides: list[dict[str, Any]] = [{"y": 1, "text": "chance"}]
        if (limit := self.theory.break_even) and x["low"] < limit < x["high"]:
            guides.append({"x": limit, "text": self.theory.dilemma_end})
        return charts.chart(x, charts.axis_over("N·ρ: takeovers, relative to chance", heights), series, guides)
