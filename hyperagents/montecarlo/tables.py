"""A population as the kernel draws from it: alias tables for weights, and tables of neutral draws."""

from __future__ import annotations

import threading
import weakref
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from scipy import sparse

from hyperagents.montecarlo.jit import Entry
from hyperagents.montecarlo.workspace import Memory, conform, workspace_at
from hyperagents.structure import Graph, Population
from hyperagents.structure.population import Floats, Integers

MAX_FLAT = 8_000_000
"""The most entries in a flat table of role models."""
_RARE_COST = {True: 3.0, False: 4.0}
"""What a proposal near the rare strategy costs against one anywhere, with a flat table and without."""

_kept: dict[tuple[Hashable, ...], dict[str, Any]] = {}
_lock = threading.RLock()


def kept(owner: object, build: Callable[..., dict[str, Any]], *arguments: Hashable) -> dict[str, Any]:
    """The `Workspace` fields that `build(owner, *arguments)` gives. They are kept for as long as the owner lives."""
    key = (id(owner), build, *arguments)
    with _lock:
        if key not in _kept:
            _kept[key] = conform(build(owner, *arguments))
            weakref.finalize(owner, _kept.pop, key, None)
        return _kept[key]


def population_fields(population: Population) -> dict[str, Any]:
    """Who is in which group, both ways round."""
    incidence, learning = population.incidence, population.learning
    degrees, hosted = np.diff(incidence.indptr), isinstance(population, Graph)
    fields: dict[str, Any] = {
        "n_vertices": population.n_vertices,
        "n_groups": population.n_groups,
        "starts": population.starts,
        "members": incidence.indices if hosted else population.members,  # on a graph they are equal: cache one copy
        "order": 0 if np.ptp(population.orders) else int(population.orders[0]),
        "weights": population.weights,
        "hosted": hosted,
        "degree": 0 if np.ptp(degrees) else int(degrees[0]),
        "learner_starts": learning.indptr if hosted else population.starts,
        "learners": learning.indices if hosted else population.members,
    }
    fields |= conform(_memberships("play", incidence, population.weights))
    if hosted:
        return fields | learning_fields(population, population.weights)
    same = {name.replace("play", "learn"): value for name, value in fields.items() if name.startswith("play")}
    return fields | same | {"learn_weights": population.weights}


def learning_fields(population: Population, weights: Floats) -> dict[str, Any]:
    """The groups that each vertex learns from, to be drawn with these weights."""
    return _memberships("learn", population.learning, weights) | {"learn_weights": weights}


def _memberships(name: str, groups: sparse.csr_array, weights: Floats) -> dict[str, Any]:
    fields = {
        f"{name}_starts": groups.indptr,
        f"{name}_groups": groups.indices,
        f"{name}_weighted": np.ptp(weights) > 0,
    }
    if fields[f"{name}_weighted"]:
        fields[f"{name}_cut"], fields[f"{name}_alias"] = _draws(groups, weights)
    return fields


def _draws(rows: sparse.csr_array, weights: Floats) -> tuple[Integers, Integers]:
    """The alias tables that draw a column of each row by its weight."""
    cut, alias = alias_tables(rows.indptr, weights[rows.indices])
    return cut, rows.indices[alias]


def role_model_fields(population: Population, skips_self: bool) -> dict[str, Any]:
    """Every vertex's role models in a row, if all neutral draws are uniform and the table is not too large."""
    learning, n_vertices = population.learning, population.n_vertices
    alike = all(np.ptp(array) == 0 for array in (population.orders, population.weights, np.diff(learning.indptr)))
    if not alike or learning.nnz * int(population.orders[0]) > MAX_FLAT:
        return {"n_role_models": 0}
    seen = population.members.reshape(population.n_groups, -1)[learning.indices].reshape(n_vertices, -1)
    table = seen[seen != np.arange(n_vertices)[:, None]] if skips_self else seen.ravel()
    return {"n_role_models": len(table), "role_models": table}


def proposal_fields(population: Population, skips_self: bool) -> dict[str, Any]:
    """What the accelerator draws from."""
    fields, groups = dict(kept(population, role_model_fields, skips_self)), population.learning.indices
    if flat := bool(size := fields["n_role_models"]):
        fields |= {"n_proposals": size, "proposals": fields["role_models"], "most_influence": 1.0}
        fields["flat_groups"] = np.repeat(groups, size // len(groups))
    else:
        fields |= _weighted_proposals(population, int(skips_self))
    return fields | {"rare_limit": int(population.n_vertices / (1 + fields["most_influence"]) / _RARE_COST[flat])}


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
    fields["audience_cut"], fields["audience_alias"] = _draws(population.incidence, audience)
    fields["learner_cut"], fields["learner_alias"] = _draws(learners, attention)
    return fields


def alias_tables(starts: Integers, weights: Floats) -> tuple[Integers, Integers]:
    """Walker's alias table for each stretch of weights: slot s stays with probability cut[s]/2⁶³, else is alias[s]."""
    sizes = np.diff(starts)
    shares = weights / np.repeat(np.add.reduceat(weights, starts[:-1]), sizes) * np.repeat(sizes, sizes)
    alias = np.arange(len(weights), dtype=np.int32)
    memory = Memory({"n_groups": len(sizes), "starts": starts, "shares": shares, "play_alias": alias})
    _pair_off(memory.address)
    return (np.minimum(shares, 1 - 2.0**-53) * 2.0**63).astype(np.int64), alias


@Entry
def _pair_off(address: int) -> None:
    """Fill each slot whose share is below 1 from one whose share is above, in one sweep."""
    w = workspace_at(address)
    starts, shares, alias = w.starts, w.shares, w.play_alias
    for row in range(w.n_groups):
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
