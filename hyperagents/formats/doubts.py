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
_BRACKET = re.compile(r"[\[({][^\])}]*|[0-9]+[\])}][:,]?|\{.*\}", re.S)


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
            is_title = is_title or (top == 0 and counts[words[0]] == 1 and may_be_header(body))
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
    if not len(words):  # pandas numbers its columns from 0, after a blank for the index
        numbers = cells if cells[0] else cells[1:]
        counting = numbers == [str(n) for n in range(len(numbers))] and len(cells) >= max(2, body.width)
        return counting and (not cells[0] or "0" not in _shapes(grid, body.codes) or "0.0" in _shapes(grid, body.codes))
    if counts[words].any() or len(cells) < 2:
        return False
    if counts[codes].any() and len(words) < 2:
        return False
    if _all_numbers(grid, body.codes):
        return True
    if not any(re.search(r"[^\W\d]", cell) for cell in cells):
        return False
    if _shapes(grid, words) <= _shapes(grid, body.codes):
        return False
    if any(len(cell) > 1 and headers.role(cell) for cell in cells):
        return True
    is_sentence = grid.separator == " " or (" " in cells[0] and len(body) < 50)
    return bool(counts.max() > 1 and (len(cells) >= body.width or is_sentence))


def check_splitting(grid: Grid) -> None:
    """Refuse cells that still hold several members, or a bracket that encloses several cells."""
    counts = grid.counts()
    used = np.flatnonzero(counts)
    texts = {grid.word(code): code for code in used[np.isnan(grid.values[used])].tolist()}
    compounds = {word: _COMPOUND.split(word) for word in texts if _COMPOUND.search(word)}
    known = {grid.word(code) for code in used.tolist()} if compounds else set()
    pieces = Counter(piece for parts in compounds.values() for piece in set(parts))
    never_recur = len(grid) > 1 and all(counts[code] == 1 for code in texts.values())
    alone = np.bincount(grid.codes[grid.starts[grid.widths == 1]], minlength=len(counts)) == counts
    names_have_spaces = any(not alone[texts[word]] for word in compounds)

    def is_list(word: str, parts: list[str]) -> bool:
        if _NUMBER_LIST.fullmatch(word) or (known.issuperset(parts) and re.search("[\t,;|]", word)):
            return True
        if alone[texts[word]] and known.issuperset(parts):
            return True
        unlike_the_rest = never_recur or (alone[texts[word]] and not names_have_spaces)
        return bool(unlike_the_rest and any(pieces[part] > 1 or part in known for part in parts))

    for word, code in texts.items():
        if _BRACKET.fullmatch(word) or (word in compounds and is_list(word, compounds[word])):
            raise grid.fault(
                grid.row_of[np.argmax(grid.codes == code)],
                f"the cell {word[:60]!r} could be one label, or several members. Name the sign between cells with "
                f"--separator, or the column that lists the members with --vertex-column; or use {_AS_GROUPS}.",
            )


def check_single(grid: Grid) -> None:
    """Refuse a pair whose cell lists vertices, as the recipients of an email are listed."""
    texts = {grid.word(code): code for code in np.flatnonzero(np.isnan(grid.values) & (grid.counts() > 0)).tolist()}
    lists = {word: re.split(r"\s*[;|]\s*", word) for word in texts if ";" in word or "|" in word}
    known = {grid.word(code) for code in np.unique(grid.codes).tolist()} if lists else set()
    for word, parts in lists.items():
        if not known.isdisjoint(parts):
            raise grid.fault(
                grid.row_of[np.argmax(grid.codes == texts[word])],
                f"the cell {word[:60]!r} could be one vertex, or several. Use --format pairs if it is one, or "
                "--format groups with --member-separator to make each row one group.",
            )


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
            both_ways = np.array_equal(sides[0], sides[1])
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
            doubt = _shapes(grid, inner.codes) == {"0"} and not _are_floated(grid, ends, inner)
        else:
            doubt = column < 0 and _like_counts(inner, ends)
        if doubt:
            raise grid.fault(
                0,
                f"the {'last' if column else 'first'} cell of each row ({grid.word(ends[0])} here) could be a weight "
                f"or a vertex. Say which: --weight-column {option}, or {_AS_GROUPS}.",
            )


def _are_floated(grid: Grid, ends: Integers, inner: Grid) -> bool:
    """Whether the only decimals are such as 3.0 in some rows, where pandas padded a column of vertices."""
    spelled = [grid.word(code).endswith(".0") for code in np.unique(ends).tolist()]
    return not (grid.values[ends] % 1).any() and not all(spelled) and inner.widths.min() < inner.width


def _like_counts(inner: Grid, ends: Integers) -> bool:
    """Whether whole numbers beside rows of vertex numbers are unlike those: mostly 1, far fewer, or often a repeat."""
    weights, rows = inner.values[ends], len(inner)
    if rows < 4 or inner.widths.min() < 2 or weights.min() <= 0:
        return False
    beside = np.repeat(weights, inner.widths)
    repeats, ones = np.count_nonzero(inner.values[inner.codes] == beside), np.count_nonzero(weights == 1)
    if repeats >= max(2, rows / 5) and rows > 4:
        return True
    is_sorted = bool((np.diff(inner.values[inner.codes])[inner.column_of[1:] > 0] > 0).all())
    if is_sorted and rows >= 7 and np.mean(weights <= inner.values[inner.column(-1)]) >= 0.4 and ones:
        return True
    if (inner.values[inner.codes] > beside).all() and ones < rows:  # members in falling order
        return False
    mostly_one = ones >= max(2, 0.3 * rows) and ones / rows > 2 * np.mean(inner.values[inner.codes] == 1)
    few = 3 * len(np.unique(ends)) <= np.count_nonzero(inner.counts())
    small = 2 * np.median(weights) <= np.median(inner.values[inner.codes])
    return bool((few and small and rows >= 8) or ((mostly_one or (few and small)) and repeats))


def check_columns(grid: Grid) -> None:
    """Refuse even rows whose columns hold different things, as those of a table of memberships do."""
    if not 3 <= grid.width == grid.widths.min() <= 50 or len(grid) < 4:
        return
    columns = grid.codes.reshape(len(grid), -1).T
    held = [np.unique(column) for column in columns]
    homes = np.bincount(np.concatenate(held))
    recur = [1 < len(words) <= 0.8 * len(grid) for words in held]
    apart = [bool(homes[words].max() == 1) and recurs for words, recurs in zip(held, recur, strict=True)]
    numeric = {_all_numbers(grid, words) for words in held if len(set(np.isnan(grid.values[words]))) == 1}
    follows = grid.width == 3 and len(grid) >= 6 and _all_numbers(grid, held[2]) and len(held[2]) > 1
    follows = follows and any(_fixes(columns[key], columns[2]) for key in (0, 1))
    if (sum(apart) > 1 and len(grid) >= 6) or len(numeric) > 1 or follows:
        raise grid.fault(
            0,
            "the columns seem to hold different things, and no header names them. Give --format memberships (vertex, "
            f"group, weight), or --vertex-column and --group-column by number, or {_AS_GROUPS}.",
        )


def _fixes(groups: Integers, weights: Integers) -> bool:
    """Whether nearly every word of one column recurs, and always beside the same word of another."""
    _, first, kind, counts = np.unique(groups, return_index=True, return_inverse=True, return_counts=True)
    return bool(np.mean(counts > 1) >= 0.8 and np.array_equal(weights, weights[first][kind]))


def check_names(grid: Grid) -> None:
    """Refuse rows whose first cell could be the name or number of the group."""
    first, counts = grid.column(0), grid.counts()
    if len(grid) < 2 or grid.width < 3 or not first.all() or len(np.unique(first)) < len(first):
        return
    rest = grid.keep_cells(grid.column_of > 0)
    counting = grid.values[first[0]] in (0, 1) and bool(np.all(np.diff(grid.values[first]) == 1))
    if counts[first].max() > 1:
        repeats = np.count_nonzero(rest.codes == np.repeat(first, rest.widths))
        doubt = counting and ((len(grid) >= 7 and not _slides(grid)) or (len(grid) >= 4 and repeats > 0))
    else:
        own = _shapes(grid, first)
        own_series = len(own) == 1 and own.isdisjoint(_shapes(grid, rest.codes))
        recurring = np.count_nonzero(rest.counts() > 1)  # one alone is the hub of a star
        doubt = own_series or (recurring > 0 and len(grid) >= 3 if counting else recurring > 1 and len(grid) >= 4)
    if doubt:
        raise grid.fault(
            0,
            f"the first cell of each row ({grid.word(first[0])!r} here) could name the group, or be a member. "
            f"Say which: --group-column 1, or {_AS_GROUPS}.",
        )


def _slides(grid: Grid) -> bool:
    """Whether most rows go on with the number after their first, as the groups of a ring or a lattice do."""
    return bool(np.mean(grid.values[grid.column(1)] - grid.values[grid.column(0)] == 1) > 0.5)
