"""N·ρ on both sides of each threshold of a cross-check."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hyperagents import games
from hyperagents.errors import InputError
from hyperagents.experiments.fixations import CURVE_COLUMNS, fixation_curve
from hyperagents.experiments.workers import Progress, part_of
from hyperagents.process import Process
from hyperagents.rules import Rule
from hyperagents.structure import Population

POINTS = 7


def curves_around(
    population: Population,
    rules: Sequence[Rule],
    rows: Sequence[Mapping[str, Any]],
    *,
    progress: Progress | None = None,
    **options: Any,
) -> pd.DataFrame:
    """A `fixation_curve` for each rule that the cross-check simulated, spanning its thresholds.

    Each curve gets twice the runs of its estimate, on the faster engine that made one.
    """
    family, curves = games.family(options["game"]), []

    def defined(rule: Rule, r: float) -> bool:
        try:
            Process.of(population, rule, family(r), options["delta"], options["fitness"], options["payoffs"])
        except InputError:
            return False
        return True

    for position, (rule, row) in enumerate(zip(rules, rows, strict=True)):
        engine = next((name for name in ("compiled", "agents") if row[f"{name}_runs"]), None)
        if engine is None:
            continue
        known = [row[name] for name in ("mean_field", "reference_r", engine) if math.isfinite(row[name])]
        low, high = (min(known), max(known)) if known else (1.0, population.mean_order)
        values = [r for r in np.linspace(low - 0.15 * abs(low), high + 0.15 * abs(high), POINTS) if defined(rule, r)]
        runs = max(2 * row[f"{engine}_runs"] // POINTS, 40 * population.n_vertices)
        part = part_of(progress, position, len(rows))
        curves.append(fixation_curve(population, rule, values, runs=runs, engine=engine, progress=part, **options))
    return pd.concat(curves, ignore_index=True) if curves else pd.DataFrame(columns=CURVE_COLUMNS)
