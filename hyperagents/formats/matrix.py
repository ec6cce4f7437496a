"""Incidence matrices in a table."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from hyperagents.formats import headers
from hyperagents.formats.draft import Draft
from hyperagents.formats.grid import Grid, Mask
from hyperagents.formats.options import MATRICES, Options
from hyperagents.structure.cleaning import counted
from hyperagents.structure.population import Floats, Integers

_MARKS = {"x": 1, "true": 1, "yes": 1, "✓": 1, "": 0, "false": 0, "no": 0, "-": 0, ".": 0}
_CHOICE = "--format incidence (a row per vertex) or --format incidence-transposed (a row per group)"
_TOTALS = {"total", "totals", "sum", "all", "grandtotal"}
IGNORED_ENTRIES = "ignored incidence weights: every entry other than 0 is one membership"


def _entries(grid: Grid) -> Floats:
    """What each word means as an entry of a matrix, or NaN."""
    entries = grid.values.copy()
    for code in np.flatnonzero(np.isnan(entries)).tolist():
        entries[code] = _MARKS.get(grid.words[code].lower(), np.nan)
    return entries


def _titles(grid: Grid, entries: Floats) -> int:
    """How many short rows of plain words stand above the matrix."""
    top = 0
    while top < min(headers.SEARCHED_ROWS, len(grid) - 1) and grid.widths[top] < max(2, grid.width - 1):
        if not np.isnan(entries[grid.row_codes(top)[0]]) or np.isin(entries[grid.row_codes(top)], (0, 1)).any():
            break
        top += 1
    return top


def without_totals(grid: Grid) -> Grid:
    """Drop a last row and a last column that are named as totals, and do hold the sums."""
    top = int(np.argmax(grid.widths[: headers.SEARCHED_ROWS]))
    named = [headers.key(word) in _TOTALS for word in (grid.row(top)[-1], grid.row(len(grid) - 1)[0])]
    body = grid.below(top + 1)
    if not any(named) or len(body) < 2 or not 3 <= grid.widths[top] == grid.width:
        return grid
    entries, rows, columns = _entries(grid)[body.codes], body.row_of, body.column_of

    def adds_up(lines: Integers, is_total: Mask, counts: Mask) -> bool:
        return not np.bincount(lines[counts], np.where(is_total, -entries, entries)[counts]).any()

    kept = np.ones(len(grid.codes), bool)
    if named[0] and adds_up(rows, columns == grid.width - 1, columns > 0):
        kept &= grid.column_of < grid.width - 1
    if named[1] and adds_up(columns, rows == len(body) - 1, columns > 0):
        kept &= grid.row_of < len(grid) - 1
    if kept.all():
        return grid
    widths = np.bincount(grid.row_of[kept], minlength=len(grid))
    return replace(grid, codes=grid.codes[kept], widths=widths, changes=[*grid.changes, "ignored the totals"]).trimmed()


def without_absences(grid: Grid, vertex: int, group: int) -> tuple[Grid, int | None]:
    """Read a matrix in long form, which has a row for every vertex with every group and a column of 0 and 1.

    Return the rows that are memberships, and that column if there is one.
    """
    if grid.width < 3:
        return grid, None
    sides = grid.column(vertex), grid.column(group)
    sizes = [np.count_nonzero(np.bincount(side)) for side in sides]
    if sizes[0] * sizes[1] != len(grid) or min(sizes) < 2:
        return grid, None
    entries, found = _entries(grid), []
    for column in set(range(grid.width)) - {vertex, group}:
        marks = entries[grid.column(column)]
        is_flag = np.isin(marks, (0, 1)).all() and grid.column(column).all()
        if is_flag and all(np.isin(side[marks == 0], side[marks == 1]).any() for side in sides):
            found.append(column)
    if len(found) != 1:
        return grid, None
    present = entries[grid.column(found[0])] == 1
    absent = counted(int(np.count_nonzero(~present)), "row")
    grid.changes.append(f"left out {absent} that column {found[0] + 1} marks as no membership")
    return grid.take(present), found[0]


def looks_like_matrix(grid: Grid) -> bool:
    """Whether the cells, apart from the first row and column, are nearly all 0 and 1, or rich in zeros."""
    if len(grid) < 2 or grid.width < 3:
        return len(grid) > 1 and list(map(headers.role, grid.row(0))) == ["vertex", "numbered group"]
    entries = _entries(grid)
    grid = grid.below(_titles(grid, entries))
    names, body = grid.row(0), grid.below(1)
    if not len(body):
        return False
    cells = body.column_of > 0
    if headers.role(names[-1]) == "weight" or headers.key(names[-1]) in _TOTALS:
        cells &= body.column_of != len(names) - 1
    if headers.role(last := body.row(len(body) - 1)[0]) == "weight" or headers.key(last) in _TOTALS:
        cells &= body.row_of < len(body) - 1
    inner = body.keep_cells(cells)
    found = entries[inner.codes]
    if not len(found) or (inner.width < 2 and names[0] and headers.role(names[0]) not in ("vertex", "group")):
        return False
    zeros = np.bincount(inner.row_of[found == 0], minlength=len(inner))
    is_padded = np.mean(np.isnan(found)) > 0.2 and not (found == 1).any()  # names, and then - or 0 to fill the row
    if np.mean(zeros > 1) > 0.5 and not is_padded:
        return True
    has_repeat = (np.bincount(inner.row_of[found == 1], minlength=1) > 1).any() or (zeros > 1).any()
    if grid.only_groups and len(np.unique(grid.row_of * len(grid.words) + grid.codes)) == len(grid.codes):
        return False
    return bool(np.isin(found, (0, 1)).mean() >= 0.8 and (has_repeat or len(inner) > 1))


@dataclass
class _Frame:
    """A matrix's entries, and the codes of the names round them. A missing side has no names."""

    body: Grid
    corner: str
    column_names: Integers | None
    row_names: Integers | None

    def hints(self, names: Integers | None) -> set[str]:
        """The roles that the names on one side suggest."""
        roles = [headers.role(self.body.word(code)) for code in ([] if names is None else names[:50].tolist())]
        return {role for role in roles if roles.count(role) >= 0.6 * len(roles) and len(roles) > 1}

    def weight_at(self, names: Integers | None) -> int | None:
        """The position of the line of weights, which is the first or the last."""
        ends = [] if names is None or not len(names) else [len(names) - 1, 0]
        for end in ends:
            if names is not None and headers.stem(self.body.word(names[end])) in ("weight", "weights"):
                return end
        return None


def _frame(grid: Grid, entries: Floats, header: bool | None) -> _Frame:
    top, below = grid.row_codes(0), grid.below(1)
    flags: Mask = np.isin(entries, (0, 1))
    if header is None:
        counting = len(top) > 2 and bool(np.all(np.diff(grid.values[top]) == 1))
        distinct = len(set(top[1:].tolist())) == len(top) - 1 and top[1:].all()
        named_corner = not top[0] and below.column(0).all() if top[0] == 0 else bool(headers.role(grid.word(top[0])))
        header = bool(np.isnan(entries[top[1:]]).any() or counting or (distinct and named_corner))
        header = header or bool(distinct and len(top) > 3 and not flags[top[1:]].all() and flags[below.column(1)].all())
    body = below if header else grid
    first, corner = body.column(0), grid.word(top[0])
    no_corner = header and len(top) == body.width - 1 and top[0] != 0  # as R writes a table
    says_so = header and (not corner or headers.role(corner) in ("vertex", "group", "name", "members"))
    numbered = len(np.unique(first)) == len(first) and not flags[first].all()
    if not (no_corner or says_so or numbered or np.isnan(entries[first]).any()):
        return _Frame(body, "", top if header else None, None)
    names = (top if no_corner else top[1:]) if header else None
    return _Frame(body, corner if header and not no_corner else "", names, first)


def _has_vertex_rows(frame: _Frame, grid: Grid) -> bool:
    across, down = frame.hints(frame.column_names), frame.hints(frame.row_names)
    corner = headers.role(frame.corner.replace("\\", "/").split("/")[0])
    if corner in ("vertex", "members", "group"):
        return corner != "group"
    vertex_rows = "numbered group" in across or "place" in down or frame.weight_at(frame.row_names) is not None
    group_rows = "numbered group" in down or frame.weight_at(frame.column_names) is not None
    if vertex_rows != group_rows:
        return vertex_rows
    if frame.column_names is None or frame.row_names is None:
        raise grid.fault(
            0,
            f"this looks like a matrix of 0 and 1, and nothing says what its rows are. Say which: {_CHOICE}; "
            "or use --format groups if every cell is a vertex.",
        )
    if np.array_equal(frame.column_names, frame.row_names):
        raise grid.fault(
            0,
            "the rows and the columns have the same names, as in an adjacency matrix. Save a graph as a pair list. "
            f"For an incidence matrix, use {_CHOICE}.",
        )
    grid.changes.append("took the rows for vertices (if they are groups, use --format incidence-transposed)")
    return True


def read_matrix(grid: Grid, options: Options) -> Draft:
    """Read a matrix, with or without names along its sides and a line of weights."""
    entries = _entries(grid)
    if titles := _titles(grid, entries):
        grid.remarks.append(counted(titles, "title line"))
    grid = grid.below(titles)
    frame = _frame(grid, entries, options.header)
    vertex_rows = options.format == MATRICES[0] if options.layout else _has_vertex_rows(frame, grid)
    body, skipped = frame.body, int(frame.row_names is not None)
    if body.width <= skipped:
        raise grid.fault(0, "the matrix has no entries, so it holds no playable group. Check --format and --separator.")
    n_columns = body.width - skipped if frame.column_names is None else len(frame.column_names)
    is_dense = (grid.values[body.codes] == 0).any() and body.codes.all()
    for row in np.flatnonzero((body.widths - skipped > n_columns) | (is_dense & (body.widths - skipped < n_columns))):
        has = counted(int(body.widths[row]) - skipped, "entry", "entries")
        raise body.fault(row, f"the row has {has} for {counted(n_columns, 'column')}. Give each column one entry.")

    inside = body.column_of >= skipped
    codes, rows, columns = body.codes[inside], body.row_of[inside], body.column_of[inside] - skipped
    sides = [(rows, len(body), frame.row_names), (columns, n_columns, frame.column_names)]
    (vertices, n_vertices, names), (groups, n_groups, group_names) = sides if vertex_rows else sides[::-1]
    last = [grid.word(code) for side in (names, group_names) if side is not None for code in side[-1:]]
    if {"total", "sum"}.intersection(map(headers.key, last)):
        raise grid.fault(0, "the matrix has a line of totals, which is no vertex and no group. Remove it.")
    weights, is_entry, is_vertex = None, np.ones(len(codes), bool), np.ones(n_vertices, bool)
    if (at := frame.weight_at(names)) is not None:
        is_entry, is_vertex[at] = vertices != at, False
        spelled = np.zeros(n_groups, np.int64)
        spelled[groups[~is_entry]] = codes[~is_entry]
        weights = body.weights(spelled, np.full(n_groups, at) if vertex_rows else None)
    found = entries[codes]
    for bad in np.flatnonzero(is_entry & np.isnan(found))[:1]:
        raise body.fault(rows[bad], f"the matrix has the entry {grid.word(codes[bad])!r}. Write 1 for a member, or 0.")
    is_entry &= found != 0
    if (found[is_entry] != 1).any():
        grid.changes.append(IGNORED_ENTRIES)
    labels = list(range(n_vertices)) if names is None else _labels(body, names[is_vertex], vertex_rows, grid)
    form = f"an incidence matrix with a row per {'vertex' if vertex_rows else 'group'}"
    members = (np.cumsum(is_vertex) - 1)[vertices[is_entry]]
    draft = Draft.of_memberships(form, labels, members, groups[is_entry], n_groups)
    draft.relabel(labels)
    draft.weights, draft.remarks, draft.changes = weights, grid.remarks, grid.changes
    return draft


def _labels(body: Grid, names: Integers, vertex_rows: bool, grid: Grid) -> list[object]:
    seen = {0}
    for position, code in enumerate(names.tolist()):
        if code in seen:
            cause = f"the vertex {grid.word(code)!r} is named twice" if code else "a vertex has no name"
            message = f"{cause}. Give each vertex a name of its own."
            raise body.fault(position, message) if vertex_rows else grid.fault(0, message)
        seen.add(code)
    return body.labels(names)
