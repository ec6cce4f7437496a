"""Conversions in memory, against the real libraries."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import hyperagents as ha
from hyperagents import formats
from hyperagents.errors import CleaningWarning, InputError

SIX = ha.examples.six_vertex()
GROUPS = {"a": [1, 2, 3], "b": [2, 3, 4, 5], "c": [5, 6]}
MIXED = ha.Hypergraph([[2, " a", (1, 2)], [" a", "007", ("group", 0), 0.5]], [0.25, 3])


@pytest.mark.parametrize("kind", ["xgi", "bipartite", "dataframe"])
@pytest.mark.parametrize("h", [SIX, MIXED, ha.examples.southern_women()])
def test_round_trips_keep_labels_and_weights(kind, h):
    assert getattr(formats, f"from_{kind}")(getattr(formats, f"to_{kind}")(h)) == h


def test_xgi():
    import xgi

    theirs = formats.to_xgi(SIX)
    assert theirs.nodes.degree(weight="weight").aslist() == SIX.hyperdegrees.tolist()
    with pytest.warns(CleaningWarning, match="direction"):
        assert formats.from_xgi(xgi.DiHypergraph([([1], [2, 3])])).groups == ((1, 2, 3),)
    assert formats.from_bipartite(xgi.to_bipartite_graph(xgi.Hypergraph(GROUPS))).orders.tolist() == [3, 4, 2]
    with pytest.raises(InputError, match="Expected an XGI hypergraph"):
        formats.from_xgi(nx.path_graph(3))


def test_networkx():
    karate = nx.karate_club_graph()
    h = formats.from_networkx(karate)
    assert h.hyperdegrees.tolist() == [degree for _, degree in karate.degree(weight="weight")]
    assert nx.utils.edges_equal(formats.to_networkx(h).edges(data=True), karate.edges(data=True))
    with pytest.warns(ha.HyperagentsWarning, match="loses the 2 groups"):
        assert formats.to_networkx(SIX).edges[2, 3]["weight"] == 3


def test_bipartite():
    with pytest.warns(CleaningWarning, match="merged 1 repeated group"):
        assert formats.from_bipartite(nx.davis_southern_women_graph()) == ha.examples.southern_women()
    with pytest.raises(InputError, match="groups="):
        formats.from_bipartite(nx.path_graph(3))
    with pytest.raises(InputError, match="stays on one side"):
        formats.from_bipartite(nx.complete_graph(3), groups=[1])
    assert formats.from_bipartite(nx.path_graph(3), groups=[1]).groups == ((0, 2),)


@pytest.mark.parametrize("dense", [False, True])
def test_incidence(dense):
    matrix = formats.to_incidence(SIX, dense=dense)
    assert (matrix @ SIX.weights).tolist() == [2, 3, 3, 1, 2, 1]
    assert formats.from_incidence(matrix, weights=SIX.weights, vertices=SIX.vertices) == SIX
    with pytest.warns(CleaningWarning, match="incidence weights"):
        formats.from_incidence(2 * matrix)


@pytest.mark.parametrize("matrix", [np.ones(3), [[1, np.nan], [1, 1]], "text", np.ones((2, 2, 2))])
def test_bad_incidence(matrix):
    with pytest.raises(InputError, match="matrix"):
        formats.from_incidence(matrix)


PADDED = pd.DataFrame([[1, 2, 3, None], [2, 3, 4, 5], [5, 6, None, None]])
MEMBERSHIPS = pd.DataFrame([(v, g, 1 + (g == "a")) for g in GROUPS for v in GROUPS[g]], columns=["who", "what", "n"])


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (MEMBERSHIPS, {"vertex_column": "who", "group_column": "what", "weight_column": "n"}),
        (MEMBERSHIPS.set_axis([0, 1, 2], axis=1), {"vertex_column": 0, "group_column": 1, "weight_column": 2}),
        (MEMBERSHIPS.set_axis(["Node", "Edge", "Weight"], axis=1).set_index("Edge"), {}),
        (pd.DataFrame({"crew": GROUPS.values(), "weight": [2, 1, 1]}), {}),
        (pd.DataFrame({"members": map(tuple, GROUPS.values()), "weight": [2, 1, 1]}), {}),
        (pd.DataFrame({"members": ["1;2;3", "2;3;4;5", "5;6"], "weight": [2, 1, 1]}), {}),
        (PADDED.add_prefix("member").assign(weight=[2, 1, 1]), {}),
    ],
)
def test_dataframes(frame, options):
    assert formats.from_dataframe(frame, **options) == SIX


def test_dataframes_without_weights():
    plain = ha.Hypergraph(GROUPS)
    assert formats.from_dataframe(PADDED) == plain
    crossed = pd.crosstab(MEMBERSHIPS["who"].rename("vertex"), MEMBERSHIPS["what"])
    assert formats.from_dataframe(crossed) == formats.from_incidence(crossed) == plain


def test_a_dataframe_with_a_gap_or_two_readings():
    with pytest.raises(InputError, match=r"row 1 .* the vertex is missing"):
        formats.from_dataframe(pd.DataFrame({"vertex": [1, None], "group": [1, 1]}))
    with pytest.raises(InputError, match="pairs of vertices, or a vertex and its group"):
        formats.from_dataframe(MEMBERSHIPS[["who", "what"]])


@pytest.mark.peers
def test_hypernetx():
    import hypernetx as hnx

    theirs = hnx.Hypergraph(GROUPS, edge_properties={"a": {"weight": 2}})
    assert formats.from_hypernetx(theirs) == SIX
    weighted = hnx.Hypergraph(MEMBERSHIPS, edge_col="what", node_col="who", cell_weight_col="n")
    with pytest.warns(CleaningWarning, match="incidence weights"):
        assert formats.from_hypernetx(weighted) == ha.Hypergraph(GROUPS)


@pytest.mark.peers
def test_hypergraphx():
    import hypergraphx as hgx

    groups = list(map(tuple, GROUPS.values()))
    assert formats.from_hypergraphx(hgx.Hypergraph(groups, weighted=True, weights=[2, 1, 1])) == SIX
    assert formats.from_hypergraphx(hgx.Hypergraph(groups)) == ha.Hypergraph(GROUPS)
    with pytest.warns(CleaningWarning, match="direction"):
        assert formats.from_hypergraphx(hgx.DirectedHypergraph([((1,), (2, 3))])) == ha.Hypergraph([[1, 2, 3]])
    with pytest.raises(InputError, match="times or layers"):
        formats.from_hypergraphx(hgx.TemporalHypergraph())
