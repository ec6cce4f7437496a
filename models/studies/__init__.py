"""Published results, recomputed: those of Wang, Yi, Hong, Chen and Yan, and one study for each model of the library.

Each study returns a table, and `verdicts` judges the claims from that table alone. `ALL_STUDIES` has every
one by its name in `hyperagents reproduce`.

>>> for verdict in verdicts("overlap", overlap()):
...     print(verdict.claim, verdict.method, verdict.holds)
Overlap lowers r* mean-field True
Overlap lowers r* exact True
"""

from hyperagents.models.studies.catalogue import ALL_STUDIES, STUDIES, verdicts
from hyperagents.models.studies.claims import Verdict
from hyperagents.models.studies.curves import fixation
from hyperagents.models.studies.effective_graphs import walks
from hyperagents.models.studies.overlaps import overlap
from hyperagents.models.studies.real_data import empirical, pairwise
from hyperagents.models.studies.small_graphs import atlas
from hyperagents.models.studies.trends import structure

__all__ = [
    "ALL_STUDIES",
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
