"""Thresholds on the user's hypergraphs: simulated, and against their projections. Each hypergraph has a row."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from hyperagents.models.studies.at_threshold import PUBLISHED_ERROR_BAR
from hyperagents.visualization.studies.common import (
    BAND,
    INK,
    WIDTH,
    band_key,
    error_bars,
    key,
    legend,
    marks,
    method_keys,
    title,
)
from hyperagents.visualization.style import new_figure, plain

_COLUMNS = ("mean_field", "exact")


def plot_empirical(table: pd.DataFrame) -> Figure:
    figure, heights = _with_rows(table, 3)
    thresholds, *simulated = figure.axes
    for rule, own, y in _by_rule(table, heights):
        for column, axes in zip(_COLUMNS, simulated, strict=True):
            _plot_finite(thresholds, own[column], y, rule, column)
            name, look = f"{column}_n_rho", marks(rule, column, markersize=4)
            axes.errorbar(own[name], y, xerr=error_bars(own, name), elinewidth=0.7, **look)
    for row, order in enumerate(table.drop_duplicates("hypergraph")["mean_order"]):
        thresholds.plot([order] * 2, [row - 0.42, row + 0.42], color=INK, linestyle=":", linewidth=0.8)
    thresholds.set_xlabel("threshold r*")
    title(thresholds, "a", "Predicted")
    for letter, name, axes in zip("bc", ("mean-field", "exact"), simulated, strict=True):
        axes.axvspan(1 - PUBLISHED_ERROR_BAR, 1 + PUBLISHED_ERROR_BAR, color=BAND, linewidth=0, zorder=0)
        axes.axvline(1, color="0.5", linewidth=0.6, zorder=1)
        axes.locator_params(axis="x", nbins=4)
        axes.set_xlabel("N·ρ at δ = 0.025, 95% interval")
        title(axes, letter, f"Simulated at {name} r*")
    ends = [end for axes in simulated for end in axes.get_xlim()]
    for axes in simulated:
        axes.set_xlim(min(ends), max(ends))
    legend(figure, table["rule"], [*method_keys(), key("⟨g⟩", linestyle=":"), band_key()])
    return figure


def plot_pairwise(table: pd.DataFrame) -> Figure:
    figure, heights = _with_rows(table, 3)
    panels = {"": "On the hypergraph", "_projection": "On its projection", "_ratio": "Hypergraph over projection"}
    for letter, axes, (suffix, heading) in zip("abc", figure.axes, panels.items(), strict=True):
        for rule, own, y in _by_rule(table, heights):
            for column in _COLUMNS:
                _plot_finite(axes, own[column + suffix], y, rule, column)
        title(axes, letter, heading)
        axes.set_xlabel("ratio of thresholds" if suffix == "_ratio" else "threshold r*")
    ratios, projected = figure.axes[2], table["exact_projection"]
    ratios.axvline(1, color=INK, linestyle=":", linewidth=0.8)
    ratios.set_xlim(-0.05, max(1.08, ratios.get_xlim()[1]))
    finite = projected[np.isfinite(projected) & (projected > 0)]
    if len(finite) and finite.max() > 10 * finite.min():
        figure.axes[1].set_xscale("log")
        figure.axes[1].xaxis.set(major_locator=LogLocator(subs=(1, 3)), minor_formatter=NullFormatter())
        figure.axes[1].xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    pairs = table.drop_duplicates("rule")
    keys = [key(f"{a} / {b}", **marks(a)) for a, b in zip(pairs["rule"], pairs["graph_rule"], strict=True)]
    legend(figure, [], [*keys, *method_keys()])
    return figure


def plot_whole_data(table: pd.DataFrame) -> Figure:
    figure, heights = _with_rows(table, 2)
    thresholds, errors = figure.axes
    for rule, own, y in _by_rule(table, heights):
        _plot_finite(thresholds, own["mean_field"], y, rule, "mean_field")
        _plot_finite(thresholds, own["r"], y, rule, "exact")
        below, above = (100 * (own["mean_field"] / own[end] - 1) for end in ("high", "low"))
        errors.plot(100 * own["mean_field_error"], y, **marks(rule, markersize=4))
        errors.hlines(y, below, above, color=marks(rule)["color"], linewidth=0.7)
    for row, order in enumerate(table.drop_duplicates("hypergraph")["mean_order"]):
        thresholds.plot([order] * 2, [row - 0.42, row + 0.42], color=INK, linestyle=":", linewidth=0.8)
    errors.axvline(0, color="0.5", linewidth=0.6, zorder=1)
    thresholds.set_xlabel("threshold r*")
    errors.set_xlabel("% above r* (bars: 95% intervals)")
    title(thresholds, "a", "Thresholds")
    title(errors, "b", "The mean field's error")
    keys = [key("exact or sampled", **marks(None)), method_keys()[1], key("⟨g⟩", linestyle=":")]
    legend(figure, table["rule"], keys)
    return figure


def _with_rows(table: pd.DataFrame, columns: int) -> tuple[Figure, pd.Series]:
    """Panels with a labelled band for each hypergraph, and the height of each of the table's rows."""
    about = table.drop_duplicates("hypergraph")
    figure = new_figure(1, columns, (WIDTH, 1.5 + 0.6 * len(about)), sharey=True)
    labels = [
        f"{_wrapped(name)}\nN = {n:,}{'' if part == 'whole' else ', sampled' if 'sample' in part else ', largest part'}"
        for name, n, part in zip(about["hypergraph"], about["n_vertices"], about["part"], strict=True)
    ]
    figure.axes[0].set_yticks(range(len(about)), labels, fontsize=7)
    figure.axes[0].set_ylim(len(about) - 0.5, -0.5)
    for axes in figure.axes:
        axes.tick_params(axis="y", length=0)
        for row in range(1, len(about)):
            axes.axhline(row - 0.5, color="0.8", linewidth=0.5)
    places, rules = pd.factorize(table["rule"])
    offsets = 0.85 * ((places + 0.5) / len(rules) - 0.5)
    return figure, pd.Series(pd.factorize(table["hypergraph"])[0] + offsets, table.index)


def _wrapped(name: object) -> str:
    text = str(name) if len(str(name)) <= 44 else f"{str(name)[:20]}…{str(name)[-20:]}"
    return plain(textwrap.fill(text, 22))


def _by_rule(table: pd.DataFrame, heights: pd.Series) -> Iterator[tuple[str, pd.DataFrame, pd.Series]]:
    for rule, own in table.groupby("rule", sort=False):
        yield str(rule), own, heights[own.index]


def _plot_finite(axes: Axes, values: pd.Series, heights: pd.Series, rule: str, column: str) -> None:
    """Plot the values. An exact one that is not finite is written at the right edge."""
    look, finite = marks(rule, column), np.isfinite(values)
    axes.plot(values[finite], heights[finite], **look)
    if column == "exact":
        for value, y in zip(values[~finite], heights[~finite], strict=True):
            axes.set_xmargin(0.15)
            place = {"transform": axes.get_yaxis_transform(), "ha": "right", "va": "center"}
            axes.text(1, y, "∞" if value > 0 else "undefined", place, color=look["color"])
