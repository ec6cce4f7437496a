"""Read a hypergraph from a file, from bytes, from an example's name or from a generator's spec."""

from __future__ import annotations

import contextlib
import functools
import math
import numbers
import os
from collections.abc import Callable
from typing import ParamSpec, Unpack

import numpy as np

from hyperagents.errors import InputError
from hyperagents.formats.draft import renumbered, warn_of
from hyperagents.formats.loading import Reading, content_of, in_keywords, load_content, load_made, path_reader, settled
from hyperagents.formats.options import Columns, ReadOptions, Where
from hyperagents.structure.examples import EXAMPLES
from hyperagents.structure.hypergraph import Hypergraph
from hyperagents.structure.preparation import prepare as prepare

Arguments = ParamSpec("Arguments")


def _naming_the_options(reader: Callable[Arguments, Hypergraph]) -> Callable[Arguments, Hypergraph]:
    """Answer a mistyped keyword with the list of options, where Python would raise a bare TypeError."""

    @functools.wraps(reader)
    def checked(*arguments: Arguments.args, **options: Arguments.kwargs) -> Hypergraph:
        known = ReadOptions.__annotations__
        if unknown := [name for name in options if name not in (*known, "path")]:
            raise InputError(f"Unknown option {unknown[0]!r}. The options for reading are: {', '.join(known)}.")
        return reader(*arguments, **options)

    return checked


@_naming_the_options
def read(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    vertex_column: Columns | None = None,
    group_column: Columns | None = None,
    weight_column: str | int | None = None,
    time_column: str | int | None = None,
    columns: Columns | None = None,
    ignore_columns: Columns | None = None,
    where: Where | None = None,
    present: Columns | None = None,
    weights: str | os.PathLike[str] | None = None,
    header: bool | None = None,
    skip_lines: int | None = None,
    comments: bool | None = None,
    separator: str | None = None,
    member_separator: str | None = None,
    sheet: str | int | None = None,
    group_side: str | None = None,
    vertex_names: bool | None = None,
    encoding: str | None = None,
    text_labels: bool | None = None,
    max_bytes: int | None = None,
    min_order: int | None = None,
    max_order: int | None = None,
    repeats: str | None = None,
    largest_component: bool | None = None,
    sample: int | None = None,
    sample_seed: int | None = None,
) -> Hypergraph:
    r"""Read a hypergraph from a file, plain or gzipped, or from a ScHoLP folder.

    The format is found from the content. A `CleaningWarning` says what was dropped, merged or ignored. A column is
    given by its name or its number from 1; several are given as a list, or as text such as "2,3" or "3-9".

    Args:
        path: The file or folder.
        format: A table's layout: "groups", "memberships", "rows", "vertex-rows", "pairs", "contacts", "incidence",
            "incidence-transposed" or "adjacency". Or one of "hif", "xgi", "hypergraphx", "json", "hmetis", "hgf",
            "scholp", "konect", "pajek", "ucinet", "graphml", "gexf", "matrix-market", "ris", "web-of-science",
            "pubmed", "endnote" and "bibtex".
        vertex_column: Where the vertices are named or listed.
        group_column: Where the groups are named or listed.
        weight_column: The column of weights; "last" for each row's last cell; or "none".
        time_column: The times of a contact list.
        columns: The only columns to use.
        ignore_columns: The columns to leave out.
        where: The rows to keep: "status=present", "year>=2020", a list of such conditions, or a dictionary.
        present: The entries of a matrix that mean membership, such as "P,L".
        weights: A file with a line for each group's weight.
        header: Whether the first row names the columns.
        skip_lines: How many lines to leave out at the top.
        comments: Whether # starts a comment.
        separator: The sign between cells.
        member_separator: The sign between the items in one cell.
        sheet: A workbook's sheet, or one of a UCINET file's matrices.
        group_side: The side of a network file that holds the groups: "first", "second" or "none".
        vertex_names: Whether to label ScHoLP's vertices by their names.
        encoding: Such as "cp1251".
        text_labels: Whether to make every label text.
        max_bytes: The limit on size after decompression.
        min_order: Drop the groups of fewer members.
        max_order: Drop the groups of more members.
        repeats: "once" gives every group the weight 1. By default repeats add up as "weights".
        largest_component: Whether to keep only the largest connected part.
        sample: Keep a connected sample of this many vertices.
        sample_seed: That sample's seed. By default 0.

    Returns:
        The hypergraph, with the groups' names if the file has them.

    Raises:
        AmbiguousError: The file has two readings. The message shows each, with the options that choose it.

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "clubs.csv")
        ...     _ = path.write_text("person,club,year\nAnn,choir,2024\nBo,choir,2024\nCy,choir,2019\n")
        ...     read(path, where="year>=2020").groups
        (('Ann', 'Bo'),)
    """
    options = {option: value for option, value in locals().items() if option != "path"}
    name = _name(path)
    with in_keywords("ha.read(path, {}=...)"):
        reading = load_content(name, path_reader(name), options, keywords=True)
    warn_of(name, reading.changes)
    return reading.hypergraph


def read_snapshots(
    path: str | os.PathLike[str], *, window: float | None = None, **options: Unpack[ReadOptions]
) -> list[Hypergraph]:
    r"""Read a contact list as a hypergraph for each time, whose groups are those who are all in contact then.

    Args:
        path: A table with a time and two vertices in each row.
        window: Pool the times of each stretch of this length, counted from the first. It is in the file's own unit,
            or in seconds if the file has dates. A group that recurs within a stretch gets a higher weight.
        **options: Those of `read`, except the ones that prepare the data.

    Returns:
        The snapshots in the order of time, without those that have no contact. A label means the same vertex in all,
        though each holds only some vertices and may be disconnected.

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "contacts.dat")
        ...     _ = path.write_text("20 1 2\n20 2 3\n20 1 3\n40 3 4\n")
        ...     [snapshot.groups for snapshot in read_snapshots(path)]
        [((1, 2, 3),), ((3, 4),)]
    """
    name, given = _name(path), {"format": "contacts", **options}
    if window is not None and not (isinstance(window, numbers.Real) and 0 < window < math.inf):
        raise InputError(f"window is {window!r}. Give a positive length of time, or None for a snapshot of each time.")
    with in_keywords("read_snapshots(path, {}=...)"):
        draft, _ = settled(name, path_reader(name), given, keywords=True)
    if draft.times is None:
        raise InputError(
            f"{name} gives no order of times. Use a contact list with numbers, or dates such as 2024-03-05."
        )
    changes = [change for change in draft.changes if "into weights" not in change]
    slots = draft.times if window is None else (draft.times - draft.times.min()) // window
    starts, snapshots = np.append(0, np.cumsum(draft.orders)), []
    for groups in np.split(np.arange(len(slots)), np.flatnonzero(np.diff(slots)) + 1):
        used, members = renumbered(draft.members[starts[groups[0]] : starts[groups[-1] + 1]])
        with contextlib.suppress(InputError):  # all its contacts were of someone with themselves
            snapshots.append(Hypergraph._from_arrays([draft.labels[v] for v in used], draft.orders[groups], members))
    warn_of(name, changes)
    return snapshots


def load(source: str | os.PathLike[str], **options: Unpack[ReadOptions]) -> Reading:
    """Read a file as `read` does, or take an example's name or a generator's spec. Report, and do not warn.

    Args:
        source: A path, an example's name or a generator's spec.
        **options: Those of `read`.

    Returns:
        The hypergraph, with a line on how it was read.

    Example:
        >>> load("six-vertex").summary
        'Using the example six-vertex: 6 vertices, 3 groups.'
    """
    name, given = _name(source), dict(options)
    if isinstance(source, str) and not os.path.isfile(name):
        if name.lower() in EXAMPLES:
            return load_made(f"Using the example {name.lower()}", EXAMPLES[name.lower()], name, given)
        if not os.path.exists(name):
            from hyperagents import generators

            if generators.is_spec(name):
                return load_made(f"Generated {name}", lambda: generators.from_spec(name), name, given)
    return load_content(name, path_reader(name), given)


def load_bytes(data: bytes, name: str, **options: Unpack[ReadOptions]) -> Reading:
    r"""Read a file's content from memory, touching no path.

    Args:
        data: The content, plain or gzipped.
        name: The file's name, for messages.
        **options: Those of `read`, except `weights`.

    Returns:
        The hypergraph, with a line on how it was read.

    Example:
        >>> load_bytes(b"1,2,3\n3,4\n", "groups.csv").hypergraph.groups
        ((1, 2, 3), (3, 4))
    """
    given = dict(options)
    return load_content(name, content_of(data, name, given).read, given)


def _name(path: object) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"Expected the path of a file, not {path!r:.60}. For data in memory, use ha.Hypergraph(groups), or a "
            "function of ha.formats such as from_dataframe or load_bytes."
        )
    return os.fsdecode(path)
