"""The last three lessons: the threshold, and how the population's structure moves it."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

from hyperagents import analytic
from hyperagents.experiments import fixation
from hyperagents.games import PublicGoods
from hyperagents.process import WEAK_SELECTION
from hyperagents.rules import HDB
from hyperagents.structure import Hypergraph, Population
from hyperagents.visualization.app import charts
from hyperagents.visualization.app.lesson import Control, Lesson, picture
from hyperagents.visualization.app.library import built_in
from hyperagents.visualization.app.scripts import preamble
from hyperagents.visualization.app.theory import Theory
from hyperagents.visualization.inspection import figure
from hyperagents.visualization.scene import Scene
from hyperagents.visualization.style import COOPERATOR, DEFECTOR


def _threshold(population: Population, rule: str) -> float:
    return analytic.exact_threshold(population, rule).r


class Threshold(Lesson):
    title = "Finding the threshold"
    idea = (
        "Put one cooperator among 47 defectors, in groups of four and five, and let people copy by death-birth (HDB).",
        "Count how often it takes over, against drift: N·ρ. The r at which N·ρ passes 1 is the threshold r*.",
    )
    question = "Cooperating pays for itself only once r passes ⟨g⟩, the mean group size. Where do you expect r* to lie?"
    choices = ("Below ⟨g⟩", "At ⟨g⟩", "Above ⟨g⟩")
    control = Control("Enhancement factor r", [r / 4 for r in range(4, 21)], 2.0)
    runs = 20_000

    def pictures(self, value: float, revealed: bool) -> list[dict[str, Any]]:
        entry = built_in("patchwork")
        state = "".join(str(int(label == 20)) for label in entry.population.vertices)
        return [picture(entry.scene, f"Mean group size ⟨g⟩ = {figure(entry.population.mean_order)}", state)]

    def answer(self) -> tuple[int, str]:
        population = built_in("patchwork").population
        threshold, order = _threshold(population, "HDB"), population.mean_order
        return 1 + int(np.sign(threshold - order)), (
            f"r* is {figure(threshold)} and ⟨g⟩ is {figure(order)}. Copying puts cooperators side by side, so they "
            "share their gains mostly with each other. Between the two numbers, cooperation wins a true dilemma."
        )

    def result(self, value: float) -> dict[str, Any]:
        population = built_in("patchwork").population
        theory = Theory(population, PublicGoods)
        found = fixation(population, "HDB", PublicGoods(value), runs=self.runs, seed=1, estimator="drift", workers=1)
        middle, low, high = (rho / found.neutral for rho in (found.probability, *found.interval))
        line = [[r, theory.n_rho(HDB(), r, WEAK_SELECTION)] for r in (0.8, 5.2)]
        series = [
            {"name": "Theory, to first order", "colour": COOPERATOR, "line": line},
            {"name": f"{self.runs:,} runs, 95% interval", "colour": DEFECTOR, "points": [[value, middle, low, high]]},
        ]
        guides = [
            {"y": 1, "text": "drift"},
            {"x": _threshold(population, "HDB"), "text": "r* (exact)"},
            {"x": population.mean_order, "text": "⟨g⟩"},
        ]
        verdict = "better than drift" if low > 1 else "worse than drift" if high < 1 else "as well as drift"
        y = charts.axis_over(f"N·ρ at δ = {WEAK_SELECTION}", [low, high, 1.1 * line[1][1], line[0][1]])
        return {
            "finding": f"At r = {value:g}, N·ρ is {middle:.3f} ± {(high - low) / 2:.3f}: a cooperator does {verdict}.",
            "chart": charts.chart(charts.axis("Enhancement factor r", 0.8, 5.2), y, series, guides),
        }

    def sandbox(self, value: float) -> dict[str, object]:
        return {"r": value}

    def code(self, value: float) -> list[str]:
        call = f'ha.fixation(h, "HDB", ha.PublicGoods(r={value}), runs={self.runs}, seed=1, estimator="drift")'
        lines = ['print(ha.threshold(h, "HDB"))', f"print(h.n_vertices * {call}.probability)"]
        return [*preamble(built_in("patchwork").code), *lines]


class Overlap(Lesson):
    title = "Why overlap helps"
    idea = (
        "Three populations of 72. In each, everyone is in two groups of four, and copies by death-birth (HDB).",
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

    def pictures(self, value: str, revealed: bool) -> list[dict[str, Any]]:
        names = dict(zip(self.control.values, self.control.names or (), strict=True))
        return [
            picture(_patch(self._spec(overlap)), f"Sharing {name}") | {"faded": revealed and overlap != value}
            for overlap, name in names.items()
        ]

    def answer(self) -> tuple[int, str]:
        thresholds = list(self._thresholds().values())
        return 3 if np.ptp(thresholds) < 1e-9 else int(np.argmin(thresholds)), (
            "The more groups overlap, the more often you meet the same people again. Those whom your payment helps "
            "are then those who copy you, so more of it comes back to cooperators."
        )

    def result(self, value: str) -> dict[str, Any]:
        thresholds = self._thresholds()
        bars = [
            charts.bar(f"Sharing {name}", r / 4, f"r* = {figure(r)}", f"overlap {overlap}", chosen=overlap == value)
            for (overlap, r), name in zip(thresholds.items(), self.control.names or (), strict=True)
        ]
        finding = (
            f"Here cooperation is favoured from r = {figure(thresholds[value])} (exact), though the game is a dilemma "
            "up to r = 4. A shorter bar is better for cooperation."
        )
        return {"finding": finding, "bars": bars}

    def sandbox(self, value: str) -> dict[str, object]:
        return {"graph": self._spec(value), "r": 3}

    def code(self, value: str) -> list[str]:
        return [*preamble(built_in(self._spec(value)).code), 'print(ha.threshold(h, "HDB"))']

    def _thresholds(self) -> dict[str, float]:
        return {overlap: _threshold(built_in(self._spec(overlap)).population, "HDB") for overlap in self.control.values}

    @staticmethod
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

    def pictures(self, value: str, revealed: bool) -> list[dict[str, Any]]:
        scene = built_in("patchwork").scene
        return [picture(scene, "Groups"), picture(Scene(_projection(), scene.points, "edges"), "Pairs")]

    def answer(self) -> tuple[int, str]:
        groups, pairs = self._thresholds("HDB")
        return 2 if np.isclose(groups, pairs) else int(pairs < groups), (
            "Forgetting the groups merges a person's several small games into one large one, where a payment is "
            "spread more thinly. So a network of the same people can give quite another threshold."
        )

    def result(self, value: str) -> dict[str, Any]:
        groups, pairs = self._thresholds(value)
        top = max(self._thresholds("HPC"))
        sizes = (built_in("patchwork").population.mean_order, _projection().mean_order)
        bars = [
            charts.bar(name, r / top, f"r* = {figure(r)}", f"mean game size {figure(size, 1)}", chosen=r == groups)
            for name, r, size in zip((f"Groups, {value}", f"Pairs, {value[1:]}"), (groups, pairs), sizes, strict=True)
        ]
        change = f"{abs(pairs / groups - 1):.0%} {'higher' if pairs > groups else 'lower'}"
        return {"finding": f"The network puts the exact threshold {change} than the groups do.", "bars": bars}

    def sandbox(self, value: str) -> dict[str, object]:
        return {"rule": value}

    def code(self, value: str) -> list[str]:
        lines = [f"print(ha.threshold(h, {value!r}))", f"print(ha.threshold(h.projection(), {value[1:]!r}))"]
        return [*preamble(built_in("patchwork").code), *lines]

    @staticmethod
    def _thresholds(rule: str) -> tuple[float, float]:
        return _threshold(built_in("patchwork").population, rule), _threshold(_projection(), rule.removeprefix("H"))


@cache
def _projection() -> Population:
    population = built_in("patchwork").population
    assert isinstance(population, Hypergraph)
    return population.projection()
