"""The results of Wang, Yi, Hong, Chen and Yan (doi:10.1371/journal.pcbi.1012891), recomputed.

Each study returns a table with mean-field and exact values side by side. `verdicts` judges the published claims from
such a table alone.

>>> for verdict in verdicts("overlap", overlap()):
...     print(verdict.claim, verdict.method, verdict.holds)
Overlap lowers r* mean-field True
Overlap lowers r* exact True
"""

from hyperagents.models.studies.catalogue import STUDIES, verdicts
from hyperagents.models.studies.claims import Verdict
from hyperagents.models.studies.curves import fixation
from hyperagents.models.studies.effective_graphs import walks
from hyperagents.models.studies.overlaps import overlap
from hyperagents.models.studies.real_data import empirical, pairwise
from hyperagents.models.studies.small_graphs import atlas
from hyperagents.models.studies.trends import structure

__all__ = [
    "STUDIES",
    "Verdict",
    "atlas",
    "empirical",
    "fixation",
    "overlap",
    "pairwise",
    "structure",
    "verdicts",
    "walks",
]
