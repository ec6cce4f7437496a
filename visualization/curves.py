"""N·ρ against r, with the thresholds that theory predicts."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, cast

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hyperagents.visualization.style import new_figure, plain, rule_style

if TYPE_CHECKING:
    import pandas as pd

_THEORIES: dict[str, Any] = {"exact r*": "-", "sampled r*": "-.", "mean-field r*": ":"}


def plot_fixation(
    curve: pd.DataFrame,
    *,
    exact: Mapping[str, float] | None = None,
    mean_field: Mapping[str, float] | None = None,
    sampled: Mapping[str, float] | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw N·ρ against r, with 95% error bars, the line N·ρ = 1, and each rule's thresholds.

    Args:
        curve: A table from `fixation_curve`, or several joined by `pandas.concat`.
        exact: Each rule's exact r*, by its name.
        mean_field: The same for mean-field thresholds.
        sampled: The same for sampled ones.
        ax: Matplotlib axes to draw in. Left out, a new figure.

    Returns:
        The figure. Save it with `savefig`.

    >>> import hyperagents as ha
    >>> h = ha.examples.six_vertex()
    >>> figure = plot_fixation(ha.fixation_curve(h, "HDB", [2, 3, 4]), exact={"HDB": ha.threshold(h, "HDB").r})
    >>> figure.axes[0].get_xlabel()
    'enhancement factor r'
    """
    axes = ax or new_figure(size=(7.2, 4.2)).axes[0]
    marks = dict(zip(_THEORIES, (exact or {}, sampled or {}, mean_field or {}), strict=True))
    handles, marked = [], set()
    for position, rule in enumerate(
        dict.fromkeys([*curve["rule"], *(rule for known in marks.values() for rule in known)])
    ):
        colour, marker = rule_style(rule, position)
        points = curve[curve["rule"] == rule].sort_values("r")
        errors = [points["n_rho"] - points["n_rho_low"], points["n_rho_high"] - points["n_rho"]]
        look: dict[str, Any] = {"color": colour, "marker": marker, "markersize": 4, "linewidth": 1}
        if len(points):
            axes.errorbar(points["r"], points["n_rho"], [side.clip(lower=0) for side in errors], capsize=2, **look)
        handles.append(Line2D([], [], label=plain(rule).replace(",", ",\n  "), **look))
        for theory, thresholds in marks.items():
            if math.isfinite(r := thresholds.get(rule, math.nan)):
                axes.axvline(r, color=colour, linestyle=_THEORIES[theory], linewidth=1.1, alpha=0.7, zorder=1)
                marked.add(theory)
    axes.axhline(1, color="0.3", linestyle="--", linewidth=0.9, zorder=1)
    handles.append(Line2D([], [], color="0.3", linestyle="--", linewidth=0.9, label="N·ρ = 1"))
    handles += [
        Line2D([], [], color="0.3", linestyle=style, label=name) for name, style in _THEORIES.items() if name in marked
    ]
    axes.set(xlabel="enhancement factor r", ylabel="N·ρ (bars: 95% intervals)")
    axes.legend(handles=handles, frameon=False, fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5))
    return cast(Figure, axes.get_figure())


def plot_check(rows: Sequence[Mapping[str, Any]]) -> Figure:
    """Each rule's thresholds from the rows of a cross-check, with their 95% intervals."""
    axes = new_figure(size=(7.2, 1.4 + 0.6 * len(rows))).axes[0]
    looks = {"mean_field": "0.6", "exact": "black", "sampled": "black", "compiled": "#0072B2", "agents": "#D55E00"}
    shown = [name for name in looks if any(math.isfinite(row[name]) for row in rows)]
    for place, (name, marker) in enumerate(zip(shown, "osD^v", strict=False)):
        heights = [position + 0.7 * ((place + 0.5) / len(shown) - 0.5) for position in range(len(rows))]
        look: dict[str, Any] = {"color": looks[name], "marker": marker, "markersize": 4, "linestyle": "none"}
        axes.plot([row[name] for row in rows], heights, label=name.replace("_", " "), **look)
        lows, highs = ([row.get(f"{name}_{end}", math.nan) for row in rows] for end in ("low", "high"))
        axes.hlines(heights, lows, highs, color=looks[name], linewidth=1)
    axes.set_yticks(range(len(rows)), [plain(row["rule"]) for row in rows])
    axes.set(xlabel="threshold r* (bars: 95% intervals)", ylim=(len(rows) - 0.5, -0.5))
    if shown:
        axes.legend(frameon=False, fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5))
    return cast(Figure, axes.get_figure())
