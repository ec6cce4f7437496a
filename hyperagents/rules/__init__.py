"""How strategies spread."""

from hyperagents.rules.base import BirthDeath, Rule, SeenGroup, SeenPlayer, StagedRule, UpdateRule, available, get
from hyperagents.rules.loading import load
from hyperagents.rules.published import DB, GIC, GMC, HDB, HIM, HPC, IM, PC
from hyperagents.rules.variants import (
    BD,
    BestOfGroup,
    BestOfNeighbourhood,
    BestTakesOver,
    Conformity,
    Fermi,
    Greedy,
    ProportionalImitation,
)

__all__ = [
    "BD",
    "DB",
    "GIC",
    "GMC",
    "HDB",
    "HIM",
    "HPC",
    "IM",
    "PC",
    "BestOfGroup",
    "BestOfNeighbourhood",
    "BestTakesOver",
    "BirthDeath",
    "Conformity",
    "Fermi",
    "Greedy",
    "ProportionalImitation",
    "Rule",
    "SeenGroup",
    "SeenPlayer",
    "StagedRule",
    "UpdateRule",
    "available",
    "get",
    "load",
]
