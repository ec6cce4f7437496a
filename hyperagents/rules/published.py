"""The five rules of Wang, Yi, Hong, Chen and Yan, and their three counterparts on simple graphs."""

from hyperagents.rules.base import StagedRule


class HDB(StagedRule):
    """Higher-order death-birth: favour fit groups, then fit members, leaving oneself out."""

    @staticmethod
    def group_appeal(mean_fitness: float) -> float:
        return mean_fitness

    @staticmethod
    def member_appeal(fitness: float) -> float:
        return fitness


class HIM(HDB):
    """Higher-order imitation: favour fit groups, then fit members, oneself included."""

    counts_self = True
    copies_self = True


class HPC(StagedRule):
    """Higher-order pair comparison: meet a random member of a random group, and compare fitness."""

    @staticmethod
    def adoption(own_fitness: float, other_fitness: float) -> float:
        return other_fitness / (own_fitness + other_fitness)


class GIC(StagedRule):
    """Group inner comparison: take a random group, then favour its fit members, oneself included."""

    copies_self = True

    @staticmethod
    def member_appeal(fitness: float) -> float:
        return fitness


class GMC(StagedRule):
    """Group mutual comparison: favour fit groups, then copy a random other member."""

    counts_self = True

    @staticmethod
    def group_appeal(mean_fitness: float) -> float:
        return mean_fitness


class DB(HDB):
    """Death-birth on a simple graph: copy a neighbour, in proportion to fitness."""

    graphs_only = True


class IM(HIM):
    """Imitation on a simple graph: copy a neighbour or oneself, in proportion to fitness."""

    graphs_only = True


class PC(HPC):
    """Pair comparison on a simple graph: meet a random neighbour, and compare fitness."""

    graphs_only = True


HYPERGRAPH_RULES = (HDB, HIM, HPC, GIC, GMC)
GRAPH_RULES = (DB, IM, PC)
