"""The studies by name, each with the function that judges its claims."""

from __future__ import annotations

from collections.abc import Callable

import pandas as pd

from hyperagents._checks import choice
from hyperagents.errors import InputError
from hyperagents.models.studies import curves, effective_graphs, overlaps, real_data, small_graphs, trends
from hyperagents.models.studies.claims import METHODS, Findings, Verdict
from hyperagents.models.studies.data_sets import judge_whole_data, whole_data
from hyperagents.models.studies.landmarks import amplifiers, explosive, lattice, networks, thresholds
from hyperagents.models.studies.landmarks.measuring import reference_verdicts

_JUDGES: dict[Callable[..., pd.DataFrame], Callable[[pd.DataFrame, str], Findings]] = {
    effective_graphs.walks: effective_graphs.judge,
    curves.fixation: curves.judge,
    trends.structure: trends.judge,
    overlaps.overlap: overlaps.judge,
    real_data.empirical: real_data.judge_empirical,
    real_data.pairwise: real_data.judge_pairwise,
    small_graphs.atlas: small_graphs.judge,
}
_OWN_JUDGES: dict[Callable[..., pd.DataFrame], Callable[[pd.DataFrame], list[Verdict]]] = {
    lattice.spatial_public_goods: lattice.judge_spatial_public_goods,
    lattice.loners: lattice.judge_loners,
    lattice.punishment: lattice.judge_punishment,
    networks.social_diversity: networks.judge_social_diversity,
    networks.group_best: networks.judge_group_best,
    explosive.explosive_cooperation: explosive.judge,
    thresholds.nonlinear_games: thresholds.judge_nonlinear_games,
    thresholds.any_graph: thresholds.judge_any_graph,
    thresholds.pairwise_games: thresholds.judge_pairwise_games,
    amplifiers.constant_selection: amplifiers.judge,
    whole_data: judge_whole_data,
}
"""The studies whose verdicts each name their own method."""

STUDIES: dict[str, Callable[..., pd.DataFrame]] = {study.__name__: study for study in _JUDGES}
"""The seven that `reproduce` runs when none is named."""
ALL_STUDIES = STUDIES | {study.__name__.replace("_", "-"): study for study in _OWN_JUDGES}
"""Every study's function by name, those of the library too. `help()` on one gives its options and columns."""


def verdicts(study: str, table: pd.DataFrame) -> list[Verdict]:
    """Judge a study's claims from its table alone. Those of `STUDIES` are judged under both kinds of threshold.

    Args:
        study: A name in `ALL_STUDIES`.
        table: What the study returned, or its CSV read back.

    Returns:
        A `Verdict` for each claim and method.

    >>> [verdict.holds for verdict in verdicts("overlap", STUDIES["overlap"]())]
    [True, True]
    """
    function = ALL_STUDIES[choice("study", study, list(ALL_STUDIES))]
    if not isinstance(table, pd.DataFrame) or table.empty:
        raise InputError(f"Expected the table that ALL_STUDIES[{study!r}]() returns, not {table!r:.60}.")
    try:
        if function in _OWN_JUDGES:
            return [*_OWN_JUDGES[function](table), *(reference_verdicts(table) if "reference" in table else [])]
        found = {method: _JUDGES[function](table, column) for method, column in METHODS.items()}
    except KeyError as missing:
        raise InputError(f"The table has no {missing}. Give the one that ALL_STUDIES[{study!r}]() returns.") from None
    return [Verdict(claim, method, *found[method][claim]) for claim in found["exact"] for method in METHODS]
