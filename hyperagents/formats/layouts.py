"""Work out a table's layout: its title, its header, and what each column holds."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hyperagents.errors import InputError
from hyperagents.formats import dialects, doubts, headers, hints, matrix, tables
from hyperagents.formats.draft import Draft
from hyperagents.formats.grid import Grid
from hyperagents.formats.headers import Columns
from hyperagents.formats.options import MATRICES, Options
from hyperagents.structure.cleaning import counted


def read_grid(grid: Grid, options: Options) -> Draft:
    """The groups in a table of any layout."""
    if not len(grid):
        raise InputError(f"{grid.name} is empty: it holds no playable group. Give a group per line, such as 1,2,3.")
    grid = _without_margin(grid, options)
    if options.format in MATRICES:
        options.refuse_unused(grid.name, "a matrix", *(set(vars(options)) - {f"{r}_column" for r in options.columns}))
        return matrix.read_matrix(matrix.without_totals(grid), options)
    unguided = options.layout is None and not options.columns
    top = _header_row(grid, options)
    by_cell = top is not None and _names_no_matrix(grid.row(top))
    if unguided and not by_cell and matrix.looks_like_matrix(inner := matrix.without_totals(grid)):
        return matrix.read_matrix(inner, options)
    if top is None and dialects.has_default_header(grid, options):
        top = 0
    if top is None and not grid.only_groups:
        titles = doubts.title_lines(grid) if options.header is not False else 0
        top = titles if options.header else None
    else:
        titles = top or 0
    if titles:
        grid.remarks.append(counted(titles, "title line"))
    grid = grid.below(titles)
    if top is None:
        _check_first_row(grid, options)
        return tables.read_columns(grid, _by_position(grid, [], options), [], options)
    names, body = grid.row(0), _without_repeats(grid.below(1), grid)
    if not len(body):
        raise grid.fault(0, "the table has a header and no rows, so it holds no playable group. Add the rows.")
    columns = _by_name(grid, body, options)
    if unguided and options.header is None and columns.layout != "groups" and dialects.says_nothing(names):
        _check_groups(dialects.without_floats(replace(tables.member_cells(body, columns), remarks=[])), False, options)
    return tables.read_columns(body, columns, names, options)


def _without_margin(grid: Grid, options: Options) -> Grid:
    """Drop the columns left of the table. Columns that the options give by number count them."""
    if grid.codes.all() or any(map(str.isdigit, options.columns.values())):
        return grid
    titles = int(np.argmax(grid.widths > 1))
    if 0 < titles < min(headers.SEARCHED_ROWS, len(grid) - 1) and not grid.below(titles).column(0).any():
        grid.remarks.append(counted(titles, "title line"))
        grid = grid.below(titles)
    margin = int(grid.column_of[grid.codes > 0].min())
    return replace(grid, codes=grid.codes[grid.column_of >= margin], widths=grid.widths - margin)


def _names_no_matrix(names: list[str]) -> bool:
    roles = set(map(headers.role, names))
    is_listed = "members" in roles and roles <= {"group", "weight", "members"}
    return is_listed or {"vertex", "group"} <= roles or {"source", "target"} <= roles


def _header_row(grid: Grid, options: Options) -> int | None:
    """The row that names the columns, if the names are usual or were given. Only a title may stand above it."""
    asked = headers.names_asked(options)
    searched = range(0 if options.header is False else min(headers.SEARCHED_ROWS, len(grid)))
    found = [top for top in searched if headers.names_columns(grid.row(top), options)]
    if asked and not found:
        widest = max(range(min(headers.SEARCHED_ROWS, len(grid))), key=lambda top: grid.widths[top])
        missing = next((name for name in asked if headers.named_column(grid.row(widest), name) is None), asked[0])
        raise grid.fault(
            widest, f"no header has the column {missing!r}. Give a number, or one of: {doubts.shown(grid.row(widest))}."
        )
    if asked:
        return found[0]
    if grid.only_groups:
        return None
    believed = [top for top in found if _is_header(grid, top)]
    return max(believed, key=lambda top: sum(bool(headers.role(name)) for name in grid.row(top)), default=None)


def _is_header(grid: Grid, top: int) -> bool:
    """Whether usual names are a header, and not labels that happen to look like one, such as v1, v2, v3."""
    codes, names, body = grid.row_codes(top), grid.row(top), grid.below(top + 1)
    roles = [headers.role(name) for name in names]
    if len(names) < 2:
        return False
    if top == 0 and all(roles) and "place" not in roles and min(map(len, names)) > 1:
        return True
    body = _without_repeats(body, grid.below(top), report=False)
    counts, above = body.counts(), grid.codes[: grid.widths[:top].sum()]
    if not len(body) and min(len(headers.stem(name)) for name in names) == 1:
        return False
    if counts[codes[np.array(roles) != ""]].any() or counts[above[np.isnan(grid.values[above])]].any():
        return False
    stems = {headers.stem(name) for name, role in zip(names, roles, strict=True) if role == "place" or len(name) == 1}
    below = [grid.word(code) for code in np.unique(body.codes[:2000]).tolist() if code]
    if any(len(name) == 1 and headers.role(name) for name in names) and not all(roles):
        return False if any(len(word) == 1 and word.isalpha() for word in below) else len(stems) < 2
    return not any(headers.role(word) == "place" and headers.stem(word) in stems for word in below)


def _without_repeats(body: Grid, headed: Grid, report: bool = True) -> Grid:
    """Drop copies of the header, which joined files have."""
    header = headed.row_codes(0)
    copies = body.widths == len(header)
    for column, code in enumerate(header.tolist()):
        if copies.any():
            copies &= body.column(column) == code
    if not copies.any():
        return body
    if report:
        body.remarks.append(counted(int(copies.sum()), "repeat of the header", "repeats of the header"))
    return body.take(~copies)


def _check_first_row(grid: Grid, options: Options) -> None:
    if options.header is not None or grid.only_groups:
        return
    if not doubts.may_be_header(grid):
        hints.of_counting_row(grid)
        return
    if options.format == "groups":
        grid.changes.append(f"took line {grid.lines[0]} for a group (if it is a header, use --header)")
        return
    raise grid.fault(
        0,
        f"{doubts.shown(grid.row(0))} could be a header or a title, or a group of vertices. If these are columns, "
        "name them with --vertex-column and --group-column. Otherwise use --header to skip the line, or --no-header.",
    )


def _given(grid: Grid, names: list[str], options: Options) -> dict[str, int | None]:
    """The columns that the options ask for, counted from 0. The last cell of each row is −1."""
    given: dict[str, int | None] = {}
    width = max(grid.width, len(names))
    for role, asked in options.columns.items():
        if (column := headers.named_column(names, asked)) is not None:
            given[role] = column
        elif asked.lower() == "none" and role == "weight":
            given[role] = None
        elif asked.lower() == "last":
            given[role] = -1 if role == "weight" and not names else width - 1
        elif asked.isdecimal() and 1 <= int(asked) <= width:
            given[role] = int(asked) - 1
        else:
            raise InputError(f"{grid.name} has no column {asked!r}. Give a name, or a number from 1 to {width}.")
    if len(set(given.values())) < len(given):
        raise InputError(f"Two options name the same column of {grid.name}. Give each its own column.")
    return given


def _by_name(headed: Grid, body: Grid, options: Options) -> Columns:
    names = headed.row(0)
    given = _given(body, names, options)
    try:
        columns = headers.usual_columns(names, given)
    except headers.SeveralColumnsError as several:
        role, found = several.args
        flag = "vertex" if role == "members" else role
        raise headed.fault(
            0, f"the columns {doubts.shown(found)} could each hold the {role}. Choose with --{flag}-column."
        ) from None
    layout = options.layout
    if columns is not None and columns.layout == "pairs" and layout is None and "group" in map(headers.role, names):
        has_gaps = not all(body.column(column).all() for column in columns.members)
        columns = replace(columns, layout="rows") if has_gaps else columns  # a team may have one member
    if columns is not None and layout in (None, columns.layout):
        return columns
    if columns is not None and layout == "groups" and columns.layout != "memberships":
        return replace(columns, layout="rows")
    if columns is not None and layout in ("rows", "memberships") and columns.group is not None:
        return replace(columns, layout=layout)
    weights = [column for column, name in enumerate(names) if headers.role(name) == "weight"]
    if len(weights) == 1 and weights[0] not in given.values():
        given.setdefault("weight", weights[0])
    if not names[0] and "group" not in given and layout in (None, "rows", "groups") and "vertex" not in given:
        given["group"] = 0  # the index of a DataFrame
    return _by_position(body, names, options, given)


def _by_position(grid: Grid, names: list[str], options: Options, given: dict[str, int | None] | None = None) -> Columns:
    """The layout of a table whose names, if it has any, do not settle it."""
    given = _given(grid, names, options) if given is None else given
    width, layout = max(grid.width, len(names)), options.layout
    weight, vertex, group = given.get("weight"), given.get("vertex"), given.get("group")
    taken = {width - 1 if column == -1 else column for column in given.values()}
    free = [column for column in range(width) if column not in taken]
    if not free and vertex is None:
        raise grid.fault(0, "the options leave no column for the vertices. Check them, and --separator.")
    if layout in ("memberships", "pairs"):
        needed = 2 if layout == "pairs" else [vertex, group].count(None)
        if len(free) > needed and names and not names[0] and 0 in free:
            free.remove(0)  # the index of a DataFrame
        if (
            len(free) == needed + 1
            and needed == 2
            and "weight" not in given
            and (not names or dialects.says_nothing(names))
        ):
            weight = free.pop()
        if needed and len(free) != needed:
            raise grid.fault(
                np.argmax(grid.widths),
                f"the table has {counted(width, 'column')}, and --format {layout} takes two and a weight. "
                "Name them with --vertex-column, --group-column and --weight-column.",
            )
        if layout == "pairs":
            return Columns(layout, free, None, weight)
        return Columns(layout, [free.pop(0) if vertex is None else vertex], free[0] if group is None else group, weight)
    if vertex is not None:
        if group is None and len(free) == 1 and layout is None:
            group = free[0]
        return Columns("rows" if group is None or layout else "memberships", [vertex], group, weight)
    if group is not None and len(free) == 1 and layout is None:
        return Columns("memberships", free, group, weight)
    if group is not None and names and layout is None and len(np.unique(grid.column(group))) < len(grid):
        raise grid.fault(0, f"nothing says which of {doubts.shown(names)} holds the vertex. Give --vertex-column.")
    if layout == "rows" and group is None and len(free) == 2 and not names:
        group = free.pop(0)
    columns = Columns("groups" if group is None and layout != "rows" else "rows", free, group, weight, True)
    if layout is None and group is None and not grid.only_groups:
        _check_groups(tables.member_cells(grid, columns), "weight" in given, options)
    return columns


def _check_groups(cells: Grid, weight_known: bool, options: Options) -> None:
    """Refuse to take every cell for a vertex where the file has another reading."""
    cells = cells.take(cells.widths > 0)
    cells = replace(dialects.without_padding(replace(cells, changes=[])), changes=cells.changes)  # reported when read
    if cells.width < 2:
        return
    if not weight_known:
        doubts.check_weights(cells)
    if options.separator is None:
        doubts.check_splitting(cells)
    if cells.width == 2 and cells.widths.min() == 2:
        doubts.check_pairs(cells)
    doubts.check_names(cells)
    doubts.check_columns(cells)
    if not weight_known:
        hints.of_last_cell(cells)
