"""Colours, markers and figure defaults that all pictures share. The colours are colour-blind safe."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

COOPERATOR = "#0072B2"
DEFECTOR = "#D55E00"
GREY = "#555555"

_BY_STRATEGY = {
    "defector": DEFECTOR,
    "cooperator": COOPERATOR,
    "loner": "#009E73",
    "moralist": "#56B4E9",
    "immoralist": "#E69F00",
}
_FURTHER = "#CC79A7 #F0E442 #000000 #999999 #332288 #882255 #44AA99 #999933 #AA4499 #117733 #DDCC77"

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


def strategy_colours(strategies: Sequence[str]) -> dict[str, str]:
    """Each strategy's colour in every picture.

    The shipped strategies keep theirs in any game, and others take the first that is free. The first eight are those of
    Okabe and Ito, and the rest come from Paul Tol.

    Args:
        strategies: A game's strategies, by position.

    Returns:
        The colours as "#RRGGBB", by name.

    >>> strategy_colours(["cooperator", "cheat"])
    {'cooperator': '#0072B2', 'cheat': '#D55E00'}
    """
    free = [colour for name, colour in _BY_STRATEGY.items() if name not in strategies] + _FURTHER.split()
    return {name: _BY_STRATEGY.get(name) or free.pop(0) for name in strategies}


def plain(text: object) -> str:
    """Text that Matplotlib shows as it is, not as mathematics."""
    return str(text).replace("$", r"\$")


def figure_of(axes: Axes) -> Figure:
    """The whole figure that holds these axes."""
    figure = axes.figure.figure
    assert isinstance(figure, Figure)
    return figure


def new_figure(rows: int = 1, columns: int = 1, size: tuple[float, float] = (6.4, 4.2), **options: Any) -> Figure:
    """A figure with a grid of plain axes, in `figure.axes`. It needs no display and no global state."""
    figure = Figure(figsize=size, dpi=150, layout="constrained")
    for axes in figure.subplots(rows, columns, squeeze=False, **options).flat:
        axes.spines[["top", "right"]].set_visible(False)
    return figure
