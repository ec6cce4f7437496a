"""A population as the kernel draws from it: alias tables for weights, and tables of neutral proposals."""

from __future__ import annotations

import threading
import weakref
from typing import Any

import numpy as np
from scipy import sparse

from hyperagents.montecarlo.primitives import entry
from hyperagents.montecarlo.world import conform
from hyperagents.structure import Graph, Population
from hyperagents.structure.population import Floats, Integers

MAX_FLAT = 8_000_000
"""The most entries in a flat table of role models."""
_RARE_COST = {True: 3.0, False: 4.0}
"""What a proposal near the rare strategy costs against one anywhere, with a flat table and without."""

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
    fields: dict[str, Any] = {
        "n_vertices": population.n_vertices,
        "n_groups": population.n_groups,
        "starts": population.starts,
        "members": population.members,
        "weights": population.weights,
        "stationary": population.stationary(copies_self),
        "hosted": int(isinstance(population, Graph)),
    }
    for name, memberships in (("play", population.incidence), ("learn", population.learning)):
        fields |= {f"{name}_starts": memberships.indptr, f"{name}_groups": memberships.indices}
        fields[f"{name}_cut"], fields[f"{name}_alias"] = _draws(memberships, population.weights)
    learning = population.learning
    alike = all(np.ptp(array) == 0 for array in (population.orders, population.weights, np.diff(learning.indptr)))
    flat = alike and learning.nnz * int(population.orders[0]) <= MAX_FLAT
    fields |= (_flat_proposals if flat else _weighted_proposals)(population, int(not copies_self))
    limit = population.n_vertices / (1 + fields["most_influence"]) / _RARE_COST[flat]
    return fields | {"flat": int(flat), "rare_limit": int(limit)}


def _draws(rows: sparse.csr_array, weights: Floats) -> tuple[Integers, Integers]:
    """The alias tables that draw a column of each row by its weight."""
    cut, alias = alias_tables(rows.indptr, weights[rows.indices])
    return cut, rows.indices[alias]


def _flat_proposals(population: Population, skips_self: int) -> dict[str, Any]:
    """Where all draws are uniform: every vertex's role models in a row, with the group that each is met in."""
    groups, n_vertices = population.learning.indices, population.n_vertices
    seen = population.members.reshape(population.n_groups, -1)[groups].reshape(n_vertices, -1)
    table = seen[seen != np.arange(n_vertices)[:, None]] if skips_self else seen.ravel()
    flat_groups = np.repeat(groups, len(table) // len(groups))
    return {"n_proposals": len(table), "proposals": table, "flat_groups": flat_groups, "most_influence": 1.0}


def _weighted_proposals(population: Population, skips_self: int) -> dict[str, Any]:
    """An alias table of (focal vertex, group, its first member's place, its candidates), and the same draw reversed.

    A vertex's *influence* is how often it is proposed as a role model, in N proposals. In reverse it draws a group by
    its *audience* there, and then one of the group's learners; drawing itself proposes nothing.
    """
    learning, candidates = population.learning, population.orders - skips_self
    focal, groups = np.repeat(np.arange(population.n_vertices), np.diff(learning.indptr)), learning.indices
    attention = 1 / (learning @ population.weights)
    cut, alias = alias_tables(np.array([0, len(groups)]), population.weights[groups] * attention[focal])
    entries = np.column_stack([focal, groups, population.starts[groups], candidates[groups]]).astype(np.int32)
    learners = sparse.csr_array(learning.T)
    audience = population.weights / candidates * (learners @ attention)
    influence = population.incidence @ audience
    fields = {"n_proposals": len(groups), "proposals": np.hstack([entries, entries[alias]]), "proposal_cut": cut}
    fields |= {"influence": influence, "most_influence": float(influence.max())}
    fields |= {"learner_starts": learners.indptr, "learners": learners.indices}
    fields["audience_cut"], fields["audience_alias"] = _draws(population.incidence, audience)
    fields["learner_cut"], fields["learner_alias"] = _draws(learners, attention)
    return fields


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
