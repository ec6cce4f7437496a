"""Read a DataFrame by the rules for tables, keeping its labels as the objects that they are."""

from __future__ import annotations

import numbers
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from hyperagents.errors import InputError
from hyperagents.formats import headers, layouts
from hyperagents.formats.draft import Draft, numbered
from hyperagents.formats.grid import Grid, value_of
from hyperagents.formats.options import LAYOUTS, Options
from hyperagents.structure.population import Integers

if TYPE_CHECKING:
    import pandas as pd

_LISTS = (list, set, frozenset, np.ndarray)


@dataclass
class _FrameGrid(Grid):
    """A grid whose words stand for Python objects."""

    objects: list[Any] = field(default_factory=list)

    def labels(self, codes: Integers) -> list[Any]:
        return [self.objects[code] for code in codes.tolist()]

    def fault(self, row: int | np.integer[Any], message: str) -> InputError:
        place = f"row {self.lines[row]} (counted from 0)" if self.lines[row] >= 0 else "header"
        return InputError(f"{self.name}, {place}: {message} In Python, options are keywords, such as group_column=.")


def read_frame(
    frame: pd.DataFrame, format: str | None, columns: dict[str, Hashable | None], member_separator: str | None
) -> Draft:
    """The groups in a DataFrame. Its index counts as a column if it has names or is not of integers."""
    if not hasattr(frame, "columns"):
        raise InputError("Expected a DataFrame, not a single column. Pass series.to_frame().")
    has_index = frame.index.dtype.kind != "i" or any(name is not None for name in frame.index.names)
    names = [*(name or "" for name in frame.index.names if has_index), *frame.columns]
    table = (frame.reset_index(allow_duplicates=True) if has_index else frame).astype(object)
    rows = table.where(table.notna(), "").to_numpy().tolist()
    asked: dict[str, Any] = {option: str(name) for option, name in columns.items() if name is not None}
    options = Options(format=format, header=True, member_separator=member_separator, **asked)
    if options.format not in (None, *LAYOUTS):
        raise InputError(f"A DataFrame has no format {format!r}. Choose one of: {', '.join(LAYOUTS)}.")
    listed = _list_column(names, rows, columns["vertex_column"])
    if listed is not None:
        names, rows = _spread(names, listed), [_spread(row, listed, members=True) for row in rows]
        names[-1], options.vertex_column, options.format = "members", None, "rows"
    elif names == list(range(len(names))) and not asked:
        options.header, names = False, []
    return layouts.read_grid(_grid([names, *rows] if names else rows, bool(names)), options)


def _list_column(names: list[Any], rows: list[list[Any]], asked: Hashable | None) -> int | None:
    """The column whose cells are lists of members. Tuples count only under a name such as "members"."""
    for column, name in enumerate(names):
        kinds = (*_LISTS, tuple) if headers.role(str(name)) == "members" or len(names) == 1 else _LISTS
        if asked in (None, name) and any(isinstance(row[column], kinds) for row in rows[:100]):
            return column
    return None


def _spread(row: list[Any], column: int, members: bool = False) -> list[Any]:
    """Move one cell to the end of its row, as one cell for each member."""
    cell = row[column]
    if isinstance(cell, set | frozenset):
        cell = sorted(cell, key=repr)
    return [*row[:column], *row[column + 1 :], *(cell if members and isinstance(cell, (*_LISTS, tuple)) else [cell])]


def _cells(rows: list[list[Any]]) -> Iterator[Hashable]:
    yield ""
    for row in rows:
        for cell in row:
            yield cell if isinstance(cell, Hashable) else repr(cell)


def _grid(rows: list[list[Any]], has_header: bool) -> Grid:
    objects, codes = numbered(_cells(rows))
    # pandas turns a column of integers with blanks into floats
    objects = [int(item) if isinstance(item, float) and item.is_integer() else item for item in objects]
    words = [str(item) for item in objects]
    values = [float(item) if isinstance(item, numbers.Real) else value_of(str(item)) for item in objects]
    widths, lines = np.array([len(row) for row in rows], np.int64), np.arange(len(rows)) - has_header
    return _FrameGrid("The DataFrame", words, np.array(values), codes[1:], widths, lines, objects=objects).trimmed()
