"""A population as the kernel draws from it: alias tables for weights, and a table of role models where one fits."""

from __future__ import annotations

import threading
import weakref
from typing import Any

import numpy as np
from scipy import sparse

from hyperagents.montecarlo.primitives import entry
from hyperagents.montecarlo.world import FLAT, PAIRS, TWO_STAGE, conform
from hyperagents.structure import Population
from hyperagents.structure.population import Floats, Integers

MAX_PAIRS = 1_000_000
"""A larger table misses the processor's cache so often that drawing a group and then a member is faster."""
MAX_PAIR_WORK = 50_000_000

_built: dict[tuple[int, bool], dict[str, Any]] = {}
_lock = threading.Lock()


def population_fields(population: Population, copies_self: bool) -> dict[str, Any]:
    """The `World` fields that depend on nothing else. They are kept for as long as the population lives."""
    key = (id(population), copies_self)
    with _lock:
        if key not in _built:
            _built[key] = conform(_fields(population, copies_self))
            weakref.finalize(population, _built.pop, key, None)
        return _built[key]


def _fields(population: Population, copies_self: bool) -> dict[str, Any]:
    playing = _group_draws(population.incidence, population.weights)
    same = population.learning is population.incidence
    learning = playing if same else _group_draws(population.learning, population.weights)
    return {
        "n_vertices": population.n_vertices,
        "n_groups": population.n_groups,
        "starts": population.starts,
        "members": population.members,
        "weights": population.weights,
        "stationary": population.stationary(copies_self),
        **{f"play_{name}": array for name, array in playing.items()},
        **{f"learn_{name}": array for name, array in learning.items()},
        **_role_models(population, copies_self),
    }


def _group_draws(memberships: sparse.csr_array, weights: Floats) -> dict[str, Any]:
    starts, groups = memberships.indptr.astype(np.int64), memberships.indices
    cut, alias = alias_tables(starts, weights[groups])
    return {"starts": starts, "groups": groups, "cut": cut, "alias": groups[alias]}


def _role_models(population: Population, copies_self: bool) -> dict[str, Any]:
    learning, n_vertices = population.learning, population.n_vertices
    work = int(population.orders[learning.indices].sum())
    alike = all(np.ptp(array) == 0 for array in (population.orders, population.weights, np.diff(learning.indptr)))
    if alike and work <= 4 * MAX_PAIRS:  # all role models are equally likely, and an entry is a sixth the size
        seen = population.members.reshape(population.n_groups, -1)[learning.indices].reshape(n_vertices, -1)
        flat = seen.ravel() if copies_self else seen[seen != np.arange(n_vertices)[:, None]]
        return {"path": FLAT, "n_pairs": len(flat), "pairs": flat}
    if min(work, n_vertices**2) <= 4 * MAX_PAIRS and work <= MAX_PAIR_WORK:
        walk = population.walk(copies_self).tocoo()
        if walk.nnz <= MAX_PAIRS:
            cut, alias = alias_tables(np.array([0, walk.nnz]), walk.data)
            pairs = np.column_stack([walk.row, walk.col, walk.row[alias], walk.col[alias]])
            return {"path": PAIRS, "n_pairs": walk.nnz, "pair_cut": cut, "pairs": pairs}
    return {"path": TWO_STAGE}


def alias_tables(starts: Integers, weights: Floats) -> tuple[Integers, Integers]:
    """Walker's alias table for each stretch of weights: slot s stays with probability cut[s]/2⁶³, else is alias[s]."""
    sizes = np.diff(starts)
    shares = weights / np.repeat(np.add.reduceat(weights, starts[:-1]), sizes) * np.repeat(sizes, sizes)
    alias = np.arange(len(weights))
    _pair_off(starts.astype(np.int64), shares, alias)
    return (np.minimum(shares, 1 - 2.0**-53) * 2.0**63).astype(np.int64), alias


@entry
def _pair_off(starts: Integers, shares: Floats, alias: Integers) -> None:
    """Fill each slot whose share is below 1 from one whose share is above, in one sweep."""
    for row in range(len(starts) - 1):
        rich, end = starts[row], starts[row + 1]
        for scanned in range(starts[row], end):
            poor = scanned
            while poor <= scanned and shares[poor] < 1:
                while rich < end and shares[rich] < 1:
                    rich += 1
                if rich == end:
                    break
                alias[poor] = rich
                shares[rich] -= 1 - shares[poor]
                poor = rich
