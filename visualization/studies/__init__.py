"""A figure for each published study, drawn from its table alone."""

from __future__ import annotations

import pandas as pd
from matplotlib import rc_context
from matplotlib.figure import Figure

from hyperagents._checks import choice
from hyperagents.errors import InputError
from hyperagents.visualization.studies import landmarks
from hyperagents.visualization.studies.atlas import plot_atlas
from hyperagents.visualization.studies.common import STYLE
from hyperagents.visualization.studies.curves import plot_curves, plot_structure
from hyperagents.visualization.studies.overlap import plot_overlap
from hyperagents.visualization.studies.real_data import plot_empirical, plot_pairwise, plot_whole_data
from hyperagents.visualization.studies.walks import plot_walks

__all__ = ["plot_study"]

_FIGURES = {
    "walks": plot_walks,
    "fixation": plot_curves,
    "structure": plot_structure,
    "overlap": plot_overlap,
    "empirical": plot_empirical,
    "pairwise": plot_pairwise,
    "whole-data": plot_whole_data,
    "atlas": plot_atlas,
    "spatial-public-goods": landmarks.plot_spatial_public_goods,
    "loners": landmarks.plot_loners,
    "punishment": landmarks.plot_punishment,
    "social-diversity": landmarks.plot_social_diversity,
    "group-best": landmarks.plot_group_best,
    "explosive-cooperation": landmarks.plot_explosive_cooperation,
    "nonlinear-games": landmarks.plot_nonlinear_games,
    "any-graph": landmarks.plot_any_graph,
    "pairwise-games": landmarks.plot_pairwise_games,
    "constant-selection": landmarks.plot_constant_selection,
}


def plot_study(study: str, table: pd.DataFrame) -> Figure:
    """Draw a study, at most as wide as a journal's page.

    Args:
        study: A name in `studies.ALL_STUDIES`.
        table: What the study returned, or its CSV read back.

    Returns:
        The figure. Save it with `savefig`.

    >>> from hyperagents.models import studies
    >>> plot_study("overlap", studies.overlap()).axes[-1].get_ylabel()
    'threshold r*'
    """
    study = choice("study", study, list(_FIGURES))
    try:
        with rc_context(STYLE):
            return _FIGURES[study](table)
    except KeyError as missing:
        raise InputError(f"The table has no {missing}. Give the one that ALL_STUDIES[{study!r}]() returns.") from None
