"""The hypergraphs that a visitor can choose, and the limits on them. No name here is ever taken as a path."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from hyperagents import formats, generators
from hyperagents.errors import InputError, LimitError
from hyperagents.structure import Graph, Hypergraph, Population, examples
from hyperagents.structure.cleaning import counted
from hyperagents.visualization.app.settings import RUNS
from hyperagents.visualization.scene import Scene, shorten

MAX_VERTICES = 2_000
MAX_MEMBERSHIPS = 200_000
MAX_SERVED_MEMBERSHIPS = 1_000_000
"""Whoever starts the app may ask more of the machine than a visitor may."""
MAX_UPLOAD = 5_000_000
LIMITS = (
    f"Limits: {MAX_VERTICES:,} vertices, {MAX_MEMBERSHIPS:,} memberships, uploads of {MAX_UPLOAD // 10**6} MB "
    f"and {RUNS[-1]:,} runs a point."
)
SERVED, UPLOAD = "file", "upload"

# fmt: off
_PATCHWORK = [
    [1, 2, 9, 10, 18], [2, 3, 10, 11], [4, 5, 6, 12, 13], [4, 11, 12, 20], [6, 7, 14, 15], [8, 15, 16, 24],
    [10, 11, 18, 19], [13, 14, 22, 23], [15, 23, 24, 31], [17, 18, 19, 25, 26], [19, 20, 26, 27, 35],
    [20, 21, 28, 29, 37], [22, 23, 29, 30], [25, 33, 34, 41], [26, 34, 35, 41, 42], [29, 30, 37, 38],
    [31, 32, 39, 40], [35, 36, 42, 43], [36, 37, 38, 44, 45], [38, 39, 46, 47], [39, 40, 47, 48],
]
# fmt: on
"""Neighbours on a jittered grid, so that the groups can be drawn with no outsider inside them."""
_EXAMPLES = {"patchwork": "Patchwork", "southern-women": "Southern women (real data)", "six-vertex": "Six vertices"}
_GENERATED = {
    "ring": ("Ring", "n=36,g=4,step=2"),
    "star": ("Star", "n=22,g=4"),
    "lattice": ("Lattice", "n=64,g=4"),
    "overlapping": ("Chosen overlap", "n=32,overlap=5/8"),
    "regular": ("Random, regular", "n=40,k=2,g=4,seed=1"),
    "uniform": ("Random, equal groups", "n=60,k=3,g=4,seed=1"),
    "configuration": ("Random, with hubs", "n=100,k=4,g=4,hyperdegrees=power-law,seed=1"),
    "complete": ("Every possible group", "n=7,g=3"),
}


@dataclass(frozen=True, eq=False)
class Entry:
    """A population within the limits, with its name and the Python expression that builds it."""

    population: Population
    title: str
    code: str
    max_memberships: int = MAX_MEMBERSHIPS

    def __post_init__(self) -> None:
        self.population.require_connected()
        sizes = (self.population.n_vertices, MAX_VERTICES), (len(self.population.members), self.max_memberships)
        for (size, limit), what in zip(sizes, ("vertices", "memberships"), strict=True):
            if size > limit:
                raise LimitError(
                    f"{self.title} has {size:,} {what}, past the app's limit of {limit:,}. Open a part of it with "
                    "hyperagents app FILE --sample 500, or use hyperagents threshold FILE on the whole."
                )

    @cached_property
    def scene(self) -> Scene:
        return Scene.of(self.population)

    @property
    def summary(self) -> str:
        population = self.population
        if isinstance(population, Graph):
            return f"A simple graph of {population.n_vertices:,} vertices and {counted(population.n_edges, 'edge')}"
        sizes = " to ".join(map(str, sorted({population.orders.min(), population.orders.max()})))
        return f"{population.n_vertices:,} vertices in {counted(population.n_groups, 'group')} of {sizes}"


class Library:
    """One visitor's choices: the examples and generators, the file that the app was started with, and an upload."""

    def __init__(self, served: Entry | None = None) -> None:
        self.own = {SERVED: served} if served else {}

    def find(self, name: str) -> Entry:
        if name in self.own:
            return self.own[name]
        if name == UPLOAD:
            raise InputError("The link was made with an uploaded file, which no link holds. Upload the file again.")
        if name == SERVED:
            raise InputError("The link was made with a file that this app lacks. Upload it, or start the app with it.")
        return built_in(name)

    def menu(self) -> list[dict[str, Any]]:
        groups = {
            "Your data": {name: entry.title for name, entry in self.own.items()},
            "Examples": _EXAMPLES,
            "Generators": {f"{name}:{usual}": label for name, (label, usual) in _GENERATED.items()},
        }
        return [
            {"label": label, "options": [{"value": value, "label": text} for value, text in options.items()]}
            for label, options in groups.items()
            if options
        ]


def menu_choice(name: str) -> str:
    """The option that stands for a hypergraph: a generator has one, whatever its parameters."""
    generator = name.partition(":")[0].strip().lower()
    return f"{generator}:{_GENERATED[generator][1]}" if generator in _GENERATED else name


@lru_cache(maxsize=16)
def built_in(name: str) -> Entry:
    """An example or a generated hypergraph. Entries never change, so visitors can share them."""
    if name == "patchwork":
        rows = textwrap.fill(" ".join(f"{group},".replace(" ", "_") for group in _PATCHWORK), 84).replace("_", " ")
        return Entry(Hypergraph(_PATCHWORK), _EXAMPLES[name], f"ha.Hypergraph([\n{textwrap.indent(rows, '    ')}\n])")
    if name in examples.EXAMPLES:
        build = examples.EXAMPLES[name]
        return Entry(build(), _EXAMPLES.get(name, name), f"ha.examples.{build.__name__}()")
    if not generators.is_spec(name):
        raise InputError(
            f"There is no hypergraph {name!r:.60}. Choose {', '.join(_EXAMPLES)} or a generator such as "
            "ring:n=36,g=4, or upload a file."
        )
    hypergraph = generators.from_spec(name, max_vertices=MAX_VERTICES, max_memberships=MAX_MEMBERSHIPS)
    return Entry(hypergraph, name, f"ha.generators.from_spec({name!r})")


def uploaded(name: str, size: int, content: bytes) -> tuple[Entry, str]:
    """An upload's largest component, and the line on how it was read. The page withholds a file that is too large."""
    title = shorten(name, 80)
    if max(size, len(content)) > MAX_UPLOAD:
        raise LimitError(
            f"{title} is larger than the upload limit of {MAX_UPLOAD // 10**6} MB. "
            "Open it with hyperagents app FILE instead."
        )
    try:
        reading = formats.load_bytes(content, name[-200:], max_bytes=MAX_UPLOAD, largest_component=True)
    except InputError as problem:
        aside = " To give such options, start the app with hyperagents app FILE." if " --" in str(problem) else ""
        raise InputError(f"{problem}{aside}") from None
    return Entry(reading.hypergraph, title, f"ha.read({name[-200:]!r}).largest_component()"), reading.summary
