"""The sixth lesson: the same people, as groups and as a network."""

from __future__ import annotations

from typing import Any

import numpy as np

from hyperagents.visualization.app import charts
from hyperagents.visualization.app.lessons.lesson import Control, Lesson, picture
from hyperagents.visualization.app.lessons.threshold import threshold_of
from hyperagents.visualization.app.populations import built_in
from hyperagents.visualization.inspection import figure

_GRAPHS = {"Groups": "patchwork", "Network": "patchwork-pairs"}


class Pairs(Lesson):
    title = "Groups against pairs"
    idea = (
        "A network records only who knows whom. Take the same 48 people, link every two who share a group, and forget "
        "the groups.",
        "On the network, each person hosts one game for all their contacts, and copies among those contacts.",
    )
    question = "The people and their contacts are the same. Under death-birth, where does cooperation need a lower r?"
    choices = ("In the groups", "On the network of pairs", "It is the same in both")
    control = Control("Way of copying", ("HDB", "HIM", "HPC"), "HDB", ("Death-birth", "Imitation", "Pair comparison"))

    def settings(self, value: str) -> dict[str, object]:
        return {"graph": _GRAPHS["Network"], "rule": value[1:], "r": round(float(np.mean(_thresholds(value))), 1)}

    def filmed(self, value: str) -> dict[str, Any]:
        network = self.experiment(value)
        groups = self.experiment(value, graph=_GRAPHS["Groups"], rule=value)
        return {f"{name} at r = {one.settings.r:g}": one for name, one in zip(_GRAPHS, (groups, network), strict=True)}

    def pictures(self, value: str, revealed: bool) -> list[dict[str, Any]]:
        return [] if revealed else [picture(built_in(graph).scene, name) for name, graph in _GRAPHS.items()]

    def answer(self) -> tuple[int, str]:
        groups, pairs = _thresholds("HDB")
        return 2 if np.isclose(groups, pairs) else int(pairs < groups), (
            "Forgetting the groups merges a person's small games into one large one, where a payment is spread more "
            "thinly. So compare like with like: divide each r* by the mean size of its games."
        )

    def result(self, value: str) -> dict[str, Any]:
        thresholds, top = _thresholds(value), _thresholds("HPC").max()
        sizes = np.array([built_in(graph).population.mean_order for graph in _GRAPHS.values()])
        bars = [
            charts.bar(name, r / top, f"r* = {figure(r)}", f"games of {figure(size, 1)}: {figure(r / size)} a head")
            | {"chosen": bool(r == thresholds.min())}
            for name, r, size in zip(_GRAPHS, thresholds, sizes, strict=True)
        ]
        finding = (
            f"On the network the exact r* is {_change(thresholds)}, and games are {_change(sizes, 'larger')}. "
            f"For each head in a game, r* is {_change(thresholds / sizes)}."
        )
        return {"finding": finding, "bars": bars}

    def code(self, value: str) -> list[str]:
        return [
            "import hyperagents as ha\n",
            f"h = {built_in(_GRAPHS['Groups']).code}",
            f"for population, rule in ((h, {value!r}), (h.projection(), {value[1:]!r})):",
            "    print(ha.threshold(population, rule), population.mean_order)",
        ]


def _thresholds(rule: str) -> Any:
    return np.array([threshold_of(_GRAPHS["Groups"], rule), threshold_of(_GRAPHS["Network"], rule[1:])])


def _change(pair: Any, more: str = "higher") -> str:
    return f"{abs(pair[1] / pair[0] - 1):.0%} {more if pair[1] > pair[0] else 'lower'}"
