"""Simple graphs, as populations whose groups are closed neighbourhoods."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from hyperagents.errors import CleaningWarning, InputError, LimitError, warn
from hyperagents.structure.cleaning import counted
from hyperagents.structure.hypergraph import Hypergraph
from hyperagents.structure.population import Floats, Integers, Population, frozen_matrix

if TYPE_CHECKING:
    import networkx as nx

MAX_PROJECTED_PAIRS = 200_000_000


class Graph(Population):
    """A simple graph, on which games are played in neighbourhoods. To play along edges, use `Hypergraph.from_edges`.

    Vertex i hosts group i: itself and its neighbours. It plays there and in each neighbour's group, and learns only
    in its own. Every function that takes a `Graph` also takes a NetworkX graph as it is.

    Args:
        edges: An undirected NetworkX graph, or pairs of labels. Self-loops, repeats and weights are dropped with a
            warning.

    >>> Graph([(1, 2), (2, 3)]).groups
    ((1, 2), (1, 2, 3), (2, 3))
    """

    def __init__(self, edges: nx.Graph[Any] | Iterable[tuple[Hashable, Hashable]]) -> None:
        import networkx as nx

        try:
            graph = edges if isinstance(edges, nx.Graph) else nx.MultiGraph([tuple(edge) for edge in edges])
        except (TypeError, ValueError, nx.NetworkXError):
            raise InputError("Expected a NetworkX graph or a list of pairs, such as [(1, 2), (2, 3)].") from None
        if graph.is_directed():
            raise InputError("The graph is directed, and the model has no direction. Pass graph.to_undirected().")
        simple: nx.Graph[Any] = nx.Graph(graph)
        simple.remove_edges_from(list(nx.selfloop_edges(simple)))
        labels = [label for label, degree in simple.degree if degree]
        if not labels:
            raise InputError("The graph is empty: it has no edge. Give at least one edge between two vertices.")
        if dropped := graph.number_of_edges() - simple.number_of_edges():
            warn(f"Dropped {counted(dropped, 'self-loop or repeated edge')} from the graph.", CleaningWarning)
        if isolated := len(simple) - len(labels):
            warn(f"Dropped {counted(isolated, 'vertex', 'vertices')} with no neighbour.", CleaningWarning)
        if len({weight for _, _, weight in simple.edges(data="weight", default=1)}) > 1:
            warn(
                "Ignored the graph's edge weights: games in neighbourhoods are unweighted. "
                "To play along the weighted edges, use ha.Hypergraph.from_edges(graph).",
                CleaningWarning,
            )
        if has_two_sides(simple):
            warn(
                "The graph's nodes have two sides, and both are taken for players. "
                "If one side holds groups, use ha.formats.from_bipartite(graph).",
                CleaningWarning,
            )
        self._link(labels, nx.to_scipy_sparse_array(simple, nodelist=labels, weight=None))

    def _link(self, labels: Sequence[Hashable], links: sparse.sparray) -> Graph:
        closed = sparse.csr_array(links + sparse.eye_array(len(labels)))
        closed.sum_duplicates()
        self._fill(tuple(labels), closed.indptr, closed.indices, np.ones(len(labels)))
        return self

    def __repr__(self) -> str:
        return f"<Graph: {counted(self.n_vertices, 'vertex', 'vertices')}, {counted(self.n_edges, 'edge')}>"

    def _content(self) -> object:
        return dict(zip(self.vertices, map(frozenset, self.groups), strict=True))

    @property
    def degrees(self) -> Integers:
        """d, each vertex's number of neighbours."""
        return self.orders - 1

    @property
    def n_edges(self) -> int:
        """The number of edges."""
        return int(self.degrees.sum()) // 2

    @cached_property
    def learning(self) -> sparse.csr_array:
        """A vertex learns only in the group that it hosts."""
        return frozen_matrix(sparse.eye_array(self.n_vertices, format="csr"))

    def _strengths(self, self_loops: bool) -> Floats:
        return (self.orders if self_loops else self.degrees).astype(np.float64)

    def largest_component(self) -> Graph:
        """The connected part with the most vertices; of equal parts, the first."""
        kept = np.flatnonzero(self._in_largest_component())
        return Graph.__new__(Graph)._link([self.vertices[vertex] for vertex in kept], self.incidence[kept][:, kept])

    def projection(self) -> Graph:
        """Itself, as it is a simple graph already."""
        return self

    def to_networkx(self) -> nx.Graph[Any]:
        """The same graph in NetworkX."""
        import networkx as nx

        graph: nx.Graph[Any] = nx.Graph()
        graph.add_nodes_from(self.vertices)
        for host, group in zip(self.vertices, self.groups, strict=True):
            graph.add_edges_from((host, member) for member in group if member != host)
        return graph

    def clique_hypergraph(self) -> Hypergraph:
        """The hypergraph whose groups are this graph's maximal cliques."""
        import networkx as nx

        cliques = sorted(map(sorted, nx.find_cliques(nx.convert_node_labels_to_integers(self.to_networkx()))))
        return Hypergraph._from_arrays(self.vertices, np.array([len(c) for c in cliques]), np.concatenate(cliques))


def has_two_sides(graph: nx.Graph[Any]) -> bool:
    """Whether the attribute "bipartite" puts the two ends of every edge on different sides."""
    sides = dict(graph.nodes(data="bipartite"))
    return any(side is not None for side in sides.values()) and all(sides[u] != sides[v] for u, v in graph.edges())


def project(hypergraph: Hypergraph) -> Graph:
    """Join every two vertices that share a group."""
    pairs = min(int(np.sum(hypergraph.orders**2)), hypergraph.n_vertices**2)
    if pairs > MAX_PROJECTED_PAIRS:
        raise LimitError(
            f"The projection could join {pairs:,} pairs of vertices, past the limit of {MAX_PROJECTED_PAIRS:,}. "
            "Drop the largest groups first (--max-order)."
        )
    return Graph.__new__(Graph)._link(hypergraph.vertices, hypergraph.incidence @ hypergraph.incidence.T)


def as_population(source: object) -> Population:
    """Accept a `Hypergraph`, a `Graph` or a NetworkX graph, and refuse one that is disconnected."""
    networkx = sys.modules.get("networkx")
    if networkx is not None and isinstance(source, networkx.Graph):
        if not source.is_directed() and len(source) and not networkx.is_connected(source):
            raise InputError(
                "The graph is disconnected, so no strategy can take over. Use ha.Graph(graph).largest_component()."
            )
        source = Graph(source)
    if not isinstance(source, Population):
        raise InputError(
            f"Expected a Hypergraph or a graph, not {source!r:.60}. "
            "Build one with ha.Hypergraph(groups), or open a file with ha.read(path)."
        )
    source.require_connected()
    return source
