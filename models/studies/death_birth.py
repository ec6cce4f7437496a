"""The death-birth threshold of a tiny population, from its interaction and replacement graphs alone."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from hyperagents.structure.population import Floats

_ZERO = 1e-12


def thresholds_from_graphs(q: Floats, p: Floats) -> dict[str, float]:
    """r* of DB or HDB, where payoffs are f = r Q s − s and role models are a step of P away.

    The exact r* is Σ π K τ / Σ π (K Q) τ with K = I − P². The mean-field one is (tr ΠM − 2 π·π) / (tr ΠMQ − 2 πQπ) with
    M = I + P. The N² meeting times τ are solved for directly, which is the fastest way for a handful of vertices.
    """
    n = len(p)
    one = np.eye(n)
    pi = np.linalg.solve((one - p + 1).T, np.ones(n))
    apart = 1 - one.ravel()
    pair_walk = apart[:, None] * (np.kron(p, one) + np.kron(one, p)) / 2
    weights = -pi[:, None] * np.linalg.solve(np.eye(n * n) - pair_walk, apart).reshape(n, n)
    k, m = one - p @ p, one + p
    costs_and_benefits: dict[str, tuple[Any, Any]] = {
        "mean_field": (pi @ m.diagonal() - 2 * pi @ pi, pi @ (m @ q).diagonal() - 2 * pi @ q @ pi),
        "exact": (np.sum(weights * k), np.sum(weights * (k @ q))),
    }
    return {column: float(c / b) if b > _ZERO else math.inf for column, (c, b) in costs_and_benefits.items()}
