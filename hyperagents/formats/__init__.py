"""Hypergraphs from and to files and other libraries' objects."""

from typing import TYPE_CHECKING

from hyperagents._lazy import exports

if TYPE_CHECKING:
    from hyperagents.formats.reading import Reading, load, load_bytes, read

_HOMES = {"": "atomic spreadsheet", "reading": "Reading load load_bytes read"}
__getattr__, __dir__ = exports(__name__, {name: home for home, names in _HOMES.items() for name in names.split()})

__all__ = ["Reading", "load", "load_bytes", "read"]
