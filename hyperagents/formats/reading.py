"""Read a hypergraph from a file, an example's name or a generator's spec."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hyperagents.errors import InputError
from hyperagents.structure.examples import EXAMPLES
from hyperagents.structure.hypergraph import Hypergraph, _number


@dataclass(frozen=True)
class Reading:
    """A hypergraph, and one line on how it was read and what was cleaned."""

    hypergraph: Hypergraph
    summary: str


def load_bytes(data: bytes, name: str, **options: Any) -> Reading:
    """Read a group per line from memory."""
    lines = [line for line in data.decode("utf-8-sig").splitlines() if line.strip() and not line.startswith("#")]
    groups = [[int(cell) if cell.isdecimal() else cell for cell in re.findall(r"[^\s,;]+", line)] for line in lines]
    labels, orders, members = _number(groups)
    h = Hypergraph._from_arrays(labels, orders, members, np.ones(len(orders)))
    h = h.largest_component() if options.get("largest_component") else h
    return Reading(h, f"Read {name} as a group per line: {h.cleaning}.")


def load(source: str | os.PathLike[str], **options: Any) -> Reading:
    """Read a file, an example or a generator's spec."""
    name = os.fspath(source)
    if os.path.isfile(name):
        return load_bytes(Path(name).read_bytes(), name, **options)
    if name in EXAMPLES:
        return Reading(EXAMPLES[name](), f"Using the example {name}.")
    if ":" not in name:
        raise InputError(f"There is no file {name}. Check the path.")
    from hyperagents import generators

    return Reading(generators.from_spec(name), f"Generated {name}.")


def read(path: str | os.PathLike[str], **options: Any) -> Hypergraph:
    """Read a hypergraph from a file."""
    return load(path, **options).hypergraph
