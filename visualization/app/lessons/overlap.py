"""The fifth lesson: how much neighbouring groups have in common."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

from hyperagents.structure import Hypergraph
from hyperagents.visualization.app import charts
from hyperagents.visualization.app.lessons.lesson import Control, Lesson, picture
from hyperagents.visualization.app.lessons.threshold import threshold_of
from hyperagents.visualization.app.populations import built_in
from hyperagents.visualization.inspection import figure
from hyperagents.visualization.scene import Scene


class Overlap(Lesson):
    title = "Three ways to overlap"
    idea = (
        "Three populations of 72. In each, everyone is in two groups of four, and copies by death-birth.",
        "Only one thing differs: how many members neighbouring groups have in common. The pictures show a piece "
        "of each.",
    )
    question = "Where does cooperation need the lowest r?"
    choices = (
        "Where groups share 1 member",
        "Where groups share 2 members",
        "Where they share 3 and 1 in turn",
        "It is the same in all three",
    )
    control = Control("Neighbouring groups share", ("1/4", "1/2", "5/8"), "1/4", ("1", "2", "3 and 1"))

    def settings(self, value: str) -> dict[str, object]:
        return {"graph": _spec(value), "r": 3, "speed": 200}

    def filmed(self, value: str) -> dict[str, Any]:
        return {"All 72 at r = 3, with strong selection": self.experiment(value)}

    def pictures(self, value: str, revealed: bool) -> list[dict[str, Any]]:
        shown = [value] if revealed else self.control.values
        return [picture(_patch(_spec(overlap)), f"Sharing {self.control.name_of(overlap)}") for overlap in shown]

    def answer(self) -> tuple[int, str]:
        thresholds = [threshold_of(_spec(overlap)) for overlap in self.control.values]
        return 3 if np.ptp(thresholds) < 1e-9 else int(np.argmin(thresholds)), (
            "The more groups overlap, the more often you meet the same people again. Those whom your payment helps "
            "are then those who copy you, so more of it comes back to cooperators."
        )

    def result(self, value: str) -> dict[str, Any]:
        thresholds = {overlap: threshold_of(_spec(overlap)) for overlap in self.control.values}
        bars = [
            charts.bar(f"Sharing {self.control.name_of(overlap)}", r / 4, f"r* = {figure(r)}", chosen=overlap == value)
            | {"about": f"overlap {overlap}"}
            for overlap, r in thresholds.items()
        ]
        finding = (
            f"Here the overlap is {value}: on average, that share of the members of one of your groups, you included, "
            f"are also in your other group. Cooperation beats chance from r = {figure(thresholds[value])} (exact)."
        )
        return {"finding": finding, "bars": bars}

    def code(self, value: str) -> list[str]:
        return [*self.preamble(value), 'print(ha.threshold(h, "HDB"))']


def _spec(overlap: str) -> str:
    return f"overlapping:n=72,overlap={overlap}"


@cache
def _patch(spec: str) -> Scene:
    """One group and those that it overlaps."""
    groups = built_in(spec).population.groups
    near = [group for group in groups if set(group) & set(groups[0])]
    numbers = {label: number for number, label in enumerate(dict.fromkeys(sum(near, ())), 1)}
    patch = Hypergraph([[numbers[label] for label in group] for group in near])
    points = Scene.of(patch).points[:, ::-1]
    return Scene(patch, points * (0.6 if len(near) > 3 else 0.45), "hulls")
