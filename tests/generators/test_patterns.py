"""Rings, lattices, stars, complete hypergraphs, and overlap."""

import itertools
import re
from fractions import Fraction

import networkx as nx
import pytest

import hyperagents as ha
from hyperagents.errors import InputError
from hyperagents.generators import complete, lattice, overlapping, regular, ring, star
from hyperagents.structure.overlap import overlap


def overlap_by_definition(h):
    k, g = h.hyperdegrees[0], h.orders[0]
    shared = sum(len(set(one) & set(other)) ** 2 for one, other in itertools.permutations(h.groups, 2))
    return shared / (h.n_vertices * k * (k - 1) * g)


@pytest.mark.parametrize(
    ("h", "graph"),
    [
        (ring(9, 2), nx.cycle_graph(9)),
        (ring(9, 3), nx.circulant_graph(9, [1, 2])),
        (lattice(20, 2, columns=5), nx.grid_2d_graph(4, 5, periodic=True)),
        (lattice(25, 4), nx.strong_product(nx.cycle_graph(5), nx.cycle_graph(5))),
        (star(7, 2), nx.star_graph(6)),
        (star(10, 4), nx.windmill_graph(3, 4)),
        (complete(6, 2), nx.complete_graph(6)),
    ],
)
def test_projections_are_the_known_graphs(h, graph):
    assert nx.is_isomorphic(h.projection().to_networkx(), graph)


@pytest.mark.parametrize(("g", "k", "side"), [(2, 4, 3), (3, 3, 3), (4, 4, 3), (5, 5, 3), (9, 9, 4)])
def test_the_smallest_lattices_repeat_nothing(g, k, side):
    h = lattice(side**2, g)
    assert (set(h.hyperdegrees), set(h.orders), h.is_connected, bool(h.cleaning)) == ({k}, {g}, True, False)
    with pytest.raises(InputError, match="wraps onto itself"):
        lattice((side - 1) ** 2, g)


def test_complete_has_every_group():
    assert complete(7, 4) == ha.Hypergraph(itertools.combinations(range(7), 4))


@pytest.mark.parametrize(("value", "shared"), [(5 / 8, [1, 3]), (1 / 2, [2, 2]), (1 / 4, [1, 1, 1, 1])])
def test_the_published_overlaps(value, shared):
    h = overlapping(100, overlap=value)
    assert overlap(h) == pytest.approx(value)
    for group in h.groups:
        sizes = (len(set(group) & set(other)) for other in h.groups if other != group)
        assert sorted(filter(None, sizes)) == shared


def test_overlap_one_quarter_is_a_square_lattice():
    groups = overlapping(100, overlap=1 / 4).groups
    meeting = nx.Graph(pair for pair in itertools.combinations(groups, 2) if set(pair[0]) & set(pair[1]))
    assert len(list(nx.simple_cycles(meeting, length_bound=4))) == len(groups)


@pytest.mark.parametrize(("k", "g"), [(2, 3), (2, 4), (3, 4), (4, 6), (2, 7)])
def test_every_overlap_that_a_refusal_lists_is_reached(k, g):
    for n in range(k * g, (k + 9) * g, g):
        with pytest.raises(InputError, match="Choose one of") as refusal:
            overlapping(n, k, g, overlap=0.99)
        listed = re.findall(r"(\d+/\d+) \(([\d.]+)\)", str(refusal.value))
        assert listed
        for fraction, decimal in listed:
            h = overlapping(n, k, g, overlap=float(decimal))
            assert (h.n_vertices, set(h.hyperdegrees), set(h.orders)) == (n, {k}, {g})
            assert h.is_connected
            assert not h.cleaning
            assert overlap_by_definition(h) == pytest.approx(float(Fraction(fraction)))


def test_an_overlap_that_needs_more_vertices_says_how_many():
    with pytest.raises(InputError, match="raise n to 156"):
        overlapping(96, 6, 6, overlap=1 / 6)
    assert overlap(overlapping(156, 6, 6, overlap=1 / 6)) == pytest.approx(1 / 6)


@pytest.mark.parametrize(
    "h",
    [regular(20, 6, 3), regular(24, 3, 6), ring(12, 5), lattice(25, 5), complete(6, 3), overlapping(40, overlap=5 / 8)],
)
def test_overlap_settles_the_recurrences(h):
    k, g, c = h.mean_hyperdegree, h.mean_order, overlap(h)
    assert c == pytest.approx(overlap_by_definition(h))
    assert h.theta(0, 2) == pytest.approx((1 + (k - 1) * c) / (k * g))
    assert h.theta(1, 1) == pytest.approx((g * (1 + (k - 1) * c) - k) / (k * g * (g - 1)))


def test_overlap_is_undefined_unless_regular_and_unweighted():
    weighted = ha.Hypergraph(ring(4, 2).groups, weights=[1, 2, 1, 2])
    mixed_orders = ha.Hypergraph([[1, 2, 3, 4], [1, 2], [3, 4]])
    for h in (star(7), weighted, mixed_orders, complete(4, 4), ring(8).projection()):
        assert overlap(h) is None


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ring(4, 4), "fewer than 4"),
        (lambda: ring(12, 3, step=3), "share no vertex"),
        (lambda: ring(11, 3, step=2), "n=12"),
        (lambda: lattice(30), "n=36"),
        (lambda: lattice(30, columns=4), "n=32"),
        (lambda: lattice(36, 6), "Choose g"),
        (lambda: star(10, 3), "n=9 or n=11"),
        (lambda: complete(3, 4), "above n"),
        (lambda: overlapping(50, overlap=0.5), "n=52"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_the_square_lattice_is_the_torus_of_networkx():
    torus = nx.relabel_nodes(nx.grid_2d_graph(5, 5, periodic=True), lambda site: 5 * site[0] + site[1])
    made = ha.generators.square_lattice(5)
    assert made == ha.Graph(torus) == ha.generators.from_spec("square_lattice:side=5")
    assert ha.threshold(made, "DB").r == pytest.approx(4.6)
    with pytest.raises(InputError, match="side is 2"):
        ha.generators.square_lattice(2)
    with pytest.raises(ha.errors.LimitError, match="Lower side"):
        ha.generators.from_spec("square-lattice:side=30", max_vertices=500)


def test_a_grid_is_recognized_by_its_groups():
    shape, square = ha.generators.grid_shape, ha.generators.square_lattice(6)
    assert shape(square) == shape(ha.Hypergraph.from_edges(square)) == (6, 6)
    assert shape(ha.Graph(nx.grid_2d_graph(4, 7, periodic=True))) == (4, 7)
    assert {shape(ha.generators.lattice(40, g, columns=8)) for g in (2, 3, 4, 5, 9)} == {(5, 8)}
    for other in (ha.generators.ring(36, 5), ha.generators.regular(36, 4, 4), ha.Graph(nx.grid_2d_graph(6, 6))):
        assert shape(other) is None
