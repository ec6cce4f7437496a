"""θ and the sums behind the mean field, against dense matrices."""

import itertools
import tracemalloc

import networkx as nx
import numpy as np
import pytest
from reference import random_hypergraph

import hyperagents as ha
from hyperagents.analytic import mean_field_threshold
from hyperagents.errors import InputError
from hyperagents.structure import recurrence


@pytest.mark.parametrize("chunk", [1, 2**18])
@pytest.mark.parametrize("seed", range(3))
def test_theta_is_the_trace(seed, chunk, monkeypatch):
    monkeypatch.setattr(recurrence, "CHUNK", chunk)
    h = random_hypergraph(seed, 9)
    for n, m in itertools.product(range(4), repeat=2):
        trace = h.stationary() @ h.walk_probabilities(n, m).diagonal()
        assert h.theta(n, m) == pytest.approx(trace, rel=1e-12)


def test_theta_needs_whole_steps():
    with pytest.raises(InputError, match="n is -1"):
        ha.examples.six_vertex().theta(-1, 2)


@pytest.mark.parametrize("split", [0, 3, 6, 100])
@pytest.mark.parametrize("summed", [False, True])
@pytest.mark.parametrize(
    "make", [ha.examples.southern_women, lambda: ha.Graph(nx.powerlaw_cluster_graph(20, 2, 0.5, 1))]
)
def test_returns_do_not_depend_on_which_groups_count_as_large(make, summed, split, monkeypatch):
    monkeypatch.setattr(recurrence, "_largest_small_order", lambda *_: split)
    monkeypatch.setattr(recurrence, "CHUNK", 8)
    population = make()
    incidence = population.incidence.toarray()
    scale = 1 if summed else 1 / population.hyperdegrees
    for self_loops, found in zip((False, True), recurrence.returns_by_order(population, summed), strict=True):
        flows = population.stationary(self_loops)[:, None] * population.walk(self_loops).toarray() * scale
        by_group = population.weights * np.einsum("je,jl,le->e", incidence, flows, incidence)
        by_order = [by_group[population.orders == order].sum() for order in np.unique(population.orders)]
        assert found == pytest.approx(by_order, rel=1e-12)


@pytest.mark.slow
def test_a_huge_group_and_a_huge_hyperdegree_take_linear_memory():
    size = 10_000
    h = ha.Hypergraph([range(size), *([0, size + leaf] for leaf in range(size))])
    star = ha.Graph(nx.star_graph(size))
    tracemalloc.start()
    try:
        found = h.theta(0, 2), mean_field_threshold(h, "HDB").r, mean_field_threshold(star, "DB").r
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 2000 * size
    # A third of π is on the leaves, which return with 1/4, and a third on the hub, which returns with 1/2.
    assert found[0] == pytest.approx(1 / 4, rel=1e-3)
    assert np.isfinite(found).all()
