"""Small helps for the sentences of the page."""

from __future__ import annotations

import re

_FOR_PROGRAMMERS = re.compile(r"(?<![\w-])--[a-z]|\w=[\"'\d]|\bin Python\b|\bengine \"|\bha\.[a-zA-Z]|max_updates")


def for_the_page(message: str) -> str:
    """A message of the library without its advice on flags and arguments, which a page does not have.

    In the app "drift" is only ever chance, so the estimator of that name goes by what it does.
    """
    first, *rest = re.split(r"(?<=[.?]) (?=[A-Z])|\n", message.strip())
    kept = [first, *(sentence for sentence in rest if not _FOR_PROGRAMMERS.search(sentence))]
    return re.sub(r" \(--[^)]*\)", "", " ".join(kept)).replace("drift estimator", "estimator of expected gains")


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def some_of(count: int, total: int) -> str:
    """ "all 48", "37 of 48" or "nobody"."""
    return f"all {total:,}" if count == total else f"{count:,} of {total:,}" if count else "nobody"
