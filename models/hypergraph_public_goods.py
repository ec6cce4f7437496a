"""Public goods on a hypergraph."""

import hyperagents as ha
from hyperagents.models import BatchModel


class HypergraphPublicGoods(BatchModel):
    """`n` players, each in `k` random groups of `g`, play public goods until one strategy has taken over.

    `cooperators` is the fraction that cooperates at first. `structure_seed` picks the hypergraph.
    """

    def __init__(
        self,
        *,
        n: int = 60,
        k: int = 3,
        g: int = 4,
        r: float = 3.5,
        delta: float = 0.5,
        rule: str = "HDB",
        cooperators: float = 0.5,
        updates_per_step: int = 1,
        structure_seed: int = 0,
        replicate: int | None = None,
        rng: int | None = None,
    ) -> None:
        super().__init__(
            ha.generators.regular(n=n, k=k, g=g, seed=structure_seed),
            ha.PublicGoods(r),
            rule,
            delta=delta,
            start=float(cooperators),
            updates_per_step=updates_per_step,
            replicate=replicate,
            rng=rng,
        )
