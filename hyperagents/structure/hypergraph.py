"""The weighted, immutable hypergraph."""

from __future__ import annotations

import itertools
import math
import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from hyperagents.errors import CleaningWarning, InputError, warn
from hyperagents.structure.cleaning import Cleaning, clean, counted
from hyperagents.structure.population import Floats, Integers, Population
from hyperagents.structure.recurrence import theta

if TYPE_CHECKING:
    from hyperagents.structure.graph import Graph


class Hypergraph(Population):
    """Vertices with any hashable labels, in overlapping groups with positive weights.

    Repeated members and groups of fewer than two are dropped, and repeated groups merge into one with the summed
    weight. A `CleaningWarning` and the `cleaning` attribute give the counts.

    Args:
        groups: The labels of each group's members, or a dictionary from each group's name to them.
        weights: A positive number for each group. By default 1.
        names: A name for each group. By default a dictionary's keys, or else none.

    Attributes:
        group_names: The names in the order of `groups`, or None. Merged groups keep the name of the first. Names
            describe groups and change no result, so equality and `fingerprint` ignore them.

    Example:
        >>> h = Hypergraph([[1, 2, 3], [2, 3, 4, 5], [5, 6]], weights=[2, 1, 1])
        >>> h.n_vertices, h.n_groups, h.mean_order
        (6, 3, 3.0)
        >>> Hypergraph({"choir": ["Ann", "Bo"], "chess": ["Bo", "Cy"]}).group_names
        ('choir', 'chess')
    """

    cleaning: Cleaning = Cleaning()
    """The counts of what was dropped or merged when it was built."""
    group_names: tuple[Hashable, ...] | None = None

    def __init__(
        self,
        groups: Iterable[Iterable[Hashable]],
        weights: Iterable[float] | None = None,
        *,
        names: Iterable[Hashable] | None = None,
    ) -> None:
        if isinstance(groups, Mapping) and not isinstance(groups, Set):  # NetworkX's edge view is both
            names, groups = list(groups) if names is None else names, groups.values()
        labels, orders, members = _number(groups)
        self._build(labels, orders, members, weights, _checked_names(names, len(orders)))
        if self.cleaning:
            warn(f"Cleaned the hypergraph: {self.cleaning}.", CleaningWarning)

    @classmethod
    def from_edges(cls, graph: Any, weight: str | None = "weight") -> Hypergraph:
        """Play along a graph's edges: each becomes a group of two. (A `Graph` plays in whole neighbourhoods.)

        Args:
            graph: An undirected NetworkX graph, or a `Graph`.
            weight: The attribute that holds an edge's weight, which is 1 where it is missing. None ignores weights.

        Returns:
            A hypergraph of pairs, with the vertices in the graph's order.

        >>> import networkx as nx
        >>> Hypergraph.from_edges(nx.karate_club_graph())
        <Hypergraph: 34 vertices, 78 groups>
        """
        graph = graph.to_networkx() if hasattr(graph, "to_networkx") else graph
        if not hasattr(graph, "is_directed"):
            raise InputError(f"Expected a graph, not {graph!r:.60}. For a list of pairs, use ha.Hypergraph(pairs).")
        if graph.is_directed():
            raise InputError("The graph is directed, and the model has no direction. Pass graph.to_undirected().")
        numbers = {label: number for number, label in enumerate(graph)}
        edges = list(graph.edges(data=True))
        members = np.array([numbers[end] for edge in edges for end in edge[:2]], np.int64)
        weights = [attributes.get(weight, 1) for _, _, attributes in edges]
        pairs = cls._from_arrays(list(numbers), np.full(len(edges), 2), members, weights)
        if pairs.cleaning:
            warn(f"Cleaned the hypergraph: {pairs.cleaning}.", CleaningWarning)
        return pairs

    @classmethod
    def _from_arrays(
        cls,
        labels: Sequence[Hashable],
        orders: Integers,
        members: Integers,
        weights: Iterable[float] | None = None,
        names: Sequence[Hashable] | None = None,
    ) -> Hypergraph:
        """Build from the groups' sizes and their members' positions in `labels`. The caller reports `cleaning`."""
        hypergraph = cls.__new__(cls)
        hypergraph._build(labels, np.asarray(orders, np.int64), np.asarray(members, np.int64), weights, names)
        return hypergraph

    def _build(
        self,
        labels: Sequence[Hashable],
        orders: Integers,
        members: Integers,
        weights: Iterable[float] | None,
        names: Sequence[Hashable] | None = None,
    ) -> None:
        checked = _checked_weights(weights, len(orders))
        kept, kept_groups, orders, members, merged, cleaning = clean(len(labels), orders, members, checked)
        if not len(orders):
            detail = f" ({cleaning})" if cleaning else ""
            raise InputError(
                f"The hypergraph is empty: it holds no playable group{detail}. "
                "Give at least one group of two or more different members."
            )
        with np.errstate(over="ignore"):
            if not math.isfinite(merged @ orders):
                raise InputError("The weights are too large to add up. Divide them all by one number.")
        vertices = tuple(labels) if len(kept) == len(labels) else tuple(labels[vertex] for vertex in kept.tolist())
        self._fill(vertices, np.concatenate([[0], np.cumsum(orders)]), members, merged)
        vars(self).update(cleaning=cleaning, group_names=kept_names(names, kept_groups))

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | ({"group_names": self.group_names} if self.group_names else {})

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({name: value for name, value in state.items() if name != "group_names"})
        vars(self)["group_names"] = state.get("group_names")

    def __repr__(self) -> str:
        return f"<Hypergraph: {counted(self.n_vertices, 'vertex', 'vertices')}, {counted(self.n_groups, 'group')}>"

    def _content(self) -> object:
        return dict(zip(map(frozenset, self.groups), self.weights.tolist(), strict=True))

    @property
    def learning(self) -> sparse.csr_array:
        """A vertex learns in every group that it plays in."""
        return self.incidence

    def _strengths(self, self_loops: bool) -> Floats:
        return self.hyperdegrees

    def theta(self, n: int, m: int) -> float:
        """θ(n,m) = tr(Π P̃ⁿ P̂ᵐ), the chance that an (n,m)-walk from a stationary start ends where it began.

        It never needs an N×N matrix. Up to two steps it stays quick with a huge group or hyperdegree. Longer walks take
        time in proportion to the pairs of vertices that half of the walk can join.

        Args:
            n: The steps without self-loops.
            m: The steps with them.

        Returns:
            The probability.
        """
        return theta(self, n, m)

    def _keep_groups(self, kept: NDArray[np.bool_]) -> Hypergraph:
        """The hypergraph of the marked groups and their members."""
        members = self.members[np.repeat(kept, self.orders)]
        used, renumbered = np.unique(members, return_inverse=True)
        labels = [self.vertices[vertex] for vertex in used.tolist()]
        names = kept_names(self.group_names, kept)
        return Hypergraph._from_arrays(labels, self.orders[kept], renumbered, self.weights[kept], names)

    def largest_component(self) -> Hypergraph:
        """The connected part with the most vertices; of equal parts, the first."""
        if self.is_connected:
            return self
        return self._keep_groups(self._in_largest_component()[self.members[self.starts[:-1]]])

    def projection(self) -> Graph:
        """The simple graph that joins every two vertices that share a group."""
        from hyperagents.structure.graph import project

        return project(self)


def _number(groups: Iterable[Iterable[Hashable]]) -> tuple[list[Hashable], Integers, Integers]:
    """Number the labels as they first appear. Return them with the groups' sizes and numbered members."""
    example = "such as [[1, 2, 3], [3, 4]]"
    if sparse.issparse(groups) or hasattr(groups, "columns"):
        raise InputError(
            f"Expected a list of groups, {example}, not a {type(groups).__name__}. "
            "Use ha.formats.from_incidence for a matrix, or ha.formats.from_dataframe for a table."
        )
    if isinstance(groups, str | bytes) or not isinstance(groups, Iterable):
        raise InputError(f"Expected a list of groups, {example}, not {groups!r:.60}. To open a file, use ha.read.")
    numbering: dict[Hashable, int] = {}
    orders, members = [], []
    for position, group in enumerate(groups, 1):
        if isinstance(group, set | frozenset):
            group = sorted(group, key=repr)  # a set's order changes between processes, and seeded runs would too
        try:
            if isinstance(group, str | bytes):
                raise TypeError
            numbered = [numbering.setdefault(label, len(numbering)) for label in group]
        except TypeError:
            raise InputError(
                f"Group {position} is {group!r:.60}. Give each group as a list of hashable labels, {example}."
            ) from None
        orders.append(len(numbered))
        members += numbered
    labels = [label.item() if isinstance(label, np.number | np.str_) else label for label in numbering]
    if any(isinstance(label, float) and math.isnan(label) for label in labels):
        raise InputError("A vertex is labelled NaN, which usually marks a missing value. Remove it or name it.")
    if _is_matrix(numbering, orders, members):
        raise InputError(
            "This is a matrix of 0 and 1, or of counts, and not a list of groups. Use ha.formats.from_incidence(matrix)"
            f", which takes a row per vertex, or list each group's members, {example}."
        )
    return labels, np.array(orders, np.int64), np.array(members, np.int64)


def _is_matrix(numbering: dict[Hashable, int], orders: list[int], members: list[int]) -> bool:
    """Whether the groups are rows of one length that repeat 0 and 1, as no list of members would."""
    if len(orders) < 2 or len(set(orders)) > 1 or orders[0] < 2 or not numbering.keys() & {0, 1}:
        return False
    rows = np.reshape(members, (len(orders), -1))
    if numbering.keys() <= {0, 1}:
        return len(numbering) == 2 and (orders[0] > 2 or bool((rows[:, 0] == rows[:, 1]).any()))
    return bool(np.mean((rows == numbering.get(0, -1)).sum(axis=1) > 1) >= 0.5)


def _checked_names(names: Iterable[Hashable] | None, n_groups: int) -> list[Hashable] | None:
    if names is None:
        return None
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"names is {names!r:.60}. Give a list with one name for each group.")
    given = [name.item() if isinstance(name, np.generic) else name for name in names]
    if len(given) != n_groups:
        raise InputError(f"Got {counted(len(given), 'name')} for {counted(n_groups, 'group')}. Give each group one.")
    return given


def kept_names(names: Sequence[Hashable] | None, kept: NDArray[np.bool_]) -> tuple[Hashable, ...] | None:
    """The names of the groups that are kept."""
    return None if names is None else tuple(itertools.compress(names, kept.tolist()))


def _checked_weights(weights: Iterable[float] | None, n_groups: int) -> Floats:
    if weights is None:
        return np.ones(n_groups)
    if isinstance(weights, str | Mapping) or not isinstance(weights, Iterable):
        raise InputError(f"weights is {weights!r:.60}. Give a list with one number for each group.")
    given = weights if isinstance(weights, np.ndarray) else list(weights)
    if len(given) != n_groups:
        raise InputError(
            f"Got {counted(len(given), 'weight')} for {counted(n_groups, 'group')}. Give one weight for each group."
        )
    if isinstance(given, np.ndarray) and given.ndim == 1 and given.dtype.kind in "iuf":
        values = given.astype(np.float64)
    else:
        values = np.array([float(weight) if isinstance(weight, numbers.Real) else math.nan for weight in given])
    bad = np.flatnonzero(~(np.isfinite(values) & (values > 0)))
    if len(bad):
        weight = given[bad[0]]
        raise InputError(
            f"Group {bad[0] + 1} has the weight {weight.item() if isinstance(weight, np.generic) else weight!r}. "
            "A weight must be a finite, positive number: correct it or remove the group."
        )
    return values
