"""Hypergraphs from and to files and other libraries' objects."""

from typing import TYPE_CHECKING

from hyperagents._lazy import exports

if TYPE_CHECKING:
    from hyperagents.formats.objects import (
        from_bipartite,
        from_dataframe,
        from_hypergraphx,
        from_hypernetx,
        from_incidence,
        from_networkx,
        from_xgi,
        to_bipartite,
        to_dataframe,
        to_incidence,
        to_networkx,
        to_xgi,
    )
    from hyperagents.formats.reading import Reading, load, load_bytes, read
    from hyperagents.formats.writing import write

_HOMES = {
    "": "atomic spreadsheet",
    "objects": "from_bipartite from_dataframe from_hypergraphx from_hypernetx from_incidence from_networkx "
    "from_xgi to_bipartite to_dataframe to_incidence to_networkx to_xgi",
    "reading": "Reading load load_bytes read",
    "writing": "write",
}
__getattr__, __dir__ = exports(__name__, {name: home for home, names in _HOMES.items() for name in names.split()})

__all__ = [
    "Reading",
    "from_bipartite",
    "from_dataframe",
    "from_hypergraphx",
    "from_hypernetx",
    "from_incidence",
    "from_networkx",
    "from_xgi",
    "load",
    "load_bytes",
    "read",
    "to_bipartite",
    "to_dataframe",
    "to_incidence",
    "to_networkx",
    "to_xgi",
    "write",
]
