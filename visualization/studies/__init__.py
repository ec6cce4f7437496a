"""A figure for each published study, drawn from its table alone."""

from __future__ import annotations

import pandas as pd
from matplotlib import rc_context
from matplotlib.figure import Figure

from hyperagents._checks import choice
from hyperagents.errors import InputError
from hyperagents.visualization.studies.atlas import plot_atlas
from hyperagents.visualization.studies.common import STYLE
from hyperagents.visualization.studies.curves import plot_curves, plot_structure
from hyperagents.visualization.studies.overlap import plot_overlap
from hyperagents.visualization.studies.real_data import plot_empirical, plot_pairwise
from hyperagents.visualization.studies.walks import plot_walks

__all__ = ["plot_study"]

_FIGURES = {
    "walks": plot_walks,
    "fixation": plot_curves,
    "structure": plot_structure,
    "overlap": plot_overlap,
    "empirical": plot_empirical,
    "pairwise": plot_pairwise,
    "atlas": plot_atlas,
}


def plot_study(study: str, table: pd.DataFrame) -> Figure:
    """Draw a study from its table or its CSV, as wide as a journal's page. Save the figure with `savefig`."""
    study = choice("study", study, list(_FIGURES))
    try:
        with rc_context(STYLE):
            return _FIGURES[study](table)
    except KeyError as missing:
        raise InputError(f"The table has no {missing}. Give the one that studies.{study}() returns.") from None
