"""Public goods on a simple graph."""

import networkx as nx

import hyperagents as ha
from hyperagents._checks import number, whole
from hyperagents.models import BatchModel


class GraphPublicGoods(BatchModel):
    """Players on a small-world graph play public goods in neighbourhoods until one strategy has taken over.

    Args:
        n: The number of players, who stand on a ring.
        reach: Each is linked to this many on either side.
        rewiring: The chance that a link is moved at random.
        r: The enhancement factor, by which a group's pot is multiplied.
        delta: δ, the strength of selection.
        rule: The name of an update rule.
        cooperators: The fraction that cooperates at first.
        updates_per_step: The updates in one Mesa step.
        structure_seed: Picks the graph.
        replicate: Numbers the independent runs of a batch.
        rng: The seed of the run.

    >>> model = GraphPublicGoods(n=20, rewiring=0.3, rng=1)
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
