"""Players who leave groups with too many defectors."""

import hyperagents as ha
from hyperagents._checks import number
from hyperagents.models import BatchModel


class Leaver(ha.Player):
    """Before it revises its strategy, it may swap one of its groups for another that it is not in."""

    model: "Leavers"

    def step(self) -> None:
        if self.groups and self.random.random() < self.model.mobility:
            group, other = self.random.choice(self.groups), self.random.choice(self.model.groups)
            defectors = group.order - group.cooperators - (self.strategy == 0)
            if defectors > self.model.tolerance * (group.order - 1) and self not in other.members:
                group.remove(self)
                other.add(self)
                self.model.moves += 1
        super().step()


class Leavers(BatchModel):
    """Public goods in groups that change, as players walk out on defectors. The population may fall apart.

    Args:
        n: The number of players.
        k: How many random groups each is in at first.
        g: The size of a group at first.
        r: The enhancement factor.
        tolerance: The largest share of defectors among a group's other members that a player puts up with.
        mobility: The chance that a revising player first considers a move.
        delta: δ, the strength of selection.
        rule: The update rule.
        cooperators: The fraction that cooperates at first.
        updates_per_step: The updates in one Mesa step.
        structure_seed: Picks the first hypergraph.
        replicate: Picks one of many independent runs.
        rng: The seed.

    >>> model = Leavers(updates_per_step=60, rng=1)
    >>> model.step()
    >>> model.moves > 0
    True
    """

    def __init__(
        self,
        *,
        n: int = 60,
        k: int = 3,
        g: int = 4,
        r: float = 2.5,
        tolerance: float = 0.5,
        mobility: float = 0.5,
        delta: float = 0.5,
        rule: str = "HDB",
        cooperators: float = 0.5,
        updates_per_step: int = 1,
        structure_seed: int = 0,
        replicate: int | None = None,
        rng: int | None = None,
    ) -> None:
        self.tolerance, self.mobility = number("tolerance", tolerance, 0, 1), number("mobility", mobility, 0, 1)
        self.moves = 0
        super().__init__(
            ha.generators.regular(n=n, k=k, g=g, seed=structure_seed),
            ha.PublicGoods(r),
            rule,
            player_class=Leaver,
            model_reporters={"moves": "moves"},
            delta=delta,
            start=float(cooperators),
            updates_per_step=updates_per_step,
            replicate=replicate,
            rng=rng,
        )
