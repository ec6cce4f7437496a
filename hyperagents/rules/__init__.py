"""How strategies spread."""

from hyperagents.rules.base import Rule, SeenGroup, SeenPlayer, StagedRule, UpdateRule, available, get
from hyperagents.rules.loading import load
from hyperagents.rules.published import DB, GIC, GMC, HDB, HIM, HPC, IM, PC
from hyperagents.rules.variants import BestTakesOver, Conformity, Fermi, Greedy

__all__ = [
    "DB",
    "GIC",
    "GMC",
    "HDB",
    "HIM",
    "HPC",
    "IM",
    "PC",
    "BestTakesOver",
    "Conformity",
    "Fermi",
    "Greedy",
    "Rule",
    "SeenGroup",
    "SeenPlayer",
    "StagedRule",
    "UpdateRule",
    "available",
    "get",
    "load",
]
