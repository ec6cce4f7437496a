"""Further shipped rules, written as a user would write them."""

import math

from hyperagents._checks import number
from hyperagents.rules.base import SeenPlayer, StagedRule, UpdateRule


class Fermi(StagedRule):
    """Fermi comparison: meet a random member, and adopt more readily the fitter it is."""

    def __init__(self, beta: float = 1.0) -> None:
        self.beta = number("beta", beta)

    def adoption(self, own_fitness: float, other_fitness: float) -> float:
        advantage = self.beta * (other_fitness - own_fitness)
        if advantage < -30:  # the same function, in a form that cannot overflow
            return math.exp(advantage) / (1 + math.exp(advantage))
        return 1 / (1 + math.exp(-advantage))


class Greedy(StagedRule):
    """Tunable greed: each stage weighs fitness raised to its own power, and 0 makes that stage blind."""

    def __init__(
        self,
        group: float = 1.0,
        member: float = 1.0,
        comparison: float = 1.0,
        counts_self: bool = False,
        copies_self: bool = False,
    ) -> None:
        self.group = number("group", group)
        self.member = number("member", member)
        self.comparison = number("comparison", comparison)
        self.counts_self = bool(counts_self)
        self.copies_self = bool(copies_self)

    def group_appeal(self, mean_fitness: float) -> float:
        return mean_fitness**self.group

    def member_appeal(self, fitness: float) -> float:
        return fitness**self.member

    def adoption(self, own_fitness: float, other_fitness: float) -> float:
        return 1 / (1 + (own_fitness / other_fitness) ** self.comparison)


class BestTakesOver(UpdateRule):
    """Copy whoever earns most among oneself and one's neighbours; draw lots in a tie."""

    def cooperation_probability(self, focal: SeenPlayer) -> float:
        seen = [focal, *focal.neighbours]
        top = max(player.payoff for player in seen)
        best = [player for player in seen if math.isclose(player.payoff, top, abs_tol=1e-12)]
        return sum(player.strategy for player in best) / len(best)


class Conformity(UpdateRule):
    """Draw a group by weight and follow the majority of its other members; toss a coin in a tie."""

    def cooperation_probability(self, focal: SeenPlayer) -> float:
        won = 0.0
        for group in focal.groups:
            lead = 2 * (group.cooperators - focal.strategy) - (group.order - 1)
            won += group.weight * (0.5 if lead == 0 else lead > 0)
        return won / sum(group.weight for group in focal.groups)
