"""The random generators keep their promises, also where there is barely room."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from hyperagents.errors import HyperagentsWarning, InputError
from hyperagents.generators import configuration, regular, uniform

KINDS = ("regular", "poisson", "power-law")
quick = settings(derandomize=True, max_examples=60, deadline=None)
seeds = st.integers(0, 2**32)


def assert_sound(h, n):
    """Nothing was repeated, or building the hypergraph would have had to clean it."""
    assert h.vertices == tuple(range(n))
    assert h.is_connected
    assert not h.cleaning
    assert (h.weights == 1).all()


@pytest.mark.parametrize("n", range(2, 10))
def test_every_small_regular_hypergraph_that_exists_is_made_and_the_rest_are_refused(n):
    for g in range(2, n + 2):
        for k in range(1, math.comb(n - 1, g - 1) + 3):
            if n * k % g == 0 and k <= math.comb(n - 1, g - 1) and (k > 1 or g == n):
                h = regular(n, k, g, seed=k)
                assert_sound(h, n)
                assert set(h.hyperdegrees) == {k}
                assert set(h.orders) == {g}
            else:
                with pytest.raises(InputError, match=r"do not split|too low|more different groups|above n"):
                    regular(n, k, g)


@pytest.mark.parametrize(("n", "k", "g"), [(3000, 2, 2), (200, 198, 2), (200, 100, 2), (120, 119, 119), (90, 45, 45)])
def test_barely_connected_and_dense_regular_hypergraphs(n, k, g):
    h = regular(n, k, g)
    assert_sound(h, n)
    assert (set(h.hyperdegrees), set(h.orders)) == ({k}, {g})


@quick
@given(st.integers(20, 60), st.integers(2, 8), st.integers(2, 8), st.sampled_from(KINDS), st.sampled_from(KINDS), seeds)
def test_configuration_keeps_sizes_and_means(multiple, k, g, hyperdegrees, orders, seed):
    n = 2 * multiple * g
    h = configuration(n, k, g, hyperdegrees=hyperdegrees, orders=orders, seed=seed)
    assert_sound(h, n)
    assert (h.mean_hyperdegree, h.mean_order) == pytest.approx((k, g))
    assert (np.ptp(h.hyperdegrees) == 0) == (hyperdegrees == "regular")
    assert (np.ptp(h.orders) == 0) == (orders == "regular" or g == 2)


@quick
@given(st.integers(60, 300), st.floats(2.1, 7), st.floats(2.5, 7), seeds)
def test_fractional_means_are_met_to_within_one_group(n, k, g, seed):
    h = configuration(n, k, g, hyperdegrees="poisson", orders="poisson", seed=seed)
    assert_sound(h, n)
    assert abs(h.mean_hyperdegree - k) <= 0.5 / n + 1e-12
    assert abs(h.n_groups - n * k / g) <= 1


def test_a_tree_has_just_enough_memberships():
    h = configuration(201, 300 / 201, 3, hyperdegrees="poisson")
    assert_sound(h, 201)
    assert h.orders.sum() == h.n_vertices + h.n_groups - 1
    with pytest.raises(InputError, match=r"Raise k to 1\.493"):
        configuration(201, 1.47, 3, hyperdegrees="poisson")


def test_poisson_hyperdegrees_and_orders_follow_the_distribution():
    h = configuration(20_000, 12, 15, hyperdegrees="poisson", orders="poisson")
    for values, mean in ((h.hyperdegrees, 12), (h.orders, 15)):
        shares = np.bincount(values.astype(int)) / len(values)
        assert shares == pytest.approx(stats.poisson.pmf(np.arange(len(shares)), mean), abs=1e-3)


@pytest.mark.parametrize(("k_exponent", "g_exponent"), [(2.5, 3.5), (3.5, 2.5)])
def test_power_law_tails_have_their_own_exponents(k_exponent, g_exponent):
    h = configuration(20_000, 8, 8, k_exponent=k_exponent, g_exponent=g_exponent)
    for values, exponent in ((h.hyperdegrees, k_exponent), (h.orders, g_exponent)):
        assert 1 + 1 / np.log(values[values >= 15] / 14.5).mean() == pytest.approx(exponent, abs=0.05)


@settings(quick, max_examples=20)
@given(st.floats(1, 5), st.floats(1, 2), seeds)
def test_heterogeneity_is_tuned(of_k, of_g, seed):
    h = configuration(1000, 10, 10, k_heterogeneity=of_k, g_heterogeneity=of_g, seed=seed)
    assert_sound(h, 1000)
    assert h.heterogeneity == pytest.approx(of_k, rel=0.01)
    assert np.mean(h.orders**2) / 100 == pytest.approx(of_g, rel=0.01)


def test_a_distribution_with_no_room_is_narrowed_with_a_warning():
    with pytest.warns(HyperagentsWarning, match="of the spread"):
        h = configuration(20, 90, 3, orders="poisson")  # Poisson orders would need 300 of the 190 pairs
    assert_sound(h, 20)
    assert (h.mean_hyperdegree, h.mean_order) == pytest.approx((90, 3))


@quick
@given(st.integers(3, 40), st.integers(2, 12), st.floats(0, 1), seeds)
def test_uniform_from_a_tree_to_the_complete_hypergraph(n, g, fill, seed):
    g = min(g, n)
    fewest = math.ceil((n - 1) / (g - 1))
    groups = round(fewest + fill * (min(math.comb(n, g), 400) - fewest))
    h = uniform(n, groups * g / n, g, seed=seed)
    assert_sound(h, n)
    assert (h.n_groups, set(h.orders)) == (groups, {g})


@pytest.mark.parametrize(("n", "k", "g"), [(9, 6, 3), (12, 5, 2), (6, 7, 3)])
def test_uniform_favours_no_group(n, k, g):
    counts = Counter(group for seed in range(300) for group in uniform(n, k, g, seed=seed).groups)
    assert stats.chisquare([counts[group] for group in itertools.combinations(range(n), g)]).pvalue > 1e-3


def test_regular_reaches_every_ring_equally_often():
    counts = Counter(frozenset(regular(5, 2, 2, seed=seed).groups) for seed in range(360))
    assert len(counts) == 12
    assert stats.chisquare(list(counts.values())).pvalue > 1e-3


@pytest.mark.parametrize(
    "generator", [regular, uniform, lambda *sizes, **seed: configuration(*sizes, k_exponent=3, **seed)]
)
def test_the_seed_decides(generator):
    first, again, other = (generator(60, 4, 3, seed=seed).fingerprint for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"g": 7}, "Try n=98 or n=105"),
        ({"k": 2.5}, "whole number"),
        ({"hyperdegrees": "normal"}, "regular, poisson, power-law"),
        ({"orders": "poisson", "g_exponent": 3}, "shape a power law"),
        ({"k_exponent": 3, "k_heterogeneity": 2}, "only one"),
        ({"k_exponent": 1}, "at least 1.2"),
        ({"k_heterogeneity": 50}, "the nearest is"),
        ({"g": 2, "g_heterogeneity": 2}, "the nearest is 1"),
        ({"n": 4, "g": 3, "orders": "poisson"}, "Found no way"),
        ({"seed": -1}, "seed"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(InputError, match=message):
        configuration(**{"n": 100, "k": 6, "g": 6} | options)
