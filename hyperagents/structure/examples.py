"""Small hypergraphs that ship with the package."""

from collections.abc import Callable

from hyperagents.structure.hypergraph import Hypergraph

__all__ = ["six_vertex", "southern_women"]


def six_vertex() -> Hypergraph:
    """Three weighted groups on six vertices: small enough for the full Markov chain.

    Returns:
        The hypergraph. Its first group has the weight 2.

    >>> six_vertex().groups
    ((1, 2, 3), (2, 3, 4, 5), (5, 6))
    """
    return Hypergraph([[1, 2, 3], [2, 3, 4, 5], [5, 6]], weights=[2, 1, 1])


def southern_women() -> Hypergraph:
    """Eighteen women, grouped by the 14 events that they attended (Davis, Gardner and Gardner 1941, from NetworkX).

    Two events drew the same guests, so they form one group of weight 2.

    Returns:
        The hypergraph, whose labels are the women's names.

    >>> southern_women()
    <Hypergraph: 18 vertices, 13 groups>
    """
    from collections import Counter

    import networkx as nx

    graph = nx.davis_southern_women_graph()
    women, events = graph.graph["top"], graph.graph["bottom"]
    guests = Counter(tuple(woman for woman in women if woman in graph[event]) for event in events)
    return Hypergraph(list(guests), weights=list(guests.values()))


EXAMPLES: dict[str, Callable[[], Hypergraph]] = {"southern-women": southern_women, "six-vertex": six_vertex}
