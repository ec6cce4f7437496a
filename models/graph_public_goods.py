"""Public goods on a simple graph."""

import networkx as nx

import hyperagents as ha
from hyperagents._checks import number, whole
from hyperagents.models import BatchModel


class GraphPublicGoods(BatchModel):
    """`n` players on a small-world graph play public goods in neighbourhoods until one strategy has taken over.

    Each stands on a ring, linked to the `reach` nearest on either side, and a link is moved at random with the chance
    `rewiring`. `cooperators` is the fraction that cooperates at first. `structure_seed` picks the graph.
    """

    def __init__(
        self,
        *,
        n: int = 60,
        reach: int = 2,
        rewiring: float = 0.1,
        r: float = 4.0,
        delta: float = 0.5,
        rule: str = "DB",
        cooperators: float = 0.5,
        updates_per_step: int = 1,
        structure_seed: int = 0,
        replicate: int | None = None,
        rng: int | None = None,
    ) -> None:
        n = whole("n", n, 3)
        degree, seed = 2 * whole("reach", reach, 1, (n - 1) // 2), whole("structure_seed", structure_seed, 0)
        graph = nx.connected_watts_strogatz_graph(n, degree, number("rewiring", rewiring, 0, 1), 10_000, seed)
        super().__init__(
            graph,
            ha.PublicGoods(r),
            rule,
            delta=delta,
            start=float(cooperators),
            updates_per_step=updates_per_step,
            replicate=replicate,
            rng=rng,
        )
