"""The options that say how to read a file, where its content does not."""

from __future__ import annotations

import os
from dataclasses import dataclass, fields
from typing import Any

from hyperagents._checks import choice, whole
from hyperagents.errors import InputError
from hyperagents.formats.limits import MAX_BYTES

MATRICES = ("incidence", "incidence-transposed")
LAYOUTS = ("groups", "memberships", "rows", "pairs", *MATRICES)
CONTAINERS = ("csv", "tsv", "xlsx")
JSON = ("hif", "xgi", "json")
FORMATS = (*LAYOUTS, *CONTAINERS, *JSON, "hmetis", "scholp")
SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}

_SYNONYMS = {"hgr": "hmetis", "txt": "groups", "edgelist": "pairs", "matrix": "incidence", "membership": "memberships"}


def format_name(name: str | None) -> str | None:
    """The format that `name` stands for."""
    return None if name is None else choice("format", _SYNONYMS.get(str(name).lower(), name), FORMATS)


@dataclass
class Options:
    """How to read. `formats.load` describes each field."""

    format: str | None = None
    vertex_column: str | int | None = None
    group_column: str | int | None = None
    weight_column: str | int | None = None
    weights: str | os.PathLike[str] | None = None
    header: bool | None = None
    comments: bool | None = None
    separator: str | None = None
    member_separator: str | None = None
    sheet: str | int | None = None
    encoding: str | None = None
    text_labels: bool = False
    max_bytes: int = MAX_BYTES

    def __post_init__(self) -> None:
        self.format = format_name(self.format)
        self.separator = _sign("separator", self.separator)
        if self.member_separator != "and":
            self.member_separator = _sign("member_separator", self.member_separator)
        self.max_bytes = whole("max_bytes", self.max_bytes)
        for name in ("header", "comments"):
            if not isinstance(getattr(self, name), bool | None):
                raise InputError(f"{name} is {getattr(self, name)!r}. Give True or False.")
        if not isinstance(self.weights, str | os.PathLike | None):
            raise InputError(f"weights is {self.weights!r:.60}. Give the path of a file with one weight on each line.")

    @classmethod
    def of(cls, given: dict[str, Any]) -> Options:
        """Build from keyword arguments, where None means the default."""
        known = [field.name for field in fields(cls)]
        if unknown := [name for name in given if name not in known]:
            raise InputError(f"Unknown option {unknown[0]!r}. The options for reading are: {', '.join(known)}.")
        return cls(**{name: value for name, value in given.items() if value is not None})

    @property
    def layout(self) -> str | None:
        """The layout of a table, if the format names one."""
        return self.format if self.format in LAYOUTS else None

    @property
    def columns(self) -> dict[str, str]:
        """The columns that were asked for, by role."""
        given = {"vertex": self.vertex_column, "group": self.group_column, "weight": self.weight_column}
        return {role: str(column).strip() for role, column in given.items() if column is not None}

    def refuse_unused(self, name: str, kind: str, *usable: str) -> None:
        """Refuse an option that would have no effect on this kind of input."""
        for field in fields(self):
            if field.name not in (*usable, "max_bytes") and getattr(self, field.name) != field.default:
                flag = "--" + field.name.replace("_", "-")
                raise InputError(f"{flag} does not apply to {name}, which is {kind}. Leave it out.")


def _sign(name: str, given: str | None) -> str | None:
    if given is None:
        return None
    sign = {**SEPARATORS, "\\t": "\t"}.get(str(given).lower(), given)
    if not isinstance(sign, str) or len(sign) != 1 or sign in "\"'\r\n":
        raise InputError(f"{name} is {given!r}. Give one character, or one of: {', '.join(SEPARATORS)}.")
    return sign
