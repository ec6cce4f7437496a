"""The other readings to offer when the proposed layout is in doubt, as the options that choose them."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator

import numpy as np

from hyperagents.formats.ambiguity import Choice
from hyperagents.formats.options import SEPARATORS
from hyperagents.formats.tables.profile import SAMPLE, Column, Table

_COLUMNS, _OFFERED = 25, 5


def by_columns(table: Table, vertex: Column, group: Column, format: str = "memberships") -> Choice:
    """The options that take the vertices from one column and the groups from another."""
    options = table.option(vertex.position), table.option(group.position)
    return {"format": format, "vertex_column": options[0], "group_column": options[1]}


def by_profiles(table: Table) -> list[Choice]:
    """The layouts that the profiles of some columns allow, the likeliest first."""
    ranked = sorted(_scored(table.first(SAMPLE)), key=lambda scored: -scored[0])
    return [choice for _, choice in ranked[:_OFFERED]]


def _scored(table: Table) -> Iterator[tuple[float, Choice]]:
    """A score only orders what is offered. It never decides a reading."""
    rows, columns = len(table.body), table.others(range(_COLUMNS, len(table.numbers)))
    if table.names and table.columns[0].is_key and _could_be_entries(columns[1:]):
        yield 6, {"format": "incidence"}
    numbers_groups = sum(bool(column.marks) for column in columns) == 1  # as a lone column of 0 and 1 may
    columns = [c for c in columns if not c.marks or (c.is_numeric and numbers_groups)]
    columns = [column for column in columns if len(column.distinct) > 1 and column.role != "weight"]
    for lists in (column for column in columns if column.kind == "lists"):
        yield 5, {"format": "rows", "vertex_column": table.option(lists.position)}
        if len(alike := [c.position for c in columns if not c.items.isdisjoint(lists.items)]) > 1:
            yield 5.5, {"format": "rows", "vertex_column": table.option(*alike)}  # as a host and the guests
    for one, other in itertools.permutations([column for column in columns if 2 * column.filled > rows], 2):
        if one.kind in ("lists", "times"):
            continue
        is_person = ("vertex" in (one.role, one.hint)) + 0.3 * (one.kind == "labels") - 0.01 * one.position
        if other.kind == "lists":
            yield 3.7 + is_person + 0.5 * one.is_key, by_columns(table, one, other, "vertex-rows")
            continue
        if one.is_key and other.kind == "labels" and other.items_recur(" ") and other.role != "name":
            choice = by_columns(table, one, other, "vertex-rows") | {"member_separator": "space"}
            yield 3 + is_person + other.has_lone_item(" ") + (other.hint == "group"), choice
        share_labels = np.isin(one.distinct, other.distinct).mean() > 0.3 and not (one.codes == other.codes).any()
        if share_labels and one.position < other.position:
            both = table.option(one.position, other.position)
            yield 4.2 - 0.3 * one.is_numeric, {"format": "pairs", "vertex_column": both}
        if not other.is_key:  # memberships are distinct, vertices recur, and a group's rows tend to stand together
            distinct = table.count([one.position, other.position]) / rows
            is_sorted = np.count_nonzero(np.diff(other.codes)) < len(other.distinct)
            score = 2 * distinct + (not one.is_key) + 0.5 * is_sorted + 0.2 * (len(one.distinct) > len(other.distinct))
            yield score + is_person + (other.role == "group"), by_columns(table, one, other)


def sharing_words(columns: list[Column]) -> list[Column]:
    """The columns of text that have few words, some of which another such column has too."""
    few = [c for c in columns if 0 < len(c.distinct) < 7 and not c.is_numeric and c.kind != "times"]
    homes = Counter(word for column in few for word in column.words)
    return [column for column in few if column.name not in homes and any(homes[word] > 1 for word in column.words)]


def _could_be_entries(columns: list[Column]) -> bool:
    """Whether these are numbers with zeros among them, or mostly columns of the same few words."""
    are_numbers = all(column.is_numeric for column in columns) and any(0 in column.values for column in columns)
    return are_numbers or 2 * len(sharing_words(columns)) > len(columns)


def by_splitting(table: Table, code: int) -> list[Choice]:
    """The ways to split a word that holds several members."""
    sign = next((name for name, sign in SEPARATORS.items() if sign in table.body.word(code)), "space")
    column = next((column for column in table.columns[:_COLUMNS] if code in column.codes), table.columns[0])
    choices: list[Choice] = [{"format": "rows", "vertex_column": table.option(column.position)}]
    if len(table.numbers) == 2:
        choices.append({"format": "vertex-rows"} if column.position else {"weight_column": "last"})
    return [*choices, {"separator": sign, "vertex_column": 2}, {"format": "groups", "member_separator": sign}]
