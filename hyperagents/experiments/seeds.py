"""Independent random streams from one seed."""

from __future__ import annotations

import secrets

import numpy as np

from hyperagents._checks import whole

Seed = int | np.random.SeedSequence


def settle(seed: int | None) -> int:
    """The user's seed, or a fresh one that the result can report."""
    return secrets.randbits(48) if seed is None else whole("seed", seed, 0)


def child(seed: Seed, *path: int) -> np.random.SeedSequence:
    """The stream at `path` below a seed. Unlike `SeedSequence.spawn`, this keeps no state."""
    if isinstance(seed, np.random.SeedSequence):
        return np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, *path))
    return np.random.SeedSequence(seed, spawn_key=path)
