"""Preparing real data."""

import pytest
from reference import random_hypergraph

import hyperagents as ha
from hyperagents.errors import CleaningWarning, InputError
from hyperagents.structure.preparation import connected_sample, prepare

RING = ha.Hypergraph([[(i + step) % 60 for step in range(2 + i % 3)] for i in range(60)], range(1, 61))


def test_bounds_come_before_the_largest_component():
    h = ha.Hypergraph([[1, 2], [2, 3, 4, 5], [5, 6, 7], [7, 8]], [1, 2, 3, 4])
    assert prepare(h, max_order=3, largest_component=True) == ha.Hypergraph([[5, 6, 7], [7, 8]], [3, 4])
    assert prepare(h, min_order=3, repeats="once") == ha.Hypergraph([[2, 3, 4, 5], [5, 6, 7]])


def test_repeats_as_weights_or_once():
    data = b"1,2,3\n3,2,1\n3,4\n"
    assert ha.formats.load_bytes(data, "a").hypergraph.weights.tolist() == [2, 1]
    once = ha.formats.load_bytes(data, "a", repeats="once")
    assert once.hypergraph.weights.tolist() == [1, 1]
    assert "counted every group once" in once.summary


@pytest.mark.parametrize("size", [2, 7, 30, 60])
@pytest.mark.parametrize("seed", range(4))
def test_a_sample_is_connected_and_holds_exactly_the_groups_within_it(size, seed):
    sample = connected_sample(RING, size, seed=seed)
    within = {
        group: w for group, w in zip(RING.groups, RING.weights, strict=True) if set(group) <= set(sample.vertices)
    }
    assert (sample.n_vertices, sample.is_connected) == (size, True)
    assert sample == ha.Hypergraph(list(within), list(within.values()))


def test_the_seed_fixes_the_sample():
    prints = [connected_sample(RING, 10, seed=seed).fingerprint for seed in (1, 1, 2, 3)]
    assert prints[0] == prints[1]
    assert len(set(prints)) == 3


@pytest.mark.parametrize("size", [2, 4])
def test_a_group_is_cut_only_with_a_warning(size):
    with pytest.warns(CleaningWarning, match="Cut a group of 3 to 2"):
        sample = connected_sample(ha.Hypergraph([[1, 2, 3], [3, 4, 5]]), size)
    assert (sample.n_vertices, sample.is_connected) == (size, True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sample": 8}, "largest component has 7"),
        ({"sample": 1}, "sample is 1"),
        ({"min_order": 9}, "No group is within"),
        ({"min_order": 4, "max_order": 3}, "max_order is 3"),
        ({"repeats": "twice"}, "weights, once"),
    ],
)
def test_impossible_requests(options, message):
    with pytest.raises(InputError, match=message):
        prepare(random_hypergraph(0), **options)
