"""What the studies' figures share. Exact values are filled or solid, and mean-field values hollow or dashed."""

from __future__ import annotations

import io
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon
from numpy.typing import ArrayLike

from hyperagents.models.studies.at_threshold import PUBLISHED_ERROR_BAR
from hyperagents.visualization.style import rule_style

WIDTH = 7.2
INK = "0.25"
BAND = "0.9"
GROUP_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9")
STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.linewidth": 0.6,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.4,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}


def rendered(figure: Figure, kind: str, dpi: int = 300) -> bytes:
    """The figure as a "png" or "pdf" file, with no date in it: the same table gives the same bytes."""
    file = io.BytesIO()
    with rc_context(STYLE):
        figure.savefig(file, format=kind, dpi=dpi, metadata={"CreationDate": None} if kind == "pdf" else None)
    return file.getvalue()


def title(axes: Axes, letter: str, text: str) -> None:
    """Head a panel with its letter in bold."""
    axes.set_title(rf"$\mathbf{{{letter}}}$  {text}")


def marks(rule: str | None, column: str = "exact", **changes: Any) -> dict[str, Any]:
    """The look of a rule's points, or of grey ones for a legend."""
    colour, marker = rule_style(rule) if rule else (INK, "o")
    look = {"color": colour, "marker": marker, "linestyle": "none", "markeredgewidth": 0.7}
    return look | ({"markersize": 3} if column == "exact" else {"markersize": 6, "markerfacecolor": "none"}) | changes


def key(label: str, **look: Any) -> Line2D:
    """An entry for a legend."""
    look.setdefault("color", INK)
    return Line2D([], [], label=label, **look)


def method_keys() -> list[Line2D]:
    """The entries that explain filled and hollow points."""
    return [key("exact", **marks(None)), key("mean-field", **marks(None, "mean_field"))]


def band_key() -> Patch:
    """The entry that explains the band of the published error bar."""
    return Patch(color=BAND, label=f"1 ± {PUBLISHED_ERROR_BAR}")


def error_bars(rows: pd.DataFrame, name: str = "n_rho") -> list[pd.Series]:
    """How far a column's interval reaches below and above it."""
    return [rows[name] - rows[f"{name}_low"], rows[f"{name}_high"] - rows[name]]


def legend(figure: Figure, rules: Iterable[str], others: Sequence[Artist]) -> None:
    """One row under the figure: the rules, then the other entries."""
    handles = [*(key(rule, **marks(rule, markersize=4.5)) for rule in dict.fromkeys(rules)), *others]
    figure.legend(handles=handles, loc="outside lower center", ncols=max(len(handles), 1))


def blank(axes: Axes, x: float, y: float) -> None:
    """Prepare a panel for a drawing within ±x and ±y."""
    axes.set(xlim=(-x, x), ylim=(-y, y), aspect="equal")
    axes.set_axis_off()


def circle(count: int, first: float = 90) -> np.ndarray:
    """Points spread clockwise round the unit circle, the first at this angle."""
    angles = np.radians(first - 360 * np.arange(count) / count)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def draw_group(axes: Axes, points: ArrayLike, margin: float, colour: str) -> None:
    """A rounded, translucent outline round some points."""
    from scipy.spatial import ConvexHull

    cloud = (np.asarray(points)[:, None] + margin * circle(48)).reshape(-1, 2)
    outline = cloud[ConvexHull(cloud).vertices]
    axes.add_patch(Polygon(outline, facecolor=(colour, 0.16), edgecolor=colour, linewidth=0.7))
