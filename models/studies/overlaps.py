"""The study "overlap": r* on three hypergraphs that differ only in how much their groups overlap."""

from __future__ import annotations

import pandas as pd

from hyperagents.generators import overlapping
from hyperagents.models.studies.claims import ROUNDING, Findings, listed, span, thresholds
from hyperagents.structure.overlap import overlap as measure_overlap

_SHAPES = {5 / 8: "ring sharing 3 and 1", 1 / 2: "ring sharing 2", 1 / 4: "lattice sharing 1"}


def overlap() -> pd.DataFrame:
    """r* under HDB, HIM and GMC at the overlaps 5/8, 1/2 and 1/4, with N = 100, k = 2 and g = 4.

    Returns:
        A row for each hypergraph and rule, with its `mean_field` and `exact` thresholds.

    >>> overlap().query("rule == 'HDB'")["exact"].is_monotonic_increasing
    True
    """
    rows = []
    for value, name in _SHAPES.items():
        h = overlapping(100, k=2, g=4, overlap=value)
        sizes = {"n_vertices": h.n_vertices, "k": h.mean_hyperdegree, "g": h.mean_order, "overlap": measure_overlap(h)}
        rows += [{"hypergraph": name, **sizes, "rule": rule, **thresholds(h, rule)} for rule in ("HDB", "HIM", "GMC")]
    return pd.DataFrame(rows)


def judge(table: pd.DataFrame, column: str) -> Findings:
    by_overlap = table.pivot_table(column, index="overlap", columns="rule", sort=False).sort_index()
    falling = (by_overlap.diff().iloc[1:] < -ROUNDING).all()
    changes = (f"{r.iloc[0]:.3f} to {r.iloc[-1]:.3f} under {rule}" for rule, r in by_overlap.items())
    evidence = f"From overlap {span(by_overlap.index)}, r* goes from {listed(changes)}."
    if not falling.all():
        evidence += f" It does not fall at every step under {listed(falling.index[~falling])}."
    return {"Overlap lowers r*": (bool(falling.all()), evidence)}
