"""The third lesson: it matters whose success is copied."""

from __future__ import annotations

from typing import Any

import numpy as np

from hyperagents.agents import HypergraphModel
from hyperagents.games import PublicGoods
from hyperagents.visualization.app import charts
from hyperagents.visualization.app.lessons.lesson import SEED, Control, Lesson, picture, small_scene
from hyperagents.visualization.app.populations import built_in
from hyperagents.visualization.inspection import figure, percent, strategies

_PLACES = [(-115, -125), (-190, 0), (-115, 125), (0, 0), (115, -125), (190, 0), (115, 125)]
_STAGE = small_scene(built_in("two-groups").population.groups, _PLACES)


class Copying(Lesson):
    title = "Whom to copy"
    idea = (
        "People play in several groups, and a person's payoff is the average over them. Vertex 4 earns 1.50 on the "
        "left and nothing on the right, so its payoff is 0.75.",
        "People copy success. Vertex 4 picks one of its groups, then a member, and may copy that member.",
    )
    question = "Compared with copying blindly, which habit most raises the chance that vertex 4 turns to cooperation?"
    choices = (
        "Favour the members who earn more",
        "Favour the group that earns more",
        "Copy more readily if the other earns more",
    )
    control = Control("Habit", ("GIC", "GMC", "HPC"), "GMC", ("Richer members", "Richer group", "Compare with oneself"))
    stage = _STAGE

    def settings(self, value: str) -> dict[str, object]:
        return {"graph": "two-groups", "rule": value, "r": 3, "start": "defectors", "flips": "0,1", "speed": 5}

    def pictures(self, value: str, revealed: bool) -> list[dict[str, Any]]:
        model = _model(value, 1)
        focal, texts = model.players[3], {player: f"earns {figure(player.payoff)}" for player in model.players}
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
        caption = "Whom vertex 4 copies" if revealed else "Payoffs at r = 3"
        return [picture(_STAGE, caption, strategies(model), {"rings": {"3": "focal"}, "badges": badges})]

    def answer(self) -> tuple[int, str]:
        return int(np.argmax([_chance(rule, 1) / _chance(rule, 0) for rule in self.control.values])), (
            "In any one game a defector earns more than a cooperator. But a group with more cooperators earns more "
            "than one with few. So here comparing groups helps cooperation, and comparing people hurts it."
        )

    def result(self, value: str) -> dict[str, Any]:
        bars = []
        for rule in self.control.values:
            chance, blind = _chance(rule, 1), _chance(rule, 0)
            about = f"{'up' if chance > blind else 'down'} from {percent(blind)} when blind"
            bars.append(charts.bar(self.control.name_of(rule), chance, percent(chance), about, chosen=rule == value))
        finding = f"Simulate calls this habit {value}. Under each, the chance that vertex 4 cooperates next:"
        return {"finding": finding, "bars": bars}

    def code(self, value: str) -> list[str]:
        options = f'delta=delta, fitness="exponential", start=[1, 2], rng={SEED}'
        return [
            *self.preamble(value),
            "for delta in (0, 1):  # blind, then not",
            f"    model = ha.HypergraphModel(h, ha.PublicGoods(r=3), {value!r}, {options})",
            "    print(model.player(4).cooperation_probability())",
        ]


def _model(rule: str, delta: float) -> HypergraphModel:
    population = built_in("two-groups").population
    return HypergraphModel(population, PublicGoods(3), rule, delta=delta, fitness="exponential", start=[1, 2], rng=SEED)


def _chance(rule: str, delta: float) -> float:
    return _model(rule, delta).player(4).cooperation_probability()
