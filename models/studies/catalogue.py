"""The studies by name, each with the function that judges its claims."""

from __future__ import annotations

from collections.abc import Callable

import pandas as pd

from hyperagents._checks import choice
from hyperagents.errors import InputError
from hyperagents.models.studies import curves, effective_graphs, overlaps, real_data, small_graphs, trends
from hyperagents.models.studies.claims import METHODS, Findings, Verdict

_JUDGES: dict[Callable[..., pd.DataFrame], Callable[[pd.DataFrame, str], Findings]] = {
    effective_graphs.walks: effective_graphs.judge,
    curves.fixation: curves.judge,
    trends.structure: trends.judge,
    overlaps.overlap: overlaps.judge,
    real_data.empirical: real_data.judge_empirical,
    real_data.pairwise: real_data.judge_pairwise,
    small_graphs.atlas: small_graphs.judge,
}
STUDIES: dict[str, Callable[..., pd.DataFrame]] = {study.__name__: study for study in _JUDGES}


def verdicts(study: str, table: pd.DataFrame) -> list[Verdict]:
    """Judge each published claim under the mean-field and the exact theory, from the study's table or its CSV."""
    study = choice("study", study, list(STUDIES))
    if not isinstance(table, pd.DataFrame) or table.empty:
        raise InputError(f"Expected the table that studies.{study}() returns, not {table!r:.60}.")
    try:
        found = {method: _JUDGES[STUDIES[study]](table, column) for method, column in METHODS.items()}
    except KeyError as missing:
        raise InputError(f"The table has no {missing}. Give the one that studies.{study}() returns.") from None
    return [Verdict(claim, method, *found[method][claim]) for claim in found["exact"] for method in METHODS]
