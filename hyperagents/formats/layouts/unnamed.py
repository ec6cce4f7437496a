"""Tables whose names, if they have any, settle nothing. The options place the columns; or else every cell is a vertex.

That last layout accounts for the columns only if all hold the same kind of thing, which `checked` tests.
"""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np

from hyperagents.formats.ambiguity import Choice
from hyperagents.formats.layouts import patterns
from hyperagents.formats.options import SEPARATORS, Options
from hyperagents.formats.tables import dialects
from hyperagents.formats.tables.cells import Cells, shown
from hyperagents.formats.tables.groups import member_cells
from hyperagents.formats.tables.layout import Given, Layout
from hyperagents.formats.tables.profile import SAMPLE, Column, Table
from hyperagents.structure.cleaning import counted

_AS_GROUPS: Choice = {"format": "groups"}


def propose(table: Table, options: Options, given: Given) -> Layout:
    """The columns that the options leave open take the roles that are left, from left to right."""
    names, width, format = table.names, len(table.numbers), options.layout
    vertices, groups = given.get("vertex", []), given.get("group", [])
    taken = {position % width for columns in given.values() for position in columns}
    weights = given.get(
        "weight", [c.position for c in table.columns[: len(names)] if c.role == "weight" and c.position not in taken]
    )
    weight = weights[0] if len(weights) == 1 else None
    free = [
        p for p in range(width) if p not in taken and p != weight and not (names and table.numbers[p] in table.settled)
    ]
    if names and not names[0] and 0 in free and len(free) > (2 if format in ("pairs", "memberships") else 1):
        free.remove(0)  # the index of a DataFrame
        groups = groups or ([0] if format in (None, "rows", "groups") and not vertices else [])
    if not free and not vertices:
        raise table.body.fault(0, "the options leave no column for the vertices. Check them, and --separator.")
    if format == "contacts":
        time = given["time"][0] if "time" in given else free.pop(0) if free else None
        if len(vertices := vertices or free[:2]) != 2 or time is None:
            raise table.body.fault(0, "a contact list has a time and two vertices in each row. Check the columns.")
        return Layout(format, vertices, time=time)
    if format == "vertex-rows" and (vertices or len(free) > 1 or groups) and (groups or free):
        vertices = vertices or [free.pop(0)]
        return Layout(format, vertices, groups or free, weight)
    if format in ("memberships", "pairs", "vertex-rows"):
        needed = 2 - len(vertices) if format == "pairs" else [vertices, groups].count([])
        if (
            len(free) == 3 == needed + 1
            and weight is None
            and "weight" not in given
            and (not names or dialects.says_nothing(names))
        ):
            weight = free.pop()
        if needed and len(free) != needed:
            question = f"the table has {counted(width, 'column')}, and --format {format} takes two. Say which with "
            choices = [choice for choice in other_readings(table) if choice["format"] == format and not vertices]
            raise table.ambiguous(f"{question}--vertex-column and --group-column, or with --columns.", choices)
        if format == "pairs":
            return Layout(format, vertices + free[:needed], [], weight)
        return Layout(format, vertices or [free.pop(0)], groups or free[:1], weight)
    if len(vertices) > 1 or (vertices and format):
        return Layout("rows", vertices, groups, weight)
    if (vertices or groups) and format is None and (len(free) == 1 or (vertices and groups)):
        return Layout("memberships", vertices or free, groups or free, weight)
    if (
        vertices
        and table.columns[vertices[0]].kind != "lists"
        and not any(" " in word for word in table.columns[vertices[0]].words)
        and free
    ):
        choices = [{"group_column": table.option(position)} for position in free[:5]]
        raise table.ambiguous("nothing says which column holds the groups. Give --group-column.", choices)
    if vertices:
        return Layout("rows", vertices, [], weight)
    if groups and names and format is None and not table.columns[groups[0]].is_key:
        choices = [{"vertex_column": table.option(position)} for position in free[:5]]
        raise table.ambiguous(f"nothing says which of {shown(names)} holds the vertex. Give --vertex-column.", choices)
    if format == "rows" and not groups and len(free) == 2 and not names:
        groups = [free.pop(0)]
    return Layout("rows" if groups or format == "rows" else "groups", free, groups, weight, open_ended=True)


def checked(table: Table, layout: Layout, options: Options, given: Given) -> Layout:
    """Take every cell for a vertex only where the table has no other reading."""
    is_index = layout.groups == [0] and "group" not in given
    if options.layout or "vertex" in given or table.body.only_groups or (layout.groups and not is_index):
        return layout
    cells = member_cells(replace(table.body, remarks=[], changes=[]), layout)  # what is reported is reported when read
    cells = cells.take(cells.widths > 0) if not cells.widths.all() else cells
    cells = dialects.without_padding(dialects.without_floats(cells) if table.names else cells)
    if cells.width < 2:
        return layout
    is_even, weight_known = cells.width == cells.widths.min(), "weight" in given or layout.weight is not None
    first = table.option(layout.vertices[0])

    def ask(question: str, *choices: Choice, row: int | None = None) -> None:
        others = other_readings(table) if cells.width > 2 and (is_even or table.names) else []
        if row is not None:
            row = int(np.searchsorted(table.body.lines, cells.lines[row]))
        raise table.ambiguous(question, [*choices, *others[:4], _AS_GROUPS], row)

    if is_even and cells.width > 2 and not weight_known and (found := patterns.contact_list(table, layout.vertices)):
        contacts, is_sure = found
        if is_sure:
            return contacts
        time, ends = table.option(contacts.time or 0), table.option(*contacts.vertices)
        as_weight = [{"weight_column": time}] * (cells.width == 3)
        choices = [{"format": "contacts", "time_column": time, "vertex_column": ends}, *as_weight]
        ask(
            f"{table.columns[contacts.time or 0]} looks like a time, as in a contact list (t i j).",
            *choices,
            {"format": "pairs", "columns": ends},
        )
    different = "the columns seem to hold different things. Name any of them with --vertex-column and --group-column."
    if _kinds_differ(table, layout, is_even):
        raise table.ambiguous(different, [*other_readings(table), _AS_GROUPS])
    for end in () if weight_known else patterns.weights_at_ends(cells):
        cell = f"the {'last' if end else 'first'} cell of each row ({cells.word(cells.column(end)[0])} here)"
        ask(
            f"{cell} could be a weight or a vertex.",
            {"weight_column": "last" if end else first},
            *([] if end else [{"group_column": first}]),
        )
    if options.separator is None and options.member_separator is None and (code := patterns.unsplit_cell(cells)):
        row = int(cells.row_of[np.argmax(cells.codes == code)])
        ask(
            f"the cell {shown([cells.word(code)])} could be one label, or several members.",
            *_splittings(table, cells, code),
            row=row,
        )
    if is_even and cells.width == 2:
        check_sides(table, replace(layout, vertices=layout.vertices[:2]), by_numbers=True)
    if patterns.first_cell_names_group(cells):
        question = f"the first cell of each row ({cells.row(0)[0]!r} here) could name the group, or be a member."
        ask(question, {"group_column": first}, {"format": "vertex-rows"})
    if patterns.columns_differ(cells):
        ask(different, *[{"format": "memberships"}] * (cells.width == 3))
    if not weight_known and (sign := patterns.last_cell_stands_out(cells)):
        report = table.body.changes if sign == "strong" else table.body.remarks
        report.append(
            "took each row's last cell for a vertex (if it is a weight, use --weight-column last)"
            if sign == "strong"
            else "last cells as vertices unless you give --weight-column last"
        )
    return layout


def _kinds_differ(table: Table, layout: Layout, is_even: bool) -> bool:
    """Whether some column holds times or marks; or, under a header, numbers or lists beside labels."""
    if not table.names and not is_even:
        return False
    columns = table.first(SAMPLE).columns
    columns = [columns[position] for position in layout.vertices[:50] if columns[position].filled > 1]
    kinds = {"number" if column.is_numeric else column.kind for column in columns}
    if any(
        column.marks and not column.is_numeric and len(column.distinct) > 1 and len(column.words[0]) > 1
        for column in columns
    ):
        return True
    kinds = {"labels" if kind in ("marks", "attributes") else kind for kind in kinds}
    return len(kinds) > 1 and ("times" in kinds or (bool(table.names) and ("lists" in kinds or len(columns) > 3)))


def _splittings(table: Table, cells: Cells, code: int) -> list[Choice]:
    """The ways to split a cell that holds several members."""
    signs = [name for name, sign in SEPARATORS.items() if sign in cells.word(code)][:1] or ["space"]
    column = next((c for c in table.columns[:50] if (c.codes == code).any()), table.columns[0])
    choices: list[Choice] = [{"format": "rows", "vertex_column": table.option(column.position)}]
    if column.position == 1 and len(table.numbers) == 2:
        choices.append({"format": "vertex-rows"})
    choices += [{"weight_column": "last"}] * (len(table.numbers) == 2) + [{"separator": signs[0], "vertex_column": 2}]
    return [*choices, {"format": "groups", "member_separator": signs[0]}]


def check_sides(table: Table, layout: Layout, by_numbers: bool) -> None:
    """Ask whether two columns are pairs or memberships, if they share no label or if one could number groups."""
    left, right = (table.columns[position] for position in layout.vertices)
    are_apart = not np.isin(left.distinct, right.distinct).any()
    could_group = any(1 < len(side.distinct) < side.filled for side in (left, right))
    if (are_apart and could_group) or (by_numbers and not are_apart and patterns.one_side_numbers_groups(left, right)):
        cause = "the two columns share no label, so they" if are_apart else "the two columns"
        choices: list[Choice] = [
            _memberships(table, left, right),
            _memberships(table, right, left),
            {"format": "pairs"},
        ]
        if len(table.numbers) == 2:
            choices[0] = {"format": "memberships"}
        raise table.ambiguous(f"{cause} could be pairs of vertices, or a vertex and its group.", choices)


def _memberships(table: Table, vertex: Column, group: Column, format: str = "memberships") -> Choice:
    return {
        "format": format,
        "vertex_column": table.option(vertex.position),
        "group_column": table.option(group.position),
    }


def other_readings(table: Table) -> list[Choice]:
    """The layouts that the profiles of some columns allow, the likeliest first."""
    sample = table.first(SAMPLE)
    rows = len(sample.body)
    columns = [
        c for c in sample.others(range(25, len(table.numbers))) if len(c.distinct) > 1 and (c.is_numeric or not c.marks)
    ]
    scored: list[tuple[float, Choice]] = []
    if (
        table.names
        and sample.columns[0].is_key
        and all(c.is_numeric for c in columns[1:])
        and (sample.body.values[sample.body.codes] == 0).any()
    ):
        scored.append((6, {"format": "incidence"}))
    for column in columns:
        if column.kind == "lists":
            scored.append((5, {"format": "rows", "vertex_column": table.option(column.position)}))
    for one, other in itertools.permutations([column for column in columns if 2 * column.filled > rows], 2):
        if one.kind in ("lists", "times"):
            continue
        person = (one.role == "vertex" or one.hint == "vertex") + 0.3 * (one.kind == "labels") - 0.01 * one.position
        if other.kind == "lists":
            scored.append((3.7 + person + 0.5 * one.is_key, _memberships(table, one, other, "vertex-rows")))
        elif (
            one.position < other.position
            and np.isin(one.distinct, other.distinct).mean() > 0.3
            and not (one.codes == other.codes).any()
        ):
            scored.append(
                (
                    4.2 - 0.3 * one.is_numeric,
                    {"format": "pairs", "vertex_column": table.option(one.position, other.position)},
                )
            )
        if other.kind != "lists" and not other.is_key:
            distinct = len(np.unique(sample.key([one.position, other.position]))) / rows
            is_sorted = np.count_nonzero(np.diff(other.codes)) < len(other.distinct)
            score = 2 * distinct + (not one.is_key) + 0.5 * is_sorted + 0.2 * (len(one.distinct) > len(other.distinct))
            scored.append((score + person + (other.role == "group"), _memberships(table, one, other)))
    return [choice for _, choice in sorted(scored, key=lambda pair: -pair[0])[:5]]
