"""A user's rules, games and scheduler, as the sweep in this folder ran them. Any edit here changes its keys."""

import math

import hyperagents as ha
from hyperagents.rules import HDB, Fermi

SHARPNESS = 2.0


def _steep(fitness):
    return math.exp(SHARPNESS * fitness)


class PinnedSteep(ha.StagedRule):
    copies_self = True
    adoption = staticmethod(ha.StagedRule.adoption)

    def member_appeal(self, fitness):
        return _steep(fitness)


class PinnedHeir(HDB):
    counts_self = True


class PinnedFermi(Fermi):
    def __init__(self):
        super().__init__(3)


class PinnedMajority(ha.UpdateRule):
    def cooperation_probability(self, focal):
        return sum(other.strategy for other in focal.neighbours) / len(focal.neighbours)


class PinnedGift(ha.Game):
    def __init__(self, r):
        self.r = r

    def payoff(self, strategy, cooperators, order):
        return self.r * (cooperators - strategy) / (order - 1) - strategy


class PinnedTurns(ha.Scheduler):
    def focal_players(self, model):
        return [model.players[model.updates % len(model.players)]]
