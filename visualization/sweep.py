"""A sweep's plot, and `ha.sweep`, which runs a plan and draws it."""

from __future__ import annotations

import io
import math
import os
import textwrap
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.lines import Line2D

from hyperagents.errors import InputError
from hyperagents.formats.atomic import write_atomically
from hyperagents.visualization.style import new_figure, plain, rule_style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_PANELS = 24
_SETTINGS = ["game", "fitness", "payoffs", "scheduler"]
_RECORDS = ("hypergraph_seed", "hypergraph_fingerprint")
_METHODS = {
    "exact": ("-", "full"),
    "mean-field": ("--", "none"),
    "chain": ("-.", "left"),
    "simulation": (":", "bottom"),
    "sampled": ("-", "top"),
}
_SYMBOLS = {"delta": "δ"}
_GREY = "#555555"


def sweep(
    plan: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    progress: Callable[[int, int], object] | bool = True,
) -> pd.DataFrame:
    """Run a grid over hypergraphs, rules, games, r and δ, and return a table with a row for each cell.

    `plan` is a TOML file, or a mapping with the same keys in which objects may stand for names. The folder `out` keeps
    each finished piece, and gets results.csv and a plot; calling again computes only what it lacks.

    The work goes to `workers` local processes (default: all cores), or to Dask: give the `scheduler`'s address, or a
    `client`. The numbers are the same either way. `progress` is False for silence, or a `(done, total)` callback.
    A cell that fails gives a warning, and a row with the status "failed".
    """
    from hyperagents.sweeps.run import run

    table = run(plan, out, workers=workers, scheduler=scheduler, client=client, progress=progress)
    if out is not None:
        save_plot(table, Path(out).expanduser())
    return table


def save_plot(table: pd.DataFrame, folder: Path) -> list[Path]:
    """Write the plot as results.png and results.pdf."""
    figure, paths = plot_sweep(table), [folder / "results.png", folder / "results.pdf"]
    for path in paths:
        figure.savefig(image := io.BytesIO(), format=path.suffix[1:])
        write_atomically(path, image.getvalue())
    return paths


@dataclass(frozen=True)
class _Panel:
    title: str
    rows: pd.DataFrame
    """With the columns y, y_low and y_high."""
    x: str
    y_label: str
    thresholds: pd.DataFrame | None = None
    """For fixation against r: the thresholds that belong to these curves."""


def plot_sweep(table: pd.DataFrame) -> Figure:
    """Thresholds against the hypergraph, and fixation probabilities against r or δ, from any rows of a sweep's table.

    Bars are 95% intervals. Replicates show as their mean, with an interval that includes the spread between them.
    """
    if not isinstance(table, pd.DataFrame) or not {"quantity", "status", "value", *_SETTINGS} <= set(table.columns):
        raise InputError("Expected the table of a sweep. Pass what ha.sweep or ha.sweeps.read returns.")
    table = table.astype(dict.fromkeys(_SETTINGS, object)).fillna(
        dict.fromkeys(_SETTINGS, "")
    )  # as read back from the CSV
    done = table[table["status"] == "done"]
    panels = list(_panels(done))
    shown = panels[:MAX_PANELS]
    columns = min(len(shown), 2 if len(shown) == 4 else 3 if len(shown) <= 9 else 4) or 1
    rows = math.ceil(len(shown) / columns) or 1
    figure = new_figure(rows, columns, size=(4.2 * columns + 2.2, 3.5 * rows + 0.4))
    styles = _styles(list(dict.fromkeys(done["rule"])))
    for axes, panel in zip(figure.axes, shown, strict=False):
        _draw(axes, panel, styles)
    for axes in figure.axes[len(shown) :]:
        axes.set_visible(False)
    if shown:
        _legend(figure, styles, list(dict.fromkeys(done[done["quantity"] == "threshold"]["method"])))
    figure.supxlabel(_caption(table, done, len(panels)), fontsize=8, color=_GREY, wrap=True)
    return figure


def _panels(done: pd.DataFrame) -> Iterator[_Panel]:
    thresholds = done[done["quantity"] == "threshold"]
    thresholds = thresholds.assign(y=thresholds["value"], y_low=thresholds["low"], y_high=thresholds["high"])
    varied = [name for name in _SETTINGS if done[name][done[name] != ""].nunique() > 1]
    for title, rows in _split(thresholds, ["game", *(name for name in varied if name != "game"), "delta"]):
        yield _Panel(title, rows, _structure_axis(rows), "threshold r*")

    fixation = done[done["quantity"] == "fixation"]
    ends = {"y": "value", "y_low": "low", "y_high": "high"}
    fixation = fixation.assign(**{name: fixation[column] / fixation["neutral"] for name, column in ends.items()})
    label = "N·ρ" if np.allclose(fixation["neutral"] * fixation["n_vertices"].astype(float), 1) else "ρ / neutral ρ"
    for _, by_game in fixation.groupby("game", sort=False):
        x = next((name for name in ("r", "delta") if by_game[name].nunique() > 1), "hypergraph")
        for title, rows in _split(by_game, [name for name in ("hypergraph", *varied, "r", "delta") if name != x]):
            alike = ["hypergraph", "game", "payoffs", "scheduler"]
            marks = thresholds[(thresholds[alike] == rows[alike].iloc[0]).all(axis=1) & thresholds["delta"].isna()]
            yield _Panel(title, rows, _structure_axis(rows) if x == "hypergraph" else x, label, marks)


def _split(rows: pd.DataFrame, names: list[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    for values, part in rows.groupby(names, sort=False, dropna=False):
        given: list[tuple[str, Any]] = [(n, v) for n, v in zip(names, values, strict=True) if pd.notna(v) and v != ""]
        yield ", ".join(f"{_SYMBOLS.get(n, n)} = {v:g}" if isinstance(v, float) else str(v) for n, v in given), part


def _structure_axis(rows: pd.DataFrame) -> str:
    """The one number in which the hypergraphs differ, if there is one; else their names."""
    settings = [name for name in rows.columns if name.startswith("hypergraph_") and name not in _RECORDS]
    varied = [name for name in settings if rows[name].nunique(dropna=False) > 1]
    if len(varied) == 1 and rows[varied[0]].dtype.kind in "iuf":
        return varied[0] if rows[varied[0]].nunique() == rows["hypergraph"].nunique() else "hypergraph"
    return "hypergraph"


def _styles(rules: list[str]) -> dict[str, tuple[Any, str]]:
    styles: dict[str, tuple[Any, str]] = {}
    for position, rule in enumerate(rules):
        style = next((s for s in (rule_style(rule, place) for place in range(3)) if s not in styles.values()), None)
        styles[rule] = style or (colormaps["tab20b"](position * 9 % 20), "oshp<>"[position % 6])
    return styles


def _draw(axes: Axes, panel: _Panel, styles: dict[str, tuple[Any, str]]) -> None:
    names = list(dict.fromkeys(panel.rows["hypergraph"])) if panel.x == "hypergraph" else []
    rules = list(dict.fromkeys(panel.rows["rule"]))
    for (rule, method), rows in panel.rows.groupby(["rule", "method"], sort=False):
        colour, marker = styles[str(rule)]
        line, fill = _METHODS[str(method)] if panel.thresholds is None else ("-", "full")
        points = [(x, *_pooled(part)) for x, part in rows.groupby(panel.x, sort=not names)]
        x, y, low, high = (np.array(part) for part in zip(*points, strict=True))
        if names:
            x = np.array([names.index(name) for name in x]) + 0.6 * ((rules.index(rule) + 0.5) / len(rules) - 0.5)
        size = 4 if panel.thresholds is not None else 7.5 if fill == "none" else 5.5
        axes.plot(x, y, color=colour, marker=marker, fillstyle=fill, markersize=size, lw=1.2, ls="" if names else line)
        axes.vlines(x, low if panel.thresholds is None else np.maximum(low, 0), high, color=colour, lw=1)
    if panel.thresholds is not None:
        axes.axhline(1, color=_GREY, lw=0.7, zorder=0)
        if panel.x == "r":
            _mark_thresholds(axes, panel.thresholds, styles)
    if names:
        step = math.ceil(len(names) / 20)
        labels = [plain(textwrap.fill(name, 26)) for name in names[::step]]
        turned: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if len(names) > 1 else {}
        axes.set_xticks(range(0, len(names), step), labels, fontsize=8, **turned)
        axes.set_xlim(-0.5, len(names) - 0.5)
    else:
        axes.set_xlabel(plain(_SYMBOLS.get(panel.x, panel.x.removeprefix("hypergraph_"))))
    axes.set_ylabel(panel.y_label)
    axes.set_title(plain(textwrap.fill(panel.title, 52)), fontsize=9)


def _mark_thresholds(axes: Axes, thresholds: pd.DataFrame, styles: dict[str, tuple[Any, str]]) -> None:
    axes.set_xlim(axes.get_xlim())  # a far threshold must not squeeze the curves
    for (rule, method), rows in thresholds.groupby(["rule", "method"], sort=False):
        if math.isfinite(r := _pooled(rows)[0]):
            axes.axvline(r, color=styles[str(rule)][0], ls=_METHODS[str(method)][0], lw=0.7, alpha=0.7, zorder=0)


def _pooled(rows: pd.DataFrame) -> tuple[float, float, float]:
    """The replicates' mean and its interval: Student's, unless their own sampling error alone makes it wider."""
    values = rows["y"].to_numpy(float)
    if not np.isfinite(values).all():
        return math.nan, math.nan, math.nan
    mean, count = float(values.mean()), len(values)
    below, above = (
        math.hypot(*np.nan_to_num(rows[end].to_numpy(float) - values)) / count for end in ("y_low", "y_high")
    )
    if count > 1:
        from scipy.special import stdtrit

        spread = stdtrit(count - 1, 0.975) * values.std(ddof=1) / math.sqrt(count)
        below, above = max(below, spread), max(above, spread)
    return mean, mean - below, mean + above


def _legend(figure: Figure, styles: dict[str, tuple[Any, str]], methods: list[str]) -> None:
    handles = [Line2D([], [], color=colour, marker=marker, ls="") for colour, marker in styles.values()]
    for method in methods:
        line, fill = _METHODS[method]
        handles.append(Line2D([], [], color=_GREY, marker="o", ls=line, fillstyle=fill, lw=1))  # type: ignore[arg-type]
    labels = [plain(textwrap.fill(rule, 24)) for rule in styles] + [f"r*, {method}" for method in methods]
    figure.legend(handles, labels, loc="outside right upper", frameon=False, fontsize=8, handlelength=3)


def _caption(table: pd.DataFrame, done: pd.DataFrame, panels: int) -> str:
    parts = []
    if (done["replicate"] > 1).any():
        parts.append("Means over replicates; bars are 95% intervals that include the spread between them.")
    elif (done["method"] == "simulation").any():
        parts.append("Bars are 95% intervals.")
    absent = {f"{count:,} {status}" for status, count in table["status"].value_counts().items() if status != "done"}
    if endless := int((~np.isfinite(done["value"].to_numpy(float))).sum()):
        absent.add(f"{endless:,} infinite or undefined")
    if absent:
        parts.append(f"Cells not drawn: {', '.join(sorted(absent))}.")
    if panels > MAX_PANELS:
        parts.append(f"The first {MAX_PANELS} of {panels:,} panels: pass other rows to ha.visualization.plot_sweep.")
    return " ".join(parts)
