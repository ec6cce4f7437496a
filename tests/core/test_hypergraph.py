import copy
import pickle

import networkx as nx
import numpy as np
import pytest
from reference import random_hypergraph

import hyperagents as ha
from hyperagents.errors import CleaningWarning


def test_measures_of_the_six_vertex_example():
    h = ha.examples.six_vertex()
    assert (h.n_vertices, h.n_groups, h.mean_order) == (6, 3, 3)
    assert h.hyperdegrees.tolist() == [2, 3, 3, 1, 2, 1]
    assert h.mean_hyperdegree == 2
    assert h.heterogeneity == pytest.approx(28 / 6 / 4)


@pytest.mark.parametrize("self_loops", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_walks_match_a_step_counted_out_by_loops(seed, self_loops):
    h = random_hypergraph(seed)
    steps = np.zeros((h.n_vertices, h.n_vertices))
    for group, weight in zip(h.groups, h.weights, strict=True):
        for source in group:
            targets = [target for target in group if self_loops or target != source]
            for target in targets:
                steps[h.index(source), h.index(target)] += weight / len(targets)
    steps /= steps.sum(axis=1, keepdims=True)
    assert h.walk(self_loops).toarray() == pytest.approx(steps)
    assert h.stationary(self_loops) @ steps == pytest.approx(h.stationary(self_loops))


def test_the_n_m_walk_takes_its_steps_without_loops_first():
    h = random_hypergraph(1)
    without, with_loops = h.walk(False).toarray(), h.walk(True).toarray()
    assert h.walk_probabilities(2, 1).toarray() == pytest.approx(without @ without @ with_loops)
    assert h.theta(2, 1) == pytest.approx(h.stationary() @ np.diag(without @ without @ with_loops))


def test_cleaning_is_counted_and_leaves_the_callers_lists_alone():
    groups, weights = [["a", "b", "a"], ["b", "a"], ["z"], [], ["b", (1, 2)]], [1, 2, 3, 4, 5]
    before = copy.deepcopy((groups, weights))
    with pytest.warns(CleaningWarning, match="1 repeated member.*2 groups of fewer.*1 repeated group.*1 vertex"):
        h = ha.Hypergraph(groups, weights)
    assert h == ha.Hypergraph([["a", "b"], ["b", (1, 2)]], [3, 5])
    assert (groups, weights) == before


def test_it_is_immutable_also_after_pickling():
    weights = np.array([2.0, 1.0])
    h = ha.Hypergraph([[1, 2], [2, "2"]], weights)
    weights[0] = 9
    for same in (h, pickle.loads(pickle.dumps(h))):
        assert (same.n_vertices, same.weights[0], same.fingerprint) == (3, 2, h.fingerprint)
        with pytest.raises(AttributeError, match="immutable"):
            same.weights = weights
        with pytest.raises(ValueError, match="read-only"):
            same.weights[0] = 3


@pytest.mark.parametrize(
    ("groups", "weights", "message"),
    [
        ([], None, "empty"),
        ([[1], [2, 2]], None, "no playable group"),
        ("groups.csv", None, "ha.read"),
        (["abc"], None, "Group 1"),
        ([[1, [2]]], None, "hashable"),
        ([[1, float("nan")]], None, "NaN"),
        ([[1, 2]], [1, 2], "2 weights for 1 group"),
        *[([[1, 2], [2, 3]], [1, bad], "Group 2.*finite, positive") for bad in (0, -1, np.inf, np.nan, "1", None)],
    ],
)
def test_bad_input_names_its_cause(groups, weights, message):
    with pytest.raises(ha.HyperagentsError, match=message):
        ha.Hypergraph(groups, weights)


def test_a_disconnected_hypergraph_is_refused_with_the_remedy():
    h = ha.Hypergraph([[8, 9], [1, 2, 3], [3, 4]], weights=[5, 6, 7])
    with pytest.raises(ha.HyperagentsError, match=r"4 of 6 vertices.*--largest-component"):
        ha.threshold(h, "HDB")
    assert h.largest_component() == ha.Hypergraph([[1, 2, 3], [3, 4]], weights=[6, 7])


def test_southern_women_keeps_every_attendance():
    h = ha.examples.southern_women()
    assert (h.n_vertices, h.weights.sum(), h.hyperdegrees.sum()) == (18, 14, 89)


def test_projection_and_cliques():
    graph = ha.examples.six_vertex().projection()
    edges = [(1, 2), (1, 3), (2, 3), (2, 4), (2, 5), (3, 4), (3, 5), (4, 5), (5, 6)]
    assert graph == ha.Graph(edges) == ha.Graph(graph.to_networkx())
    assert graph.clique_hypergraph() == ha.Hypergraph([[1, 2, 3], [2, 3, 4, 5], [5, 6]])
    assert ha.Hypergraph(graph.to_networkx().edges).n_groups == len(edges)


def test_graphs_say_what_they_ignore_or_refuse():
    with pytest.warns(CleaningWarning, match="2 self-loop"):
        assert ha.Graph([(1, 2), (2, 1), (2, 2)]).n_edges == 1
    with pytest.warns(CleaningWarning, match="weights"):
        ha.Graph(nx.karate_club_graph())
    with pytest.raises(ha.HyperagentsError, match="to_undirected"):
        ha.threshold(nx.DiGraph([(1, 2)]), "DB")
    with pytest.raises(ha.HyperagentsError, match="disconnected"):
        ha.threshold(nx.Graph([(1, 2), (3, 4)]), "DB")
    assert ha.Graph([(8, 9), (1, 2), (2, 3)]).largest_component() == ha.Graph([(1, 2), (2, 3)])
