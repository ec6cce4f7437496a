"""Explosive cooperation, of Civilini et al. (2024), doi:10.1103/PhysRevLett.132.167401, as in arXiv 2502.09446's code.

Pairs play a prisoner's dilemma. So do triples, except that beside one cooperator and one defector it pays to cooperate.
Once enough games are in triples, cooperation jumps up, though only from a start with enough cooperators.
"""

import itertools

import hyperagents as ha
from hyperagents.models.landmark import Landmark


class PairsAndTriples(ha.Game):
    """Beside one of each, a cooperator earns r (the paper's G) and a defector `w`. Triples pay `scale` times over."""

    def __init__(self, r: float, w: float = 0.5, scale: float = 1.0) -> None:
        self.r, self.w, self.scale = r, w, scale

    def payoff(self, strategy: int, cooperators: int, order: int) -> float:
        others = cooperators - strategy
        if order == 2:
            return (-0.1, 1.0)[others] if strategy else (0.0, 1.1)[others]
        return self.scale * ((-0.1, self.r, 1.0)[others] if strategy else (0.0, self.w, 1.1)[others])


class CoPlayerFermi(ha.rules.Fermi):
    """Fermi comparison with a role model drawn uniformly over co-players, so that a triple counts twice."""

    @staticmethod
    def order_appeal(order: int) -> float:
        return order - 1


def pairs_and_triples(size: int, pairs: int = 4, triples: int = 16, seed: int = 0) -> ha.Hypergraph:
    """Everyone is in so many random pairs and triples. The size is rounded down to a multiple of 6."""
    wanted = [(k, g) for k, g in ((pairs, 2), (triples, 3)) if k]
    layers = [ha.generators.regular(n=size - size % 6, k=k, g=g, seed=seed + g).groups for k, g in wanted]
    return ha.Hypergraph(itertools.chain(*layers))


MODEL = Landmark(
    title="Explosive cooperation",
    question="Can games in threes make cooperation jump up, and does the start decide whether it does?",
    credit="Civilini et al. (2024), doi:10.1103/PhysRevLett.132.167401",
    population=pairs_and_triples,
    size=1500,
    rule=CoPlayerFermi(K=2),
    game=PairsAndTriples,
    r=0.9,
    r_range=(0.4, 1.5),
    payoffs="sum",
)
