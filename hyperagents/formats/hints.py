"""Second readings of a file that are too unlikely to refuse it for.

A faint sign goes into the summary. A strong one is also a warning in Python.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable

import numpy as np

from hyperagents.formats.grid import Grid

UNLESS = "unless you give"
_SEARCHED_CELLS = 10_000


def of_counting_row(grid: Grid) -> None:
    """Point out a first row 0, 1, 2 that could be the header that pandas writes."""
    names = grid.row(0)
    if len(grid) < 2 or grid.separator == " " or names != [str(n) for n in range(max(2, grid.width))]:
        return
    numbers = grid.values[grid.codes[:_SEARCHED_CELLS]]
    starts = grid.starts[grid.starts < len(numbers)]
    # Such a group comes first by itself if vertices are numbered as they appear, or if the groups are sorted.
    as_they_appear = (np.diff(np.maximum.accumulate(numbers)) <= 1).all()
    is_sorted = (np.diff(numbers[starts]) >= 0).all() and numbers[len(names)] <= len(names)
    if as_they_appear or is_sorted or len(grid) < 4:
        grid.remarks.append(f"line {grid.lines[0]} as a group {UNLESS} --header")
    else:
        grid.changes.append(f"took line {grid.lines[0]} for a group (if it is pandas's header, use --header)")


def of_last_cell(cells: Grid) -> None:
    """Point out last cells that break the rising order of their rows, or that occur in no other place."""
    if len(cells) < 3 or cells.widths.min() < 3:
        return
    cells = cells.take(cells.starts < _SEARCHED_CELLS)
    numbers, ends = cells.values[cells.codes], cells.starts + cells.widths - 1
    last, others = numbers[ends], np.delete(numbers, ends)
    if np.isnan(numbers).any() or last.min() <= 0 or np.ptp(last) == 0:
        return
    rises = np.append(True, np.diff(numbers) > 0) | (cells.column_of == 0)
    out_of_order = np.delete(rises, ends).all() and np.mean(rises[ends]) <= 0.5
    apart = not np.isin(last, others).any() and len(np.unique(others)) < len(others)
    if len(cells) >= 8 and (out_of_order or last.max() < others.min()):
        cells.changes.append("took each row's last cell for a vertex (if it is a weight, use --weight-column last)")
    elif out_of_order or apart:
        cells.remarks.append(f"last cells as vertices {UNLESS} --weight-column last")


def of_near_twins(labels: Iterable[object], what: str) -> list[str]:
    """Point out labels that are probably one: Eve and EVE, or the 3 and 3.0 of a column that pandas padded."""
    first: dict[str, str] = {}
    for label in labels:
        if isinstance(label, str):
            loose = unicodedata.normalize("NFKC", label).removesuffix(".0").rstrip(".")
            twin = first.setdefault(loose.casefold() if len(loose) > 2 else loose, label)
            if twin != label:
                return [f"kept {twin!r} and {label!r} as two {what} (if they are one, write them alike)"]
    return []
