"""A nonlinear dilemma with mutation."""

import hyperagents as ha
from hyperagents.models import BatchModel


class NonlinearDilemma(BatchModel):
    """Public goods in which each further contribution is worth `synergy` times the last. Mutation keeps it running.

    There are `n` players, each in `k` random groups of `g`. Fitness is exponential, so every δ is allowed.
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
