"""Colours, markers and figure defaults that all pictures share. The colours are colour-blind safe."""

from __future__ import annotations

from typing import Any

from matplotlib.figure import Figure

COOPERATOR = "#0072B2"
DEFECTOR = "#D55E00"

_STYLES = (
    ("#0072B2", "o"),
    ("#E69F00", "s"),
    ("#009E73", "^"),
    ("#CC79A7", "v"),
    ("#D55E00", "D"),
    ("#56B4E9", "P"),
    ("#000000", "X"),
    ("#7F7F7F", "*"),
)
_PLACES = {"HDB": 0, "DB": 0, "HIM": 1, "IM": 1, "HPC": 2, "PC": 2, "GIC": 3, "GMC": 4}


def rule_style(name: str, position: int = 0) -> tuple[str, str]:
    """A rule's colour and marker. Published rules keep theirs in every figure; others go by `position`."""
    return _STYLES[_PLACES.get(name, 5 + position % 3)]


def plain(text: object) -> str:
    """Text that Matplotlib shows as it is, not as mathematics."""
    return str(text).replace("$", r"\$")


def new_figure(rows: int = 1, columns: int = 1, size: tuple[float, float] = (6.4, 4.2), **options: Any) -> Figure:
    """A figure with a grid of plain axes, in `figure.axes`. It needs no display and no global state."""
    figure = Figure(figsize=size, dpi=150, layout="constrained")
    for axes in figure.subplots(rows, columns, squeeze=False, **options).flat:
        axes.spines[["top", "right"]].set_visible(False)
    return figure
