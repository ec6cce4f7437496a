"""The reference data beside the checkout, and small helpers that many suites use."""

import json
from pathlib import Path

import numpy as np
import pytest

import hyperagents as ha

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
RULES = ("HDB", "HIM", "HPC", "GIC", "GMC")

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the reference data in ../shared/data is absent")


def expected():
    return json.loads((DATA / "expected.json").read_text(encoding="utf-8"))


def random_hypergraph(seed, n_vertices=7):
    """A small connected hypergraph with unequal orders and weights."""
    rng = np.random.default_rng(seed)
    while True:
        drawn = (rng.choice(n_vertices, rng.integers(2, 5), replace=False) for _ in range(n_vertices - 2))
        groups = sorted({tuple(sorted(group.tolist())) for group in drawn})
        h = ha.Hypergraph(groups, weights=rng.uniform(0.5, 3, len(groups)))
        if h.n_vertices == n_vertices and h.is_connected:
            return h


class _Drawn(ha.MultiStrategyGame):
    """A random payoff for every strategy in every group."""

    strategies = ("a", "b", "c")

    def __init__(self, seed):
        self.seed = seed

    def payoff(self, strategy, counts):
        return np.random.default_rng([self.seed, ord(strategy), *counts.values()]).uniform(-1, 2)


class _BestOther(ha.rules.HDB):
    best_of, compares = "group", "scaled-payoff"

    def adoption(self, own, other):
        return 0.5 + (other - own) / 2 if other >= own else 0.1
