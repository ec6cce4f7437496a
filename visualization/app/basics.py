"""The first three lessons: the game, chance, and imitation."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np

from hyperagents import generators
from hyperagents.agents import HypergraphModel
from hyperagents.experiments.sampling import Sampler
from hyperagents.experiments.seeds import child
from hyperagents.games import PublicGoods
from hyperagents.process import Process
from hyperagents.structure import Hypergraph
from hyperagents.tally import Tally
from hyperagents.visualization.app import charts
from hyperagents.visualization.app.lesson import Control, Lesson, picture
from hyperagents.visualization.app.library import built_in
from hyperagents.visualization.app.scripts import preamble
from hyperagents.visualization.inspection import figure, percent, spotlight, strategies
from hyperagents.visualization.scene import Scene
from hyperagents.visualization.style import COOPERATOR, DEFECTOR

RULES = ("HDB", "HIM", "HPC", "GIC", "GMC")


def small_scene(population: Hypergraph, points: list[tuple[float, float]]) -> Scene:
    """A handful of vertices at chosen places, drawn large."""
    return Scene(population, np.array(points, float), "hulls")


class Dilemma(Lesson):
    title = "The dilemma in one group"
    idea = (
        "Five people share a pot. A cooperator (a filled circle) pays in 1. A defector (an open square) pays nothing.",
        "The pot is multiplied by r and split equally among all five, whether they paid or not.",
    )
    question = "With r = 3, the other four all cooperate. What earns you more?"
    choices = ("Cooperating", "Defecting", "It makes no difference")
    control = Control("Enhancement factor r", [r / 2 for r in range(1, 15)], 3.0)
    order = 5

    def pictures(self, value: float, revealed: bool) -> list[dict[str, Any]]:
        corners = [(95 * math.sin(2 * math.pi * i / 5), -80 * math.cos(2 * math.pi * i / 5)) for i in range(5)]
        scene = small_scene(Hypergraph([["Me", "A", "B", "C", "D"]]), corners)
        shown = []
        for mine, verb in ((1, "cooperate"), (0, "defect")):
            earned = [PublicGoods(value).payoff(strategy, 4 + mine, self.order) for strategy in (mine, 1, 1, 1, 1)]
            badges = [{"vertex": i, "text": figure(f), "chosen": i == 0} for i, f in enumerate(earned) if revealed]
            highlight = {"rings": {"0": "focal"}, "badges": badges}
            shown.append(picture(scene, f"If you {verb}", f"{mine}1111", highlight))
        return shown

    def answer(self) -> tuple[int, str]:
        game = PublicGoods(self.control.opening)
        paying, riding, nobody = (game.payoff(s, n, self.order) for s, n in ((1, 5), (0, 4), (0, 0)))
        return 2 if paying == riding else int(riding > paying), (
            f"Defecting earns {figure(riding)} and cooperating {figure(paying)}. But if all five reason so, each gets "
            f"{figure(nobody)}. That is the dilemma. Raise r to find where it ends."
        )

    def result(self, value: float) -> dict[str, Any]:
        game, others = PublicGoods(value), range(self.order)
        series = [
            {"name": name, "colour": colour, "marker": marker, "open": not mine, "line": line, "points": line}
            for name, colour, marker, mine in (("You cooperate", COOPERATOR, "o", 1), ("You defect", DEFECTOR, "s", 0))
            if (line := [[n, game.payoff(mine, n + mine, self.order)] for n in others])
        ]
        back = game.payoff(1, 1, self.order) + 1
        if back >= 1:
            meaning = "Cooperating costs you nothing, so there is no dilemma."
        else:
            meaning = "Defecting earns more, whatever the others do."
        x = charts.axis("Others who cooperate", -0.2, 4.2, whole=True)
        y = charts.axis("Your payoff", -1, max(3, value))
        return {
            "finding": f"Of the 1 you pay, {figure(back)} comes back. {meaning}",
            "chart": charts.chart(x, y, series),
        }

    def sandbox(self, value: float) -> dict[str, object]:
        return {"graph": "complete:n=5,g=5", "r": value, "start": "one-defector", "rule": "HPC", "speed": 2}

    def code(self, value: float) -> list[str]:
        return [
            "import hyperagents as ha\n",
            f"game = ha.PublicGoods(r={value})",
            "for others in range(5):\n    print(others, game.payoff(1, others + 1, 5), game.payoff(0, others, 5))",
        ]


class Drift(Lesson):
    title = "Drift and 1/N"
    idea = (
        "Now switch payoffs off. One person at a time copies someone from one of their groups, blindly.",
        "Sooner or later everyone plays alike, by luck alone. This is drift, the yardstick for all that follows.",
    )
    question = "One cooperator starts among 9 defectors. How often does cooperation take over?"
    choices = ("Almost never", "About 1 run in 10", "About half the time")
    control = Control("Population size N", range(8, 42, 2), 10)
    runs = 4_000

    def pictures(self, value: int, revealed: bool) -> list[dict[str, Any]]:
        scene = built_in(self._ring(value)).scene
        return [picture(scene, f"One cooperator among {value} people", "1".ljust(value, "0"))]

    def answer(self) -> tuple[int, str]:
        share = _neutral_runs(self._ring(self.control.opening), self.runs)[-1][1]
        return int(np.argmin(np.abs(np.array([0, 0.1, 0.5]) - share))), (
            "In the end everyone has copied one ancestor, and the cooperator is as likely to be that one as anybody. "
            "So its chance ρ is 1/N. Selection favours cooperation only where ρ is above that."
        )

    def result(self, value: int) -> dict[str, Any]:
        rows = _neutral_runs(self._ring(value), self.runs)
        runs, share, low, high = rows[-1]
        series = {"colour": COOPERATOR, "line": [row[:2] for row in rows], "band": [[n, a, b] for n, _, a, b in rows]}
        y = charts.axis("Takeovers so far, with the 95% interval", 0, 0.2, percent=True)
        return {
            "finding": f"Cooperation took over in {round(share * runs):,} of {runs:,} runs: {percent(share)} "
            f"({percent(low)} to {percent(high)}). 1/N is {percent(1 / value)}."
            + ("" if low <= 1 / value <= high else " A 95% interval misses one time in twenty, as here."),
            "chart": charts.chart(
                charts.axis("Runs", 0, runs), y, [series], [{"y": 1 / value, "text": "1/N", "right": True}]
            ),
        }

    def sandbox(self, value: int) -> dict[str, object]:
        return {"graph": self._ring(value), "delta": 0, "start": "one-cooperator", "speed": 20}

    def code(self, value: int) -> list[str]:
        call = f'ha.fixation(h, "HDB", ha.PublicGoods(r=3), delta=0, runs={self.runs}, estimator="count")'
        return [*preamble(built_in(self._ring(value)).code), f"print({call})"]

    @staticmethod
    def _ring(size: int) -> str:
        return f"ring:n={size},g=4,step=2"


@cache
def _neutral_runs(spec: str, runs: int) -> list[list[Any]]:
    """The runs so far, the share that fixed and its interval, after each of 80 batches."""
    sampler = Sampler.of(Process.of(generators.from_spec(spec), "HDB", PublicGoods(3), 0), estimator="count")
    tally, rows = Tally(), []
    for batch in range(80):
        tally += sampler.tally(runs // 80, child(1, batch))
        found = sampler.summarize(tally, "count", quiet=True)
        rows.append([found.runs, found.probability, *found.interval])
    return rows


class Imitation(Lesson):
    title = "Five ways to imitate"
    idea = (
        "Payoffs matter because people copy success. But whose? Vertex 4 first picks one of its two groups, then a "
        "member, and may copy that member. Five rules differ in which of these steps look at payoffs.",
    )
    question = "Compared with copying blindly, which habit most raises the chance that vertex 4 turns to cooperation?"
    choices = (
        "Favour the high earners within a group (GIC)",
        "Favour the group that earns more (GMC)",
        "Copy one member more readily if it earns more (HPC)",
    )
    control = Control("Update rule", RULES, "GMC", RULES)
    groups = ((1, 2, 3, 4), (4, 5, 6, 7))
    habits = (
        "favours rich groups, then rich members, leaving oneself out",
        "favours rich groups, then rich members, oneself included",
        "meets a random member and compares earnings",
        "takes a random group, then favours its rich members",
        "favours rich groups, then copies any other member",
    )

    def pictures(self, value: str, revealed: bool) -> list[dict[str, Any]]:
        model = self._model(value, 1)
        places = [(-150, -85), (-260, 0), (-150, 85), (0, 0), (150, -85), (260, 0), (150, 85)]
        scene, focal = small_scene(Hypergraph(self.groups), list(places)), model.players[3]
        texts = {player: f"earns {figure(player.payoff)}" for player in model.players}
        if revealed:
            copied = {
                member: first * second * focal.adoption_chance(member)
                for group, first in focal.group_chances().items()
                for member, second in focal.member_chances(group).items()
                if member is not focal
            }
            texts = {member: percent(chance) for member, chance in copied.items()}
            if (unmoved := 1 - sum(copied.values())) > 1e-9:
                texts[focal] = f"nobody: {percent(unmoved)}"
        badges = [{"vertex": player.index, "text": text} for player, text in texts.items()]
        caption = f"Whom vertex 4 copies under {value}" if revealed else "Payoffs at r = 3"
        highlight = {"rings": spotlight(scene, [], focal)["rings"], "badges": badges}
        return [picture(scene, caption, strategies(model), highlight)]

    def answer(self) -> tuple[int, str]:
        boosts = [self._chance(rule, 1) / self._chance(rule, 0) for rule in ("GIC", "GMC", "HPC")]
        return int(np.argmax(boosts)), (
            "Within a group the defector always earns most. Between groups, the one with more cooperators does. "
            "So comparing groups helps cooperation, and comparing members hurts it. HDB and HIM do both."
        )

    def result(self, value: str) -> dict[str, Any]:
        bars = []
        for rule in RULES:
            chance, blind = self._chance(rule, 1), self._chance(rule, 0)
            about = f"{'up' if chance > blind else 'down'} from {percent(blind)} with blind copying"
            bars.append(charts.bar(rule, chance, percent(chance), about, chosen=rule == value))
        habit = self.habits[RULES.index(value)]
        return {"finding": f"{value} {habit}. The chance that vertex 4 cooperates next:", "bars": bars}

    def sandbox(self, value: str) -> dict[str, object]:
        return {"rule": value, "r": 3}

    def code(self, value: str) -> list[str]:
        return [
            *preamble(f"ha.Hypergraph({[list(group) for group in self.groups]})"),
            "game = ha.PublicGoods(r=3)",
            f"for rule in {list(RULES)}:",
            '    model = ha.HypergraphModel(h, game, rule, delta=1, fitness="exponential", start=[1, 2])',
            "    print(rule, model.players[3].cooperation_probability())",
        ]

    def _model(self, rule: str, delta: float) -> HypergraphModel:
        population = Hypergraph(self.groups)
        return HypergraphModel(population, PublicGoods(3), rule, delta=delta, fitness="exponential", start=[1, 2])

    def _chance(self, rule: str, delta: float) -> float:
        return self._model(rule, delta).players[3].cooperation_probability()
