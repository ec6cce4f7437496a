"""Groups' names, from the constructor through preparing, reading and writing."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import hyperagents as ha
from hyperagents.errors import CleaningWarning, InputError
from hyperagents.formats.writing import render
from hyperagents.structure.preparation import prepare

CLUBS = {"far": ["x", "y"], "choir": ["ann", "bob", "cy"], "chess": ["bob", "di"], "rowing": ["di", "ann"]}
MATRIX = np.array([[1, 0, 1], [1, 1, 0], [1, 0, 0], [0, 1, 1]])


def named(h):
    return dict(zip(h.group_names, map(set, h.groups), strict=True))


def test_names_follow_their_groups_through_cleaning():
    with pytest.warns(CleaningWarning):
        h = ha.Hypergraph({"solo": [1], "a": [1, 2], "again": [2, 1], "b": [2, 3]})
    assert named(h) == {"a": {1, 2}, "b": {2, 3}}
    with pytest.raises(InputError, match="1 name for 2 groups"):
        ha.Hypergraph([[1, 2], [2, 3]], names=["a"])


@pytest.mark.parametrize("steps", [{"largest_component": True}, {"max_order": 2}, {"repeats": "once"}, {"sample": 3}])
def test_names_survive_preparing_and_pickling(steps):
    h = pickle.loads(pickle.dumps(prepare(ha.Hypergraph(CLUBS), **steps)))
    assert named(h) == {name: set(CLUBS[name]) for name in h.group_names}


def test_names_change_no_result():
    plain = ha.Hypergraph(CLUBS.values())
    assert plain.group_names is None
    assert (plain, plain.fingerprint) == (ha.Hypergraph(CLUBS), ha.Hypergraph(CLUBS).fingerprint)


@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist, sparse.csr_array, pd.DataFrame, lambda m: m > 0])
def test_a_matrix_is_no_list_of_groups(form):
    with pytest.raises(InputError, match="from_incidence"):
        ha.Hypergraph(form(MATRIX))
    assert ha.Hypergraph(np.array([[0, 1], [1, 2]])).n_groups == 2


def test_a_graph_warns_of_what_it_ignores():
    with pytest.warns(CleaningWarning, match="two sides.*from_bipartite"):
        ha.Graph(nx.davis_southern_women_graph())
    with pytest.warns(CleaningWarning, match="from_edges"):
        ha.Graph(nx.karate_club_graph())


AWKWARD = ["Choir; senior", "choir; senior", "Total", "=1+1"]


@pytest.mark.parametrize("names", [list(CLUBS), AWKWARD, ["Reply"] * 4, [7, 3, 12, 5]])
@pytest.mark.parametrize(
    ("name", "format"), [("a.json", None), ("a.xgi.json", None), ("a.csv", None), ("a.xlsx", None), ("a.csv", "rows")]
)
def test_names_survive_conversion(names, name, format):
    h = ha.Hypergraph(CLUBS, [1, 2, 3, 4], names=names)
    back = ha.formats.load_bytes(render(h, name, format), "a").hypergraph
    assert (back, back.group_names) == (h, h.group_names)


@pytest.mark.parametrize("format", ["incidence", "incidence-transposed"])
def test_a_matrix_keeps_plain_names_and_says_if_it_loses_others(format):
    h = ha.Hypergraph(CLUBS)
    assert named(ha.formats.load_bytes(render(h, "a.csv", format), "a").hypergraph) == named(h)
    with pytest.warns(ha.HyperagentsWarning, match="loses the groups' names"):
        data = render(ha.Hypergraph(CLUBS, names=["year", "x", "Total", "weight"]), "a.csv", format)
    assert ha.formats.load_bytes(data, "a").hypergraph == h


def test_names_survive_other_libraries():
    h, formats = ha.Hypergraph(CLUBS), ha.formats
    assert named(formats.from_xgi(formats.to_xgi(h))) == named(h)
    assert named(formats.from_bipartite(formats.to_bipartite(h))) == named(h)
    assert named(formats.from_dataframe(formats.to_dataframe(h, names=True))) == named(h)
