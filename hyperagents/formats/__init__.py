"""Hypergraphs from and to files and other libraries' objects."""

from typing import TYPE_CHECKING

from hyperagents._lazy import exports

if TYPE_CHECKING:
    from hyperagents.formats.ambiguity import AmbiguousError, Candidate
    from hyperagents.formats.loading import Reading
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
    from hyperagents.formats.previews import ColumnProfile, Preview, preview
    from hyperagents.formats.reading import load, load_bytes, prepare, read, read_snapshots
    from hyperagents.formats.writing import write

_HOMES = {
    "": "atomic spreadsheet",
    "objects": "from_bipartite from_dataframe from_hypergraphx from_hypernetx from_incidence from_networkx "
    "from_xgi to_bipartite to_dataframe to_incidence to_networkx to_xgi",
    "ambiguity": "AmbiguousError Candidate",
    "previews": "ColumnProfile Preview preview",
    "loading": "Reading",
    "reading": "load load_bytes prepare read read_snapshots",
    "writing": "write",
}
__getattr__, __dir__ = exports(__name__, {name: home for home, names in _HOMES.items() for name in names.split()})

__all__ = [
    "AmbiguousError",
    "Candidate",
    "ColumnProfile",
    "Preview",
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
    "prepare",
    "preview",
    "read",
    "read_snapshots",
    "to_bipartite",
    "to_dataframe",
    "to_incidence",
    "to_networkx",
    "to_xgi",
    "write",
]
