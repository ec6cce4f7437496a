"""Read a hypergraph from a file, from bytes, from an example's name or from a generator's spec."""

from __future__ import annotations

import difflib
import gc
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from hyperagents.errors import HyperagentsError, InputError
from hyperagents.formats import headers, scholp
from hyperagents.formats.decoding import decode, read_file, unpack
from hyperagents.formats.detection import read_content
from hyperagents.formats.draft import Draft, number_and_text, warn_of
from hyperagents.formats.grid import Grid
from hyperagents.formats.options import Options
from hyperagents.structure.cleaning import counted
from hyperagents.structure.examples import EXAMPLES
from hyperagents.structure.hypergraph import Hypergraph
from hyperagents.structure.preparation import Preparation


@dataclass(frozen=True)
class Reading:
    """A hypergraph, and one line on how it was read, cleaned and prepared.

    `changes` holds the parts of that line that say what was dropped, merged, ignored or in doubt without being asked.
    From the spec of a square lattice, `hypergraph` is a `Graph`.
    """

    hypergraph: Hypergraph
    summary: str
    changes: tuple[str, ...] = ()


def read(path: str | os.PathLike[str], *, format: str | None = None, **options: Any) -> Hypergraph:
    """Read a hypergraph from a file, plain or gzipped, or from a ScHoLP folder.

    The format is found from the content. A file with two readings is refused with the option that settles it, and a
    `CleaningWarning` says what was dropped, merged or ignored.

    Args:
        format: "groups", "memberships", "rows", "pairs", "incidence", "incidence-transposed", "hif", "xgi", "json",
            "hmetis" or "scholp".
        **options: For tables: `vertex_column`, `group_column` and `weight_column` (a name, or a number from 1),
            `header`, `comments`, `separator`, `member_separator` and `sheet`. For any file: `weights` (a file's path),
            `encoding`, `text_labels` and `max_bytes`. To prepare the data: `min_order`, `max_order`, `repeats`,
            `largest_component`, `sample` and `sample_seed`.
    """
    name = _name(path)
    try:
        reading = _load(name, lambda how: _read_path(name, how), {"format": format, **options})
    except HyperagentsError as problem:
        if flag := re.search(r" --(no-)?([a-z-]*[a-z])", str(problem)):
            keyword = flag[2].replace("-", "_")
            raise type(problem)(f"{problem} In Python, options are keywords: ha.read(path, {keyword}=...).") from None
        raise
    warn_of(name, reading.changes)
    return reading.hypergraph


def load(source: str | os.PathLike[str], **options: Any) -> Reading:
    """Read a file as `read` does, or take an example's name or a generator's spec. Report, and do not warn.

    >>> load("six-vertex").summary
    'Using the example six-vertex: 6 vertices, 3 groups.'
    """
    name = _name(source)
    if isinstance(source, str) and not os.path.isfile(name):
        if name.lower() in EXAMPLES:
            return _made(f"Using the example {name.lower()}", EXAMPLES[name.lower()], name, options)
        if not os.path.exists(name):
            from hyperagents import generators

            if generators.is_spec(name):
                return _made(f"Generated {name}", lambda: generators.from_spec(name), name, options)
    return _load(name, lambda how: _read_path(name, how), options)


def load_bytes(data: bytes, name: str, **options: Any) -> Reading:
    """Read a file's content from memory, touching no path. `name` is for messages, and `max_bytes` sets the limit."""
    if options.get("weights") is not None:
        raise InputError(f"{name} is read from memory, so it takes no file of weights. Give it a column of weights.")
    return _load(name, lambda how: read_content(unpack(bytes(data), name, how.max_bytes), name, how), options)


def _name(path: object) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"Expected the path of a file, not {path!r:.60}. For data in memory, use ha.Hypergraph(groups), or a "
            "function of ha.formats such as from_dataframe or load_bytes."
        )
    return os.fsdecode(path)


def _split(options: dict[str, Any]) -> tuple[Options, Preparation]:
    """The options for reading, and those for preparing."""
    preparing = {field.name for field in fields(Preparation)}
    how = Options.of({name: value for name, value in options.items() if name not in preparing})
    return how, Preparation(**{name: options[name] for name in preparing if options.get(name) is not None})


def _made(opening: str, make: Callable[[], Any], name: str, options: dict[str, Any]) -> Reading:
    how, preparation = _split(options)
    how.refuse_unused(name, "not a file")
    made = make()
    if isinstance(made, Hypergraph):
        return _prepared(opening, made, [], preparation)
    if replace(preparation, largest_component=False) != Preparation():
        raise InputError(f"{name} is a simple graph, which has no groups to drop or sample. Leave those options out.")
    size = f"{counted(made.n_vertices, 'vertex', 'vertices')}, {counted(made.n_edges, 'edge')}"
    return Reading(made, f"{opening}: a simple graph of {size}.")


def _load(name: str, reader: Callable[[Options], Draft], options: dict[str, Any]) -> Reading:
    how, preparation = _split(options)
    with _no_collection():
        draft = reader(how)
        if how.weights is not None:
            _add_weights(draft, name, os.fspath(how.weights), how)
        if how.text_labels:
            if (twin := number_and_text(draft.labels)) is not None:
                draft.remarks.append(f'{twin} and "{twin}" as one vertex')
            draft.relabel(map(str, draft.labels))
        hypergraph = draft.build(name)
    details = f" ({', '.join(draft.remarks)})" if draft.remarks else ""
    opening = f"Read {name} as {draft.form}{details}"
    reading = _prepared(opening, hypergraph, draft.changes or ["nothing to clean"], preparation)
    return replace(reading, changes=tuple(draft.changes))


def _prepared(opening: str, hypergraph: Hypergraph, changes: list[str], preparation: Preparation) -> Reading:
    prepared, steps = preparation.apply(hypergraph)
    parts = [size_of(hypergraph), *changes, *steps]
    left = f", leaving {size_of(prepared)}" if size_of(prepared) != parts[0] else ""
    return Reading(prepared, f"{opening}: {'; '.join(parts)}{left}.".replace("\n", " "))


def size_of(hypergraph: Hypergraph) -> str:
    """The numbers of vertices and groups, in words."""
    return f"{counted(hypergraph.n_vertices, 'vertex', 'vertices')}, {counted(hypergraph.n_groups, 'group')}"


@contextmanager
def _no_collection() -> Iterator[None]:
    """Pause the cycle collector, which would scan millions of new objects again and again and free none."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _read_path(name: str, options: Options) -> Draft:
    path = Path(name)
    if not os.path.exists(name):
        raise InputError(f"There is no file {name!r}. {_what_was_meant(name)}")
    if path.is_dir() or options.format == "scholp" or (options.format is None and scholp.is_part(path)):
        if options.format not in (None, "scholp"):
            raise InputError(f"{name} is a folder. Name a file in it.")
        options.refuse_unused(name, "a ScHoLP data set", "format", "weights", "encoding", "text_labels")
        return scholp.read_scholp(path, options)
    return read_content(read_file(name, options.max_bytes), name, options)


def _what_was_meant(name: str) -> str:
    if "://" in name:
        return "Download it first: hyperagents reads only local files."
    folder, file = os.path.split(name)
    try:
        beside = os.listdir(folder or ".")[:5000]
    except (OSError, ValueError):
        beside = []
    if close := difflib.get_close_matches(file, [*beside, *([] if folder else EXAMPLES)], 1, 0.8):
        return f"Did you mean {os.path.join(folder, close[0])}?"
    return f"Check the path. Commands also take {', '.join(EXAMPLES)} or a generator such as regular:n=100,k=6,g=6."


def _add_weights(draft: Draft, name: str, file: str, options: Options) -> None:
    """Weight the groups, as they stand in the file, by a file with a number on each line."""
    if draft.weights is not None:
        raise InputError(f"{name} has weights of its own, so those in {file} would conflict. Leave out --weights.")
    text, _ = decode(read_file(file, options.max_bytes), file, options.encoding)
    lines = [(number, line.partition("#")[0].strip(' \t,;"[]')) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if line and line[0] != "%"]
    if lines and headers.role(lines[0][1]) == "weight":
        del lines[0]
    if len(lines) == 1 and len(draft.orders) > 1:  # all on one line
        number, line = lines[0]
        lines = [(number, cell) for cell in re.split(r"[\s;]+" if ";" in line else r"[\s,]+", line)]
    grid = Grid.of(file, ((number, [line]) for number, line in lines))
    draft.weights = grid.weights(grid.codes, np.arange(len(grid)))
    if len(grid) != len(draft.orders):
        raise InputError(
            f"{file} has {counted(len(grid), 'weight')} for the {counted(len(draft.orders), 'group')} of {name}. "
            "Give one weight for each group, in the same order."
        )
    draft.remarks.append(f"weights from {file}")
