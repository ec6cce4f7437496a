"""Generators named in text."""

import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hyperagents import generators
from hyperagents.errors import HyperagentsError, InputError, LimitError
from hyperagents.generators import GENERATORS, from_spec, is_spec

SPECS = {
    "regular": "n=30,k=4,g=3",
    "configuration": "n=30,k=4,g=3,orders=poisson",
    "uniform": "n=30,k=4,g=3",
    "overlapping": "n=32,overlap=5/8",
    "ring": "n=30,g=4,step=2",
    "lattice": "n=36,g=2",
    "square-lattice": "side=6",
    "star": "n=31",
    "complete": "n=8",
}


@pytest.mark.parametrize("name", GENERATORS)
def test_a_spec_is_repeatable_and_meets_its_limits_exactly(name):
    spec = f"{name}:{SPECS[name]}"
    h = from_spec(spec)
    assert is_spec(spec)
    assert from_spec(spec, max_vertices=h.n_vertices, max_memberships=len(h.members)).fingerprint == h.fingerprint
    for limit in ({"max_vertices": h.n_vertices - 1}, {"max_memberships": len(h.members) - 1}):
        with pytest.raises(LimitError):
            from_spec(spec, **limit)
    assert from_spec(spec) == h  # a refusal leaves no limit behind


def test_spaces_case_and_number_forms_are_forgiven():
    written = from_spec(" Configuration: N = 1e2, k=9/2, g=3, hyperdegrees=Power_Law, k-exponent=2.5, seed=7, ")
    assert written == generators.configuration(100, 4.5, 3, k_exponent=2.5, seed=7)


@pytest.mark.parametrize(
    "spec",
    [
        "regular:n=1e300,k=6,g=6",
        "regular:n=1000000,k=600,g=6",
        "uniform:n=100,k=1e308,g=50",
        "complete:n=1000000,g=500000",
        "complete:n=60,g=30",
        "ring:n=1000000,g=999999",
        "overlapping:n=1000000,g=100000,overlap=0.5",
    ],
)
def test_absurd_sizes_are_refused_before_any_work(spec):
    tracemalloc.start()
    try:
        with pytest.raises(LimitError):
            from_spec(spec)
        assert tracemalloc.get_traced_memory()[1] < 200_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("regualr:n=10", "Choose one of: regular"),
        ("regular:n=10", "needs k and g"),
        ("ring:10", "name=value"),
        ("ring:n=10,seed=1", "It takes: n, g, step"),
        ("ring:n=10,n=12", "twice"),
        ("ring:n=ten", "whole number"),
        ("ring:n=1/0", "whole number"),
        ("ring:n=" + "9" * 5000, "at most 300 characters"),
    ],
)
def test_mistakes_are_named(spec, message):
    assert is_spec(spec)
    with pytest.raises(InputError, match=message):
        from_spec(spec)


@pytest.mark.parametrize("path", ["ring", "ring.csv", "C:\\n=3.csv", "data/ring:n=3", "notes:2024.txt", "", None])
def test_paths_are_not_specs(path):
    assert not is_spec(path)


@pytest.mark.filterwarnings("ignore:.*of the spread")
@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.sampled_from(sorted(SPECS)), st.data())
def test_any_values_give_a_sound_hypergraph_or_a_clear_refusal(name, data):
    odd = st.sampled_from(["0", "-1", "2.5", "nan", "inf", "1e400", "1e-9", "x", "1/2", "poisson", "9" * 40])
    chosen = dict(setting.split("=") for setting in SPECS[name].split(","))
    for key in data.draw(st.sets(st.sampled_from([*chosen, "g"]), min_size=1)):
        chosen[key] = data.draw(st.integers(1, 14) | odd)
    try:
        h = from_spec(f"{name}:{','.join(f'{key}={value}' for key, value in chosen.items())}", max_memberships=5000)
    except HyperagentsError:
        return
    size = int(chosen["n"]) if "n" in chosen else int(chosen["side"]) ** 2
    assert (h.n_vertices, h.is_connected, bool(getattr(h, "cleaning", ""))) == (size, True, False)
