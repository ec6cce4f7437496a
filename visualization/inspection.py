"""A model's state as the browser's picture takes it: strategies, highlights and a payoff worked out."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from hyperagents.visualization.scene import TINTS, Scene, outline, shorten

if TYPE_CHECKING:
    from hyperagents.agents import Group, HypergraphModel, Player

_MAX_ROWS = 8
_MAX_HULLS = 8


def figure(value: float, decimals: int = 2) -> str:
    """A number for reading: a true minus sign, and no minus on a zero."""
    if math.isnan(value):
        return "undefined"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    text = f"{round(value, decimals) + 0.0:.{decimals}f}" if abs(value) < 1e6 else f"{value:.3g}"
    return text.replace("-", "−")


def percent(chance: float) -> str:
    """A probability, never rounded to impossible or certain."""
    if 1e-12 < chance < 0.0005 or 0.9995 <= chance < 1 - 1e-12:
        return "<0.1%" if chance < 0.5 else ">99.9%"
    return f"{100 * chance:.1f}".removesuffix(".0") + "%"


def role(strategy: int) -> str:
    return "cooperator" if strategy else "defector"


def name(player: Player) -> str:
    """A player as a sentence names it: "Vertex 7", or its label if that is not a number."""
    text = shorten(str(player.label), 40)
    return f"Vertex {text}" if text.isdecimal() else text


def group_name(group: Group) -> str:
    return f"Group {group.index + 1}"


def strategies(model: HypergraphModel) -> str:
    """A digit for each vertex."""
    return "".join(["1" if player.strategy else "0" for player in model.players])


def spotlight(scene: Scene, groups: Iterable[Group], focal: Player, chosen: Group | None = None) -> dict[str, Any]:
    """A highlight that keeps the focal player and these groups bright, and outlines the first few."""
    listed = list(groups)
    return {
        "vertices": sorted({focal.index, *(member.index for group in listed for member in group.members)}),
        "hulls": [
            {
                "path": "".join(map(outline, scene.outlines(group.index))),
                "colour": tint(scene, group),
                "chosen": group is chosen,
            }
            for group in listed[:_MAX_HULLS]
        ],
        "rings": {str(focal.index): "focal"},
    }


def tint(scene: Scene, group: Group) -> str:
    return TINTS[scene.tint(group.index)]


def payoff_card(scene: Scene, player: Player) -> dict[str, Any]:
    """What a player earns in each group, the heaviest first, and how that becomes its payoff and fitness."""
    earned = player.payoff_by_group()
    groups = sorted(earned, key=lambda group: -group.weight)
    shown = groups if len(groups) <= _MAX_ROWS else groups[: _MAX_ROWS - 1]
    rows = [
        {
            "name": group_name(group),
            "colour": tint(scene, group),
            "cooperators": f"{group.cooperators} of {group.order}",
            "weight": f"{group.weight:g}",
            "earns": figure(earned[group]),
        }
        for group in shown
    ]
    if rest := groups[len(shown) :]:
        weight = sum(group.weight for group in rest)
        mean = sum(group.weight * earned[group] for group in rest) / weight
        rows.append({"name": f"{len(rest):,} more", "weight": f"{weight:g}", "earns": f"mean {figure(mean)}"})
    process = player.model.process
    weighted = any(group.weight != 1 for group in groups)
    total = f"Payoff f, the {'weighted ' if weighted else ''}{'sum' if process.summed else 'mean'}"
    fitness = "Fitness exp(δf)" if process.exponential else "Fitness 1 + δf"
    return {
        "vertex": player.index,
        "label": name(player),
        "role": "cooperates" if player.strategy else "defects",
        "weighted": weighted,
        "rows": rows,
        "lines": [[total, figure(player.payoff)], [fitness, figure(player.fitness)]],
        "highlight": spotlight(scene, shown, player),
    }
