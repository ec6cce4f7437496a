"""Split cells that list several members, or several groups."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from hyperagents.formats.options import SEPARATORS
from hyperagents.formats.tables.cells import Cells, shown
from hyperagents.formats.tables.splitting import split_list, unbracket

_SIGNS = ";|\n\t,"
_INITIALS = r"\s*(?:[^\W\d_]\.[ -]?)++(?=,|\Z|and\s|&)"
_JUNIOR = r"\s*(?:Jr|Sr|II|III|IV)\b"
_BETWEEN = {
    "and": re.compile(r"\s(?:and|&)\s"),
    "comma-and": re.compile(r",?\s(?:and|&)\s|,"),
    "initials": re.compile(rf",?\s(?:and|&)\s|,(?!{_INITIALS}|{_JUNIOR})"),  # Lee, J., Berg, K., & Ito, M.
}
_AND_OTHERS = re.compile(r"[,;]?\s*(?:\bet al\.?|\.\.\.|…)\s*\Z")


def separator_of(cells: Cells) -> str:
    """The sign between the members in a column of lists."""
    words = [cells.word(code) for code in np.unique(cells.codes).tolist()]
    text = "\0".join(re.sub(r"""(?<!\w)("[^"]*"|'[^']*')""", "q", unbracket(word) or word) for word in words)
    sign = next((sign for sign in _SIGNS if sign in text), " ")
    if sign == " ":
        sign = next((sign for sign in "/+" if f" {sign} " in text), " ")
    with_initials = sum(bool(re.search(f",{_INITIALS}", word)) for word in words) if sign == "," else 0
    if 2 * with_initials > len(words) or (sign == "," and re.search(rf"\.,{_JUNIOR}", text)):
        return "initials"
    joined = next((word for word in words if re.search(r"\s(and|&)\s", word)), None) if sign in ", " else None
    names = (name for word in words for name in _BETWEEN["and"].split(word))
    if joined and sign == "," and any(name.count(",") != 1 for name in names):  # else as in Lee, Ann and Ito, Mei
        raise cells.ambiguous(
            cells.row_of[np.argmax(cells.codes == cells.words.index(joined))],
            f"the members in {shown([joined])} could be split at commas, at 'and', or at both.",
            [{"member_separator": sign} for sign in ("comma-and", "comma", "and")],
        )
    return "and" if joined else sign


def split_lists(cells: Cells, sign: str, what: str = "members") -> Cells:
    """Split every cell into the items that it lists."""
    words = {code: cells.word(code) for code in np.unique(cells.codes).tolist()}
    # PubMed ends each list with a full stop, which is no part of the last name.
    ends_sentence = all(word.endswith(".") for word in words.values()) and any(sign in word for word in words.values())
    ends_sentence = (
        ends_sentence and 10 * sum(f".{sign}" in word for word in words.values()) < len(words) and sign in ",;"
    )
    if cut := [word for word in words.values() if word.endswith(("al", "al.", "..", "…")) and _AND_OTHERS.search(word)]:
        cells.changes.append(f"kept only the named members of lists that are cut short, such as {shown(cut[:1])}")

    def split(word: str) -> list[str]:
        word = _AND_OTHERS.sub("", word) if cut else word
        word = word.removesuffix(".") if ends_sentence else word
        return _BETWEEN[sign].split(word) if sign in _BETWEEN else split_list(word, sign)

    codes, starts = cells.codes.tolist(), [*cells.starts.tolist(), len(cells.codes)]
    rows = (
        (row, [item for code in codes[starts[row] : starts[row + 1]] for item in split(words[code])])
        for row in range(len(cells))
    )
    items = Cells.of(cells.name, rows)
    items = items.keep_cells(items.codes > 0)
    widths = np.zeros(len(cells), np.int64)
    widths[items.lines] = items.widths
    called = {sign: word + "s" for word, sign in SEPARATORS.items()} | {"initials": "commas, except before initials"}
    cells.remarks.append(f"{what} split at {called.get(sign, repr(sign))}")
    cells.changes.extend(items.changes)
    typed = bool(codes) and unbracket(words[codes[0]]) is not None
    return replace(items, widths=widths, lines=cells.lines, typed=typed, remarks=cells.remarks, changes=cells.changes)
