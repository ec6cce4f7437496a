"""Read the groups from a table whose columns are known."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from hyperagents.formats import dialects, doubts, headers, hints, matrix
from hyperagents.formats.draft import Draft, renumbered
from hyperagents.formats.grid import AS_TEXT, Grid
from hyperagents.formats.headers import Columns
from hyperagents.formats.options import SEPARATORS, Options
from hyperagents.formats.splitting import split_list, unbracket
from hyperagents.structure.cleaning import counted
from hyperagents.structure.population import Floats, Integers

_LIST_SIGNS = ";|\n\t,"
_INITIALS = r"\s*(?:[^\W\d_]\.[ -]?)++(?=,|\Z|and\s|&)"
_BETWEEN = {
    "and": re.compile(r"\s(?:and|&)\s"),
    "initials": re.compile(rf",?\s(?:and|&)\s|,(?!{_INITIALS})"),  # Lee, J., Berg, K., & Ito, M.
}


def read_columns(grid: Grid, columns: Columns, names: list[str], options: Options) -> Draft:
    """The groups in the rows under the header `names`, which may be empty."""
    if names and not columns.open_ended:
        for row in np.flatnonzero(grid.widths > len(names))[:1]:
            raise grid.fault(
                row,
                f"the row has {grid.widths[row]} cells under a header of {len(names)}. "
                "Put quotes round a cell that holds the separator, or name every column.",
            )
    if columns.weight is not None and not grid.column(columns.weight).any():
        columns = replace(columns, weight=None)
    if columns.layout == "memberships" and columns.group is not None and "weight" not in options.columns:
        grid, flags = matrix.without_absences(grid, columns.members[0], columns.group)
        if flags is not None:
            grid = replace(grid, codes=np.where(grid.column_of == flags, 0, grid.codes))
            columns = replace(columns, weight=None) if columns.weight == flags else columns
    _report_columns(grid, columns, names, options)
    if columns.layout == "pairs":
        for column in columns.members:
            _filled(grid, column, "second vertex" if column == columns.members[1] else "first vertex")
        if options.layout is None:
            doubts.check_single(member_cells(grid, columns))
        draft = member_cells(grid, columns).draft("a pair list", _row_weights(grid, columns))
    elif (sign := _group_separator(grid, columns, names, options)) is not None:
        draft = _vertex_rows(grid, columns, sign)
    elif columns.group is not None and _has_a_row_per_membership(grid, columns, options):
        draft = _memberships(grid, columns)
    else:
        draft = _rows(grid, columns, options, bool(names))
    draft.changes += hints.of_near_twins(draft.labels, "vertices")
    return draft


def member_cells(grid: Grid, columns: Columns) -> Grid:
    """Each row with only its members."""
    position = grid.column_of
    wanted = np.isin(position, columns.members)
    if columns.open_ended:
        wanted |= (position > max(columns.members, default=0)) & (position != columns.weight)
    if columns.weight == -1:
        wanted[grid.starts + grid.widths - 1] = False
    return grid.keep_cells(wanted)


def _report_columns(grid: Grid, columns: Columns, names: list[str], options: Options) -> None:
    def called(column: int) -> str:
        name = names[column] if 0 <= column < len(names) else ""
        return repr(name) if name else "the last column" if column < 0 else f"column {column + 1}"

    if names and columns.layout == "groups":
        grid.remarks.append("a header")
    if len(columns.members) == 1 and columns.layout != "groups":
        grid.remarks.append(f"vertices from {called(columns.members[0])}")
    for what, column in (("groups", columns.group), ("weights", columns.weight)):
        if column is not None:
            grid.remarks.append(f"{what} from {called(column)}")
    used = {*columns.members, columns.group, grid.width - 1 if columns.weight == -1 else columns.weight}
    filled = np.flatnonzero(np.bincount(grid.column_of[grid.codes > 0])).tolist()
    last = max(columns.members, default=0) if columns.open_ended else grid.width
    if columns.layout != "memberships":  # a row that is a group needs no name
        used |= {column for column, name in enumerate(names) if headers.role(name) in ("name", "group") or not name}
    if ignored := [called(column) for column in filled if column not in used and column <= last]:
        report = grid.remarks if options.columns else grid.changes
        report.append(f"ignored {', '.join(ignored[:6])}{' and more' if len(ignored) > 6 else ''}")


def _filled(grid: Grid, column: int, what: str) -> Integers:
    codes = grid.column(column)
    if not codes.all():
        raise grid.fault(np.argmin(codes), f"the {what} is missing. Fill it in, or remove the row.")
    return codes


def _row_weights(grid: Grid, columns: Columns) -> Floats | None:
    return None if columns.weight is None else grid.weights(grid.column(columns.weight))


def _group_separator(grid: Grid, columns: Columns, names: list[str], options: Options) -> str | None:
    """The sign between the groups of a vertex, if each vertex has one row and its cell of groups is a list."""
    if columns.layout != "memberships" or columns.group is None or options.layout or not names:
        return None
    if np.bincount(grid.column(columns.members[0])).max() > 1:
        return None
    words = [grid.word(code) for code in np.unique(grid.column(columns.group)).tolist()]
    for sign in ";|\n, " if headers.key(names[columns.group]).endswith("s") else ";|":
        pieces = [piece.strip() for word in words for piece in word.split(sign)]
        if len(pieces) > len(words) and len(set(pieces)) < len(pieces):
            if columns.weight is not None:
                raise grid.fault(
                    0, "each row lists several groups, so its weight is no group's. Use --weight-column none."
                )
            return sign
    return None


def _vertex_rows(grid: Grid, columns: Columns, sign: str) -> Draft:
    lists = _split_members(member_cells(grid, Columns("rows", [columns.group or 0])), sign, "groups")
    codes, vertices = renumbered(_filled(grid, columns.members[0], "vertex"))
    distinct, groups = renumbered(lists.codes)
    grid.changes.extend(_twin_groups(lists, distinct))
    draft = Draft.of_memberships("a row per vertex", [], np.repeat(vertices, lists.widths), groups, len(distinct))
    return grid.labelled(draft, codes)


def _has_a_row_per_membership(grid: Grid, columns: Columns, options: Options) -> bool:
    """Decide between one member in a row and a list of them, by whether groups take several rows."""
    if options.layout is not None:
        return options.layout == "memberships"
    if options.member_separator or member_cells(grid, columns).width > 1:
        return False
    groups = grid.column(columns.group or 0)
    words = [grid.word(code) for code in np.unique(grid.column(columns.members[0])[:50_000]).tolist()]
    repeated = np.bincount(groups)[groups] > 1
    if not repeated.any():
        return not any(re.search(r"[\s,;|]", word) for word in words)
    signs = "[;|\n]" if columns.layout == "memberships" else "[,;|\n]|^[0-9]+ [0-9 ]+$"
    lists = [word for word in words if re.search(signs, word) or re.fullmatch(r"[0-9]+(, ?[0-9]+)+", word)]
    pieces = [piece.strip() for word in words for piece in re.split("[,;|\n]", word) if piece.strip()]
    mostly_lists = 2 * len(lists) > len(words) and len(set(pieces)) < len(pieces)
    if lists and (columns.layout == "rows" or mostly_lists):
        row = np.argmax(repeated)
        raise grid.fault(
            row,
            f"the group {grid.word(groups[row])!r} has several rows, and {lists[0][:60]!r} could be one vertex or a "
            "list. Say which: --format memberships (a row per member) or --format rows (each row a group).",
        )
    return bool(columns.layout == "memberships" or repeated.mean() > 0.5)


def _memberships(grid: Grid, columns: Columns) -> Draft:
    vertices = _filled(grid, columns.members[0], "vertex")
    distinct, groups = renumbered(_filled(grid, columns.group or 0, "group"))
    grid.changes.extend(_twin_groups(grid, distinct))
    if AS_TEXT in "".join(grid.words):
        names = Draft("", [], groups, groups)
        names.relabel(grid.labels(distinct))
        groups = names.members
        if len({str(label) for label in names.labels}) < len(names.labels):
            grid.changes.append("kept apart groups whose names are one number, typed as a number and as text")
    n_groups = int(groups.max()) + 1
    codes, members = renumbered(vertices)
    draft = Draft.of_memberships("a row per membership", [], members, groups, n_groups)
    if columns.weight is not None:
        draft.weights = _group_weights(grid, grid.column(columns.weight), groups, columns.group or 0)
    return grid.labelled(draft, codes)


def _twin_groups(grid: Grid, codes: Integers) -> list[str]:
    names = [grid.word(code) for code in codes.tolist()]
    return [] if all(map(str.isdigit, names)) else hints.of_near_twins(names, "groups")


def _group_weights(grid: Grid, codes: Integers, groups: Integers, group_column: int) -> Floats:
    """Each group's weight, which any of its rows may give, and on which they must agree."""
    rows = np.flatnonzero(codes)
    given = grid.weights(codes[rows], rows)
    first = np.full(int(groups.max()) + 1, len(rows))
    np.minimum.at(first, groups[rows], np.arange(len(rows)))
    for row in np.flatnonzero(first[groups] == len(rows))[:1]:
        name = grid.word(grid.column(group_column)[row])
        raise grid.fault(row, f"the group {name!r} has no weight, though others have. Give it one.")
    for row in rows[given != given[first][groups[rows]]][:1]:
        name, earlier = grid.word(grid.column(group_column)[row]), rows[first[groups[row]]]
        raise grid.fault(
            row,
            f"the group {name!r} has the weight {grid.word(codes[row])} here, but {grid.word(codes[earlier])} on line "
            f"{grid.lines[earlier]}. Give a group one weight, or ignore the column with --weight-column none.",
        )
    return given[first]


def _rows(grid: Grid, columns: Columns, options: Options, headed: bool) -> Draft:
    cells, weights = member_cells(grid, columns), _row_weights(grid, columns)
    if not cells.only_groups:
        cells = dialects.without_padding(dialects.without_floats(cells) if headed else cells)
    if columns.group is not None and cells.width > 1 and options.layout is None:
        names = grid.column(columns.group)
        if repeats := int(np.count_nonzero(names)) - len(np.unique(names[names > 0])):
            grid.changes.append(f"took {counted(repeats, 'row')} with an earlier group's name for another group")
    one_column = cells.width == 1 and (columns.layout != "groups" or columns.weight is not None)
    if options.member_separator or one_column:
        cells = _split_members(cells, options.member_separator or _member_separator(cells))
    if columns.layout != "groups":
        return cells.draft("a row per group", weights)
    return cells.draft("a pair list" if cells.width == 2 == cells.widths.min() else "a group per line", weights)


def _member_separator(cells: Grid) -> str:
    words = [cells.word(code) for code in np.unique(cells.codes).tolist()]
    text = "\0".join(re.sub(r"""(?<!\w)("[^"]*"|'[^']*')""", "q", unbracket(word) or word) for word in words)
    sign = next((sign for sign in _LIST_SIGNS if sign in text), " ")
    if sign == " ":
        sign = next((sign for sign in "/+" if f" {sign} " in text), " ")
    if sign == "," and 2 * sum(bool(re.search(f",{_INITIALS}", word)) for word in words) > len(words):
        return "initials"
    joined = next((word for word in words if re.search(r"\s(and|&)\s", word)), None) if sign in ", " else None
    if joined and sign == " ":
        return "and"
    if joined:
        raise cells.fault(
            cells.row_of[np.argmax(cells.codes == cells.words.index(joined))],
            f"the members in {doubts.shown([joined])} could be split at commas or at 'and'. "
            "Put semicolons between members, or use --member-separator comma or --member-separator and.",
        )
    return sign


def _split_members(cells: Grid, sign: str, what: str = "members") -> Grid:
    """Split every cell into the members that it lists."""

    def split(code: int) -> list[str]:
        word = cells.word(code)
        return _BETWEEN[sign].split(word) if sign in _BETWEEN else split_list(word, sign)

    codes, starts = cells.codes.tolist(), [*cells.starts.tolist(), len(cells.codes)]
    rows = (
        (row, [member for code in codes[starts[row] : starts[row + 1]] for member in split(code)])
        for row in range(len(cells))
    )
    members = Grid.of(cells.name, rows)
    members = members.keep_cells(members.codes > 0)
    widths = np.zeros(len(cells), np.int64)
    widths[members.lines] = members.widths
    called = {sign: word + "s" for word, sign in SEPARATORS.items()}.get(sign, repr(sign))
    called = "commas, except before initials" if sign == "initials" else called
    cells.remarks.append(f"{what} split at {called}")
    cells.changes.extend(members.changes)
    typed = bool(codes) and unbracket(cells.word(codes[0])) is not None
    return replace(members, widths=widths, lines=cells.lines, typed=typed, remarks=cells.remarks, changes=cells.changes)
