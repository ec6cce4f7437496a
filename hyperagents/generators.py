"""Connected, unweighted hypergraphs on the vertices 0 to n − 1, with no repeated member or group, and one graph.

>>> regular(n=100, k=6, g=6, seed=1) == from_spec("regular:n=100,k=6,g=6,seed=1")
True
"""

from hyperagents.structure.generators.lattices import grid_shape, lattice, square_lattice
from hyperagents.structure.generators.overlapping import overlapping
from hyperagents.structure.generators.patterns import complete, ring, star
from hyperagents.structure.generators.random import configuration, regular, uniform
from hyperagents.structure.generators.spec import GENERATORS, from_spec, is_spec

__all__ = [
    "GENERATORS",
    "complete",
    "configuration",
    "from_spec",
    "grid_shape",
    "is_spec",
    "lattice",
    "overlapping",
    "regular",
    "ring",
    "square_lattice",
    "star",
    "uniform",
]
