"""Parse long runs of plain integers with NumPy, several times faster than cell by cell."""

from __future__ import annotations

import numpy as np

from hyperagents.structure.population import Integers

WORTHWHILE = 50_000  # characters


def integer_rows(text: str, separator: str) -> tuple[Integers, Integers] | None:
    """All the numbers, and how many are on each line. None unless every cell is a plain integer from 0."""
    if not text.isascii() or separator not in " \t,;|":
        return None
    data, sign = text.encode(), separator.encode()
    if data.translate(None, b"0123456789 \n" + sign):
        return None
    if sign != b" ":
        data = data.replace(sign + b" ", sign)
        if b" " in data or sign + sign in data or b"\n" + sign in data or data.startswith(sign):
            return None
        data = data.replace(sign, b" ")
    characters = np.frombuffer(data, np.uint8)
    edges = np.flatnonzero(np.diff(characters > ord(" "), prepend=False, append=False))
    starts, lengths = edges[::2], edges[1::2] - edges[::2]
    if not len(starts) or lengths.max() > 15 or ((characters[starts] == ord("0")) & (lengths > 1)).any():
        return None
    before = np.searchsorted(starts, np.flatnonzero(characters == ord("\n")))
    return np.fromstring(data, np.int64, sep=" "), np.diff(before, prepend=0, append=len(starts))


def distinct_integers(numbers: Integers) -> tuple[Integers, Integers]:
    """The distinct numbers in rising order, and each number's position among them."""
    if not len(numbers) or numbers.min() < 0 or numbers.max() > 4 * len(numbers):
        return np.unique(numbers, return_inverse=True)
    present = np.bincount(numbers) > 0
    return np.flatnonzero(present), (np.cumsum(present) - 1)[numbers]
