"""A nonlinear dilemma with mutation."""

import hyperagents as ha
from hyperagents.models import BatchModel


class NonlinearDilemma(BatchModel):
    """Public goods with synergy, in random groups. Mutation keeps it running.

    Fitness is exponential, so every δ is allowed.

    Args:
        n: The number of players.
        k: How many groups each is in.
        g: How many members each group has.
        r: The enhancement factor, by which a group's pot is multiplied.
        synergy: What each further contribution is worth, over the last.
        mutation: The chance that a revising player takes a random strategy.
        delta: δ, the strength of selection.
        rule: The name of an update rule.
        cooperators: The fraction that cooperates at first.
        updates_per_step: The updates in one Mesa step.
        structure_seed: Picks the hypergraph.
        replicate: Numbers the independent runs of a batch.
        rng: The seed of the run.

    >>> model = NonlinearDilemma(n=20, synergy=0.8, rng=1)
    >>> model.cooperators
    10
    >>> model.step()
    >>> len(model.datacollector.get_model_vars_dataframe())
    2
    """

    def __init__(
        self,
        *,
        n: int = 60,
        k: int = 3,
        g: int = 4,
        r: float = 2.5,
        synergy: float = 1.2,
        mutation: float = 0.01,
        delta: float = 0.5,
        rule: str = "HDB",
        cooperators: float = 0.5,
        updates_per_step: int = 1,
        structure_seed: int = 0,
        replicate: int | None = None,
        rng: int | None = None,
    ) -> None:
        hypergraph = ha.generators.regular(n=n, k=k, g=g, seed=structure_seed)
        super().__init__(
            hypergraph,
            ha.SynergyPublicGoods(r, synergy),
            rule,
            mutation=mutation,
            fitness="exponential",
            delta=delta,
            start=float(cooperators),
            updates_per_step=updates_per_step,
            replicate=replicate,
            rng=rng,
        )
