"""Contact lists: a row for each two people in contact at one time."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Iterator

import numpy as np

from hyperagents.formats.draft import Draft, renumbered
from hyperagents.formats.limits import check_items
from hyperagents.formats.tables.layout import Layout
from hyperagents.formats.tables.profile import Table
from hyperagents.structure.cleaning import counted
from hyperagents.structure.population import Floats, Integers


def read_contacts(table: Table, layout: Layout) -> Draft:
    """Those who are all in contact at one time form a group: the maximal cliques of each time's contacts."""
    assert layout.time is not None
    table.filled([layout.time], "time")
    times, in_order = _times(table, layout.time)
    codes, ends = renumbered(np.column_stack([table.columns[position].codes for position in layout.vertices]).ravel())
    groups, moments, members = [], [], 0
    for time, pairs in _by_time(times, ends.reshape(-1, 2)):
        for clique in _cliques(pairs):
            groups.append(clique)
            moments.append(time)
            check_items(table.body.name, members := members + len(clique), "members of cliques")
    draft = Draft("a contact list", [], np.array([len(group) for group in groups]), np.concatenate(groups))
    draft.times = np.array(moments) if in_order else None
    table.body.remarks.append(f"those all in contact at one of {counted(len(set(moments)), 'time')} as a group")
    return table.body.labelled(draft, codes)


def has_triangle(table: Table, vertices: list[int], time: int) -> bool:
    """Whether three are ever all in contact at one time, so that cliques are more than the pairs."""
    ends = np.column_stack([table.columns[position].codes for position in vertices])
    moments = _by_time(table.columns[time].codes.astype(float), ends)
    return any(len(clique) > 2 for _, pairs in moments for clique in _cliques(pairs))


def _by_time(times: Floats, ends: Integers) -> Iterator[tuple[float, list[list[int]]]]:
    order = np.argsort(times, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(times[order])) + 1):
        yield float(times[rows[0]]), ends[rows].tolist()


def _cliques(pairs: list[list[int]]) -> Iterator[list[int]]:
    """The maximal cliques. An edge in no triangle is one, so NetworkX searches only the rest."""
    import networkx as nx

    near: dict[int, set[int]] = {}
    edges = list({frozenset(pair): pair for pair in pairs}.values())
    for one, other in edges:
        near.setdefault(one, set()).update({other} - {one})
        near.setdefault(other, set()).update({one} - {other})
    closed = [one != other and not near[one].isdisjoint(near[other]) for one, other in edges]
    yield from (edge for edge, in_triangle in zip(edges, closed, strict=True) if not in_triangle)
    if any(closed):
        graph: nx.Graph[int] = nx.Graph([(one, other) for one, other in itertools.compress(edges, closed)])
        yield from map(sorted, nx.find_cliques(graph))


def _times(table: Table, position: int) -> tuple[Floats, bool]:
    """Each row's time, as a number or in seconds, and whether their order is known. If not, they just differ."""
    import pandas as pd

    column = table.columns[position]
    if column.is_numeric:
        return column.values, True
    words = pd.Series([table.body.word(code) for code in column.distinct.tolist()])
    readings: list[Floats] = []
    for day_first in (False, True):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # pandas remarks on the formats that it tries
            is_iso = words.str.match("[0-9]{4}").all()
            parsed = pd.to_datetime(words, errors="coerce", utc=True, dayfirst=day_first and not is_iso)
        if column.kind == "times" and not parsed.isna().any():
            readings.append(np.asarray((parsed - parsed.min()).dt.total_seconds(), np.float64))
    if not readings or not np.array_equal(readings[0], readings[-1]):  # 01/02/2024 has two readings
        return column.codes.astype(np.float64), False
    return readings[0][np.searchsorted(column.distinct, column.codes)], True
