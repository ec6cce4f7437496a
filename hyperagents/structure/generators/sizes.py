"""Counting groups, and the limits on size that every generator checks before it starts work."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from hyperagents._checks import whole
from hyperagents.errors import InputError, LimitError
from hyperagents.structure.hypergraph import Hypergraph
from hyperagents.structure.population import Integers

MAX_VERTICES = 10_000_000
MAX_MEMBERSHIPS = 50_000_000
COUNTLESS = 10**15

_limits = ContextVar("limits", default=(MAX_VERTICES, MAX_MEMBERSHIPS))


@contextmanager
def limited(max_vertices: int | None, max_memberships: int | None) -> Iterator[None]:
    """Lower the limits for the generators called inside the block, in this thread only."""
    vertices = MAX_VERTICES if max_vertices is None else whole("max_vertices", max_vertices)
    memberships = MAX_MEMBERSHIPS if max_memberships is None else whole("max_memberships", max_memberships)
    token = _limits.set((min(vertices, MAX_VERTICES), min(memberships, MAX_MEMBERSHIPS)))
    try:
        yield
    finally:
        _limits.reset(token)


def checked_vertices(n: object, setting: str = "n") -> int:
    """Return the number of vertices, if it is within the limit."""
    count, limit = whole("n", n, 2), _limits.get()[0]
    if count > limit:
        raise LimitError(f"n is {_amount(count)}, past the limit of {limit:,} vertices. Lower {setting}.")
    return count


def check_memberships(count: float) -> None:
    """Refuse more memberships (the sum of the orders) than the limit."""
    limit = _limits.get()[1]
    if count > limit:
        raise LimitError(
            f"The hypergraph would have {_amount(count)} memberships (vertices × mean hyperdegree), past the limit of "
            f"{limit:,}. Ask for fewer vertices, or for fewer or smaller groups."
        )


def _amount(count: float) -> str:
    return f"{round(count):,}" if count < COUNTLESS else "more than 10¹⁵"


def check_order(n: int, g: float) -> None:
    """Refuse groups that are larger than the population."""
    if g > n:
        raise InputError(f"g is above n = {n:,}, and a group cannot hold a vertex twice. Lower g or raise n.")


def subsets(n: int, size: int) -> int:
    """The number of ways to choose `size` of `n`, or `COUNTLESS` if there are more."""
    if not 0 <= size <= n:
        return 0
    return COUNTLESS if min(size, n - size) > 60 else min(math.comb(n, size), COUNTLESS)


def all_groups(n: int, g: int) -> Integers:
    """Every group of g of the n vertices, one to a row."""
    members = itertools.chain.from_iterable(itertools.combinations(range(n), g))
    return np.fromiter(members, np.int64).reshape(subsets(n, g), g)


def from_rows(n: int, groups: Integers) -> Hypergraph:
    """The hypergraph with a group for each row."""
    return Hypergraph._from_arrays(range(n), np.full(len(groups), groups.shape[1]), groups.ravel())
