"""The usual names of columns, and the layout that a header stands for."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from hyperagents.formats.options import Options

SEARCHED_ROWS = 20

# Of two columns with one role, a general word beats a word of some field.
_GENERAL = {
    "vertex": "vertex node member",
    "group": "group hyperedge edge simplex hyperlink",
    "members": "members vertices nodes",
    "weight": "weight weights groupweight edgeweight hyperedgeweight",
    "source": "source src from sender u i",
    "target": "target tgt dst dest destination to receiver recipient j",
    "name": "id name fullname label title index key",
}
_PARTICULAR = {
    "vertex": "person individual agent player actor participant author user student employee character attendee "
    "legislator senator sponsor cosponsor director researcher gene protein species ingredient v",
    "group": "team event paper article publication bill club committee project meeting thread class course board "
    "movie film scene household community complex reaction recipe doi e g",
    "members": "people persons individuals agents players actors participants authors users students employees "
    "characters attendees sponsors cosponsors coauthors genes ingredients",
    "weight": "count frequency freq multiplicity strength w wt",
}
_KNOWN = {
    word: (role, rank)
    for rank, roles in enumerate((_GENERAL, _PARTICULAR))
    for role, words in roles.items()
    for word in words.split()
}
_PLURALS = {"groups": "group", "hyperedges": "hyperedge", "edges": "edge"}
_PLURALS |= {f"{word}s": word for word in ("team", "event", "paper", "bill", "club", "committee", "project", "course")}
_SUFFIX = re.compile(r"(.{2,}?)(ids?|index|idx|names?|labels?|title|number|no|list)")
_BLANK = re.compile(r"|Unnamed: [0-9]+")
_PLACE = re.compile(r"(?:first|second|third)(.+)|(.+?)(?:[0-9]+|one|two|three)|(.{4,})[a-e]")


def key(cell: str) -> str:
    """A column's name without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFC", cell).casefold())


@lru_cache(maxsize=1024)
def _meaning(cell: str) -> tuple[str, int, str]:
    """A name's role, its rank within the role, and its word without a suffix such as "id"."""
    word = key(re.sub(r"\(.*\)\s*$", "", cell[:80]))
    stem = found[1] if (found := _SUFFIX.fullmatch(word)) and word not in _KNOWN else word
    stem = _PLURALS.get(stem, stem)
    if stem in _KNOWN:
        role, rank = _KNOWN[stem]
        return "members" if role == "vertex" and word[len(stem) :] in ("ids", "names", "list") else role, rank, stem
    for prefix in ("group", "source", "target", "from", "to"):
        if stem.startswith(prefix) and (rest := _KNOWN.get(stem[len(prefix) :], ("", 0))[0]) in ("vertex", "members"):
            return rest if prefix == "group" else _KNOWN[prefix][0], 0, stem
    if found := _PLACE.fullmatch(stem):
        stem = found[found.lastindex or 0]
        role = _KNOWN.get(stem, ("", 0))[0]
        if role in ("vertex", "name") or stem in ("m", "n", "col", "column"):
            return "place", 0, stem
        if role == "group":
            return "numbered group", 0, stem
    return "", 0, word


def role(cell: str) -> str:
    """What a column of this name usually holds, or "".

    >>> [role(name) for name in ("Node ID", "AUTHORS", "member_2", "Ann")]
    ['vertex', 'members', 'place', '']
    """
    return _meaning(cell)[0]


def stem(cell: str) -> str:
    """The word that gives a name its role: "member" for "Member 2"."""
    return _meaning(cell)[2]


@dataclass
class Columns:
    """Where a table keeps what. `members` lists columns; with `open_ended`, every later cell is a member too."""

    layout: str
    members: list[int]
    group: int | None = None
    weight: int | None = None
    open_ended: bool = False


class SeveralColumnsError(Exception):
    """Two columns have the same role. The arguments are the role and the columns' names."""


def named_column(names: Sequence[str], wanted: str) -> int | None:
    """The column with this name, exactly or else in any letter case."""
    for same in (str.strip, key):
        found = [column for column, name in enumerate(names) if same(name) == same(wanted) != ""]
        if found:
            return found[0]
    return None


def names_asked(options: Options) -> list[str]:
    """The columns that the options give by name, not by position."""
    return [name for name in options.columns.values() if not re.fullmatch(r"[0-9]+|last|none", name.lower())]


def names_columns(cells: Sequence[str], options: Options) -> bool:
    """Whether a row holds the names that the options give, or else usual names that settle a layout."""
    if asked := names_asked(options):
        return all(named_column(cells, name) is not None for name in asked)
    try:
        return usual_columns(cells, {}) is not None
    except SeveralColumnsError:
        return True


def usual_columns(names: Sequence[str], given: dict[str, int | None]) -> Columns | None:
    """The layout that a header's names stand for, with the columns in `given` fixed by the user."""
    roles = ["" if column in given.values() else role(name) for column, name in enumerate(names)]

    def pick(wanted: str) -> int | None:
        if wanted in given:
            return given[wanted]
        found = [column for column, held in enumerate(roles) if held == wanted]
        found = [column for column in found if _meaning(names[column])[1] == 0] or found
        if len({stem(names[column]) for column in found}) == 1 and len(found) > 1:
            found = [column for column in found if key(names[column]).endswith("id")] or found
        if len(found) > 1:
            raise SeveralColumnsError(wanted, [names[column] for column in found])
        return found[0] if found else None

    places = [column for column, held in enumerate(roles) if held == "place"]
    alike = [column for column, held in enumerate(roles) if held == "vertex"]
    if len(alike) > 1 and len({key(names[column]) for column in alike}) == 1:
        places = alike
    elif len(alike) == 1 and places and all(names[column].startswith(f"{names[alike[0]]}.") for column in places):
        places = sorted(alike + places)  # pandas and R tell equal names apart as Member, Member.1, Member.2
    if "vertex" not in given:
        if len(places) > 1:
            open_ended = places[-1] == len(names) - 1 and len(places) > 2
            return Columns("pairs" if len(places) == 2 else "rows", places, None, pick("weight"), open_ended)
        ends = [column for column, name in enumerate(names) if roles[column] == "target" or key(name) == "v"]
        if "source" in roles and ends and "group" not in given:
            return Columns("pairs", [roles.index("source"), ends[0]], None, pick("weight"))
        if "members" in roles and not ("vertex" in roles and "group" in roles):
            groups = [column for column, held in enumerate(roles) if held == "group"]
            return _listed(names, pick("members") or 0, given.get("group", next(iter(groups), None)), pick("weight"))
    if not given and sorted(roles) == ["group", "weight"]:
        return Columns("rows", [roles.index("group")], None, roles.index("weight"))
    if not {"vertex", "group"} & {*roles, *given}:
        return None
    vertex, group = pick("vertex"), pick("group")
    if vertex is None or group is None:
        others = [column for column, held in enumerate(roles) if held == "name"]
        if len(others) != 1:
            return None
        vertex, group = (others[0], group) if vertex is None else (vertex, others[0])
    return Columns("memberships", [vertex], group, pick("weight"))


def _listed(names: Sequence[str], first: int, group: int | None, weight: int | None) -> Columns:
    """Members that start in one named column, and go on under blank names."""
    last = first
    while last + 1 < len(names) and _BLANK.fullmatch(names[last + 1].strip()):
        last += 1
    return Columns("rows", list(range(first, last + 1)), group, weight, open_ended=last == len(names) - 1)
