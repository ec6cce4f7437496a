"""Find the tables without a header that have two readings, and name the option that settles each."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np

from hyperagents.formats import headers
from hyperagents.formats.grid import Grid
from hyperagents.structure.population import Integers

_AS_GROUPS = "--format groups if every cell is a vertex"
_NUMBER_LIST = re.compile(r"[0-9.]+(?:[\s,;|]+[0-9.]+)+")
_COMPOUND = re.compile(r"[\s,;|]+")
_BRACKETS = re.compile(r"[\[({][^\])}]*|[^\[({]*[\])}][:,]?|\{.*\}", re.S)


def shown(cells: list[str]) -> str:
    """A row as a message quotes it."""
    return ", ".join(f"{cell[:30]!r}" for cell in cells[:8]) + (", ..." if len(cells) > 8 else "")


def _shape(word: str) -> str:
    """What labels of one series share: "v1" and "v12" have one shape, and so have single letters."""
    return "letter" if len(word) == 1 and word.isalpha() else re.sub(r"[0-9]+", "0", word)


def _all_numbers(grid: Grid, codes: Integers) -> bool:
    return not np.isnan(grid.values[codes[codes > 0]]).any()


def _shapes(grid: Grid, codes: Integers) -> set[str]:
    return {_shape(grid.word(code)) for code in np.unique(codes[:5000]).tolist() if code}


def title_lines(grid: Grid) -> int:
    """How many rows at the top are a title: words that never recur, in one cell, or in a sentence above numbers."""
    counts = grid.counts()
    for top in range(min(headers.SEARCHED_ROWS, len(grid) - 1)):
        codes, cells = grid.row_codes(top), grid.row(top)
        words = codes[np.isnan(grid.values[codes]) & (codes > 0)]
        if not len(words) or counts[words].max() > len(words):
            return top
        body = grid.below(top + 1)
        above_numbers = _all_numbers(grid, body.below(min(headers.SEARCHED_ROWS, len(body) // 2)).codes)
        if np.count_nonzero(codes) == 1:
            is_title = counts[words[0]] == 1 and (above_numbers or " " in cells[-1] or bool(headers.role(cells[-1])))
        else:
            is_sentence = grid.separator == " " or " " in cells[0]
            is_title = above_numbers and is_sentence and (len(cells) != body.width or body.widths.min() < body.width)
            is_title = is_title and not all(map(headers.role, cells))
        if not is_title:
            return top
    return min(headers.SEARCHED_ROWS, max(len(grid) - 1, 0))


def may_be_header(grid: Grid) -> bool:
    """Whether the first row stands apart from the others as a header with unusual names would."""
    if len(grid) < 2:
        return False
    codes, cells, body = grid.row_codes(0), grid.row(0), grid.below(1)
    counts, words = body.counts(), codes[np.isnan(grid.values[codes]) & (codes > 0)]
    if not len(words):
        # pandas numbers the columns, and pads short rows
        return cells[1:] == [str(n) for n in range(len(cells) - 1)] and not cells[0] and len(cells) == grid.width > 1
    if counts[words].any() or len(cells) < 2:
        return False
    if _all_numbers(grid, body.codes):
        return True
    if counts[codes].any() and len(words) < 2:
        return False
    if _shapes(grid, words) <= _shapes(grid, body.codes):
        return False
    if any(len(cell) > 1 and headers.role(cell) for cell in cells):
        return True
    return bool(counts.max() > 1 and (len(cells) >= body.width or grid.separator == " " or len(body) < 50))


def check_splitting(grid: Grid) -> None:
    """Refuse cells that still hold several members."""
    counts = grid.counts()
    used = np.flatnonzero(counts)
    texts = {grid.word(code): code for code in used[~(grid.values[used] % 1 == 0)].tolist()}
    compounds = {word: _COMPOUND.split(word) for word in texts if _COMPOUND.search(word)}
    lone = set(grid.codes[grid.starts[grid.widths == 1]].tolist())
    known = {grid.word(code) for code in used.tolist()} if compounds else set()
    pieces = Counter(piece for word in compounds for piece in set(compounds[word]))
    never_recur = len(grid) > 1 and all(counts[code] == 1 for code in texts.values())
    mostly_lone = 2 * sum(texts[word] in lone for word in compounds) > len(grid)
    for word, code in texts.items():
        parts = compounds.get(word, [])
        listed = bool(parts) and (
            (_NUMBER_LIST.fullmatch(word) is not None and np.isnan(grid.values[code]))
            or (code in lone and (mostly_lone or any(part in known for part in parts)) and not _is_name(word, grid))
            or (never_recur and any(pieces[part] > 1 or part in known for part in parts))
            or (
                all(part in known for part in parts)
                and bool(re.search("[\t,;|]", word))
                and np.isnan(grid.values[code])
            )
        )
        if listed or (_BRACKETS.fullmatch(word) and (word[0] in "[({" or word.rstrip(":,")[:-1].isdigit())):
            raise grid.fault(
                grid.row_of[np.argmax(grid.codes == code)],
                f"the cell {word[:60]!r} could be one label, or several members. Name the sign between cells with "
                f"--separator, or the column that lists the members with --vertex-column; or use {_AS_GROUPS}.",
            )


def _is_name(word: str, grid: Grid) -> bool:
    """Whether a cell that fills its row alone also occurs beside others, as a name with a space does."""
    code = grid.words.index(word)
    return bool((grid.widths[grid.row_of[grid.codes == code]] > 1).any())


def check_pairs(grid: Grid) -> None:
    """Refuse two columns that could be memberships as well as pairs."""
    left, right = grid.column(0), grid.column(1)
    sides = [np.bincount(side, minlength=len(grid.words)) for side in (left, right)]
    could_group = [side.max() > 1 and np.count_nonzero(side) > 1 for side in sides]
    if not np.any(sides[0] * sides[1]):
        doubt = any(could_group)
    elif _all_numbers(grid, grid.codes):
        doubt = bool((left == right).any()) and any(could_group)
        if not doubt and any(_numbers_groups(grid, side) for side in sides):
            rising = grid.values[left] < grid.values[right]
            both_ways = np.array_equal(*sides)
            doubt = not (rising.all() or not rising.any() or both_ways)
    else:
        doubt = False
    if doubt:
        raise grid.fault(
            0,
            "the two columns could be pairs of vertices, or a vertex and its group. Say which: --format pairs, "
            "--format memberships (the vertex first), or --group-column 1 (the group first).",
        )


def _numbers_groups(grid: Grid, counts: Integers) -> bool:
    """Whether a column counts from 0 or 1 without a gap, with nearly every number twice or more."""
    numbers = grid.values[counts > 0]
    dense = numbers.min() in (0, 1) and np.ptp(numbers) == len(numbers) - 1 > 0
    return bool(dense and np.mean(counts[counts > 0] > 1) >= 0.8)


def check_weights(grid: Grid) -> None:
    """Refuse rows whose last or first cell could be a weight."""
    if grid.widths.min() < 2 or grid.width < 2:
        return
    for column, option in ((-1, "last"), (0, "1")):
        ends = grid.column(column)
        weights = grid.values[ends]
        if np.isnan(weights).any():
            continue
        inner = grid.keep_cells(grid.column_of != (np.repeat(grid.widths - 1, grid.widths) if column else 0))
        others = grid.values[inner.codes]
        decimal = any(re.search("[.,]", grid.word(code)) for code in np.unique(ends)[:5000].tolist())
        if np.isnan(others).any():
            doubt = grid.width > 2 and np.mean(np.isnan(others)) > 0.9 and (decimal or len(grid) > 1)
        elif decimal:
            doubt = "0" in _shapes(grid, inner.codes) and len(_shapes(grid, inner.codes)) == 1
        else:
            doubt = column < 0 and _like_counts(inner, ends)
        if doubt:
            raise grid.fault(
                0,
                f"the {'last' if column else 'first'} cell of each row ({grid.word(ends[0])} here) could be a weight "
                f"or a vertex. Say which: --weight-column {option}, or {_AS_GROUPS}.",
            )


def _like_counts(inner: Grid, ends: Integers) -> bool:
    """Whether whole numbers beside rows of vertex numbers are unlike those: far fewer, or often a repeat."""
    if len(inner) < 4 or inner.widths.min() < 2 or inner.values[ends].min() <= 0:
        return False
    repeats = np.count_nonzero(inner.codes == np.repeat(ends, inner.widths))
    if repeats >= max(2, len(inner) / 4) and inner.width == 2:
        return True
    vertices, typical = np.count_nonzero(inner.counts()), np.median(inner.values[inner.codes])
    few = 3 * len(np.unique(ends)) <= vertices and 2 * np.median(inner.values[ends]) <= typical
    return bool(few and (len(inner) >= 8 or repeats))


def check_names(grid: Grid) -> None:
    """Refuse rows whose first cell could be the name or number of the group."""
    first, counts = grid.column(0), grid.counts()
    if len(grid) < 2 or grid.width < 3 or not first.all() or len(np.unique(first)) < len(first):
        return
    rest = grid.keep_cells(grid.column_of > 0)
    counting = grid.values[first[0]] in (0, 1) and bool(np.all(np.diff(grid.values[first]) == 1))
    if counts[first].max() > 1:
        doubt = counting and len(grid) >= 8 and not _slides(grid)
    else:
        own = _shapes(grid, first)
        own_series = len(own) == 1 and own.isdisjoint(_shapes(grid, rest.codes))
        doubt = own_series or (rest.counts().max() > 1 and len(grid) >= (3 if counting else 4))
    if doubt:
        raise grid.fault(
            0,
            f"the first cell of each row ({grid.word(first[0])!r} here) could name the group, or be a member. "
            f"Say which: --group-column 1, or {_AS_GROUPS}.",
        )


def _slides(grid: Grid) -> bool:
    """Whether most rows go on with the number after their first, as the groups of a ring or a lattice do."""
    return bool(np.mean(grid.values[grid.column(1)] - grid.values[grid.column(0)] == 1) > 0.5)
