"""The options that say how to read a file, where its content does not."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, TypeAlias, TypedDict

from hyperagents._checks import choice, whole
from hyperagents.errors import InputError
from hyperagents.formats.limits import MAX_BYTES

MATRICES = ("incidence", "incidence-transposed", "adjacency")
LAYOUTS = ("groups", "memberships", "rows", "vertex-rows", "pairs", "contacts", *MATRICES)
CONTAINERS = ("csv", "tsv", "xlsx")
JSON = ("hif", "xgi", "json", "hypergraphx")
NETWORKS = ("konect", "pajek", "ucinet", "graphml", "gexf", "matrix-market")
BIBLIOGRAPHIES = ("ris", "web-of-science", "pubmed", "endnote", "bibtex")
FORMATS = (*LAYOUTS, *CONTAINERS, *JSON, "hmetis", "hgf", "scholp", *NETWORKS, *BIBLIOGRAPHIES)
SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}
FOR_ANY_FILE = ("format", "weights", "encoding", "text_labels", "skip_lines")

_SYNONYMS = {"hgr": "hmetis", "txt": "groups", "edgelist": "pairs", "matrix": "incidence", "membership": "memberships"}
_SYNONYMS |= {"dl": "ucinet", "mtx": "matrix-market", "wos": "web-of-science", "bib": "bibtex", "tij": "contacts"}

Columns: TypeAlias = str | int | Sequence[str | int]
Where: TypeAlias = str | Sequence[str] | Mapping[Any, Any]


def format_name(name: str | None) -> str | None:
    """The format that `name` stands for."""
    return None if name is None else choice("format", _SYNONYMS.get(str(name).lower(), name), FORMATS)


def listed(given: object) -> list[str]:
    """An option that takes one value or several, as a list of text."""
    values = [] if given is None else given if isinstance(given, list | tuple | set | range) else [given]
    return [str(value).strip() for value in values]


class Condition(NamedTuple):
    """One part of `where`, such as status=present or year>=2020."""

    column: str
    operator: str
    values: list[str]


class ReadOptions(TypedDict, total=False):
    """The keywords of `read`, so that editors know them in the functions that pass them on."""

    format: str | None
    vertex_column: Columns | None
    group_column: Columns | None
    weight_column: str | int | None
    time_column: str | int | None
    columns: Columns | None
    ignore_columns: Columns | None
    where: Where | None
    present: Columns | None
    weights: str | os.PathLike[str] | None
    header: bool | None
    skip_lines: int | None
    comments: bool | None
    separator: str | None
    member_separator: str | None
    sheet: str | int | None
    group_side: str | None
    vertex_names: bool | None
    encoding: str | None
    text_labels: bool | None
    max_bytes: int | None
    min_order: int | None
    max_order: int | None
    repeats: str | None
    largest_component: bool | None
    sample: int | None
    sample_seed: int | None


@dataclass
class Options:
    """How to read. `formats.read` describes each field."""

    format: str | None = None
    vertex_column: Columns | None = None
    group_column: Columns | None = None
    weight_column: str | int | None = None
    time_column: str | int | None = None
    columns: Columns | None = None
    ignore_columns: Columns | None = None
    where: Where | None = None
    present: Columns | None = None
    weights: str | os.PathLike[str] | None = None
    header: bool | None = None
    skip_lines: int = 0
    comments: bool | None = None
    separator: str | None = None
    member_separator: str | None = None
    sheet: str | int | None = None
    group_side: str | None = None
    vertex_names: bool = False
    encoding: str | None = None
    text_labels: bool = False
    max_bytes: int = MAX_BYTES

    def __post_init__(self) -> None:
        self.format = format_name(self.format)
        self.separator = _sign("separator", self.separator)
        if self.member_separator not in ("and", "comma-and"):
            self.member_separator = _sign("member_separator", self.member_separator)
        self.max_bytes, self.skip_lines = whole("max_bytes", self.max_bytes), whole("skip_lines", self.skip_lines, 0)
        if self.group_side is not None:
            self.group_side = choice("group side", self.group_side, ("first", "second", "none"))
        for name in ("header", "comments"):
            if not isinstance(getattr(self, name), bool | None):
                raise InputError(f"{name} is {getattr(self, name)!r}. Give True or False.")
        if not isinstance(self.weights, str | os.PathLike | None):
            raise InputError(f"weights is {self.weights!r:.60}. Give the path of a file with one weight on each line.")
        self.conditions = _conditions(self.where)

    @classmethod
    def of(cls, given: dict[str, Any]) -> Options:
        """Build from keyword arguments, where None means the default."""
        known = [field.name for field in fields(cls)]
        if unknown := [name for name in given if name not in known]:
            raise InputError(f"Unknown option {unknown[0]!r}. The options for reading are: {', '.join(known)}.")
        return cls(**{name: value for name, value in given.items() if listed(value)})

    @property
    def layout(self) -> str | None:
        """The layout of a table, if the format names one."""
        return self.format if self.format in LAYOUTS else None

    @property
    def roles(self) -> dict[str, list[str]]:
        """The columns that were asked for, by role."""
        given = {role: listed(getattr(self, f"{role}_column")) for role in ("vertex", "group", "weight", "time")}
        return {role: columns for role, columns in given.items() if columns}

    @property
    def references(self) -> list[str]:
        """Every column that some option mentions."""
        by_role = [column for columns in self.roles.values() for column in columns]
        return [*by_role, *listed(self.columns), *listed(self.ignore_columns), *(c.column for c in self.conditions)]

    def unused(self, *usable: str) -> list[str]:
        """The options that were given, apart from these."""
        given = [field.name for field in fields(self) if getattr(self, field.name) != field.default]
        return [name for name in given if name not in (*usable, "max_bytes")]

    def refuse_unused(self, name: str, kind: str, *usable: str) -> None:
        """Refuse an option that would have no effect on this kind of input."""
        for option in self.unused(*usable):
            raise InputError(f"--{option.replace('_', '-')} does not apply to {name}, which is {kind}. Leave it out.")


def _conditions(where: Where | None) -> list[Condition]:
    if isinstance(where, Mapping):
        return [Condition(str(column), "=", listed(values)) for column, values in where.items()]
    conditions = []
    for text in listed(where):
        if not (found := re.fullmatch(r"(.+?)\s*(!=|<=|>=|==?|<|>)\s*(.*)", text, re.S)):
            raise InputError(f"where is {text!r}. Give a column and its values, such as status=present or year>=2020.")
        conditions.append(Condition(found[1], found[2].replace("==", "="), [found[3]]))
    return conditions


def _sign(name: str, given: str | None) -> str | None:
    if given is None:
        return None
    sign = {**SEPARATORS, "\\t": "\t"}.get(str(given).lower(), given)
    if not isinstance(sign, str) or len(sign) != 1 or sign in "\"'\r\n":
        raise InputError(f"{name} is {given!r}. Give one character, or one of: {', '.join(SEPARATORS)}.")
    return sign
