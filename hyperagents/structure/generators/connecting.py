"""Join a hypergraph's components without changing its orders."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from hyperagents.structure.hypergraph import Hypergraph
from hyperagents.structure.population import Integers


def connected(n: int, orders: Integers, members: Integers, rng: np.random.Generator) -> Hypergraph:
    """The hypergraph of these groups, with one swap of members for each component after the first.

    In the graph of vertices and groups, a membership outside a spanning forest is *spare*: its component holds
    together without it. Swapping its vertex with that of a forest membership in another component joins the two,
    keeps every hyperdegree, and repeats no member or group. A vertex in no group simply takes a spare place. There
    are enough spare memberships whenever there are at least n + L − 1 in all.
    """
    from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

    size, nodes = len(members), n + len(orders)
    starts = np.concatenate([np.zeros(n + 1, np.int32), np.cumsum(orders, dtype=np.int32)])
    links = sparse.csr_array((np.ones(size), members.astype(np.int32), starts), shape=(nodes, nodes))
    count, component = connected_components(links, directed=False)
    if count > 1:
        places = rng.permutation(size)
        links.data[places] = np.arange(1, size + 1)
        in_forest = np.zeros(size, bool)
        in_forest[minimum_spanning_tree(links, overwrite=True).data.astype(np.int64) - 1] = True
        spare, forest = places[~in_forest], places[in_forest]

        # Components with the most spare memberships come first, so each joins one that is already joined.
        queue = np.argsort(-np.bincount(component[members[spare]], minlength=count), kind="stable")
        turn = np.argsort(queue)[component[:n]]
        spare = spare[np.argsort(turn[members[spare]], kind="stable")[: count - 1]]
        members = np.concatenate([members, np.arange(n)])
        candidates = np.concatenate([forest, size + np.arange(n)])
        offered = candidates[np.unique(turn[members[candidates]], return_index=True)[1][1:]]
        members[spare], members[offered] = members[offered], members[spare]
    return Hypergraph._from_arrays(range(n), orders, members[:size])
