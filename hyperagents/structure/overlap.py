"""How much the groups of a regular hypergraph overlap."""

from __future__ import annotations

import numpy as np

from hyperagents.structure.hypergraph import Hypergraph
from hyperagents.structure.population import Population

_BLOCK_ENTRIES = 4_000_000


def overlap(hypergraph: Population) -> float | None:
    """C = Σ |e∩e′|² / (N k (k−1) g), over ordered pairs of different groups: from 1/g up to 1.

    It is None unless all hyperdegrees, all orders and all weights are equal, and each vertex has two groups or more.

    >>> overlap(Hypergraph([[1, 2, 3, 4], [3, 4, 5, 6], [5, 6, 1, 2]]))
    0.5
    """
    if not isinstance(hypergraph, Hypergraph):
        return None
    counts = np.diff(hypergraph.incidence.indptr)
    k, g = int(counts[0]), int(hypergraph.orders[0])
    if k < 2 or any(np.ptp(values) for values in (counts, hypergraph.orders, hypergraph.weights)):
        return None
    # BᵀB and BBᵀ have the same sum of squares. Take the cheaper, a block of rows at a time.
    rows = hypergraph.incidence if g < k else hypergraph.incidence.T.tocsr()
    columns, block = rows.T.tocsr(), max(_BLOCK_ENTRIES // (k * g), 1)
    squares = sum(((rows[start : start + block] @ columns).data ** 2).sum() for start in range(0, rows.shape[0], block))
    return float(squares - hypergraph.n_groups * g * g) / (hypergraph.n_vertices * k * (k - 1) * g)
