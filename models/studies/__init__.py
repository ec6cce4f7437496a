"""Published results, recomputed: those of Wang, Yi, Hong, Chen and Yan, and one study for each model of the library.

Each study returns a table, and `verdicts` judges the claims from that table alone.

>>> for verdict in verdicts("overlap", overlap()):
...     print(verdict.claim, verdict.method, verdict.holds)
Overlap lowers r* mean-field True
Overlap lowers r* exact True
"""

from hyperagents.models.studies.catalogue import ALL_STUDIES, STUDIES, verdicts
from hyperagents.models.studies.claims import Verdict
from hyperagents.models.studies.curves import fixation
from hyperagents.models.studies.data_sets import whole_data
from hyperagents.models.studies.effective_graphs import walks
from hyperagents.models.studies.landmarks.amplifiers import constant_selection
from hyperagents.models.studies.landmarks.explosive import explosive_cooperation
from hyperagents.models.studies.landmarks.lattice import loners, punishment, spatial_public_goods
from hyperagents.models.studies.landmarks.networks import group_best, social_diversity
from hyperagents.models.studies.landmarks.thresholds import any_graph, nonlinear_games, pairwise_games
from hyperagents.models.studies.overlaps import overlap
from hyperagents.models.studies.real_data import empirical, pairwise
from hyperagents.models.studies.small_graphs import atlas
from hyperagents.models.studies.trends import structure

__all__ = [
    "ALL_STUDIES",
    "STUDIES",
    "Verdict",
    "any_graph",
    "atlas",
    "constant_selection",
    "empirical",
    "explosive_cooperation",
    "fixation",
    "group_best",
    "loners",
    "nonlinear_games",
    "overlap",
    "pairwise",
    "pairwise_games",
    "punishment",
    "social_diversity",
    "spatial_public_goods",
    "structure",
    "verdicts",
    "walks",
    "whole_data",
]
