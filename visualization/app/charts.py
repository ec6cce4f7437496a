"""The descriptions that chart.vue and bars.vue draw."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

Chart = dict[str, Any]


def round_up(value: float) -> float:
    """The next round number, so that a growing axis moves seldom."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in (1, 1.5, 2, 3, 4, 5, 6, 8, 10) if step * power >= value * (1 - 1e-12))


def axis(title: str, low: float, high: float, **options: bool) -> dict[str, Any]:
    """`percent=True` labels the ticks as percentages, and `whole=True` keeps them whole."""
    return {"title": title, "low": float(low), "high": float(high), **options}


def axis_over(title: str, values: Iterable[float], **options: bool) -> dict[str, Any]:
    """An axis that holds all the values, with a margin."""
    listed = list(values)
    margin = 0.06 * (max(listed) - min(listed)) or 0.1
    return axis(title, min(listed) - margin, max(listed) + margin, **options)


def chart(x: dict[str, Any], y: dict[str, Any], series: Sequence[Chart], guides: Sequence[Chart] = ()) -> Chart:
    """A series has a `colour` and any of `line`, `band` (x, low, high) and `points` (x, y, and perhaps low, high).

    A point with a fifth entry that is true is drawn open.
    A guide is a dashed line at `x` or at `y`, with a `text`, which `right` moves to the far end.
    """
    return {"x": x, "y": y, "series": list(series), "guides": list(guides)}


def bar(name: str, share: float, text: str, about: str = "", *, chosen: bool = False, look: Any = None) -> Chart:
    """One row of a bar chart. `look` puts a strategy's mark before its name."""
    return {"name": name, "share": float(share), "text": text, "about": about, "chosen": chosen, "look": look}
