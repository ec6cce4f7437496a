"""The ready-made Mesa models with learning or changing groups. Each brings its own population and its own game."""

from __future__ import annotations

import inspect
from dataclasses import dataclass
from typing import Any

from hyperagents import models
from hyperagents._checks import number
from hyperagents._registry import parse
from hyperagents.agents import HypergraphModel
from hyperagents.errors import InputError
from hyperagents.structure import Population
from hyperagents.visualization.app import choices

READY_MADE = {
    "QLearning": "Players who learn",
    "Leavers": "Players who leave bad groups",
    "Snapshots": "A sequence of snapshots",
}
_SET_ELSEWHERE = ("r", "delta", "rule", "cooperators", "updates_per_step", "structure_seed", "replicate", "rng")
_MOST = {"n": 300, "k": 8, "g": 20, "count": 50}


@dataclass(frozen=True)
class ReadyMade:
    """One of the models, with the parameters that a visitor gave it."""

    name: str
    given: dict[str, Any]

    @classmethod
    def of(cls, name: str, text: str) -> ReadyMade:
        """From text such as "Leavers:tolerance=0.3"."""
        ready = cls(name, parse(choices.numeric_only(text))[1])
        for parameter, value in ready.given.items():
            if parameter not in ready.defaults:
                raise InputError(f"{name} has no parameter {parameter!r:.40}. It takes: {', '.join(ready.defaults)}.")
            number(parameter, value, 0, _MOST.get(parameter, 1_000))
        return ready

    @property
    def model_class(self) -> type[HypergraphModel]:
        return getattr(models, self.name)

    @property
    def defaults(self) -> dict[str, float]:
        """The numbers that only this model has."""
        parameters = inspect.signature(self.model_class).parameters.values()
        return {p.name: p.default for p in parameters if p.name not in _SET_ELSEWHERE and p.default is not None}

    @property
    def opening(self) -> dict[str, Any]:
        """The model's own choice of the settings that it shares with the app."""
        parameters = inspect.signature(self.model_class).parameters
        shared = {name: parameters[name].default for name in ("r", "delta", "rule") if name in parameters}
        return shared | {"fitness": "linear"}

    @property
    def imitates(self) -> bool:
        """Whether its players follow an update rule."""
        return "rule" in self.opening

    def population(self) -> Population:
        return self.model_class(**self.given).hypergraph

    def call(self, *arguments: str) -> str:
        """Python that builds it."""
        listed = [*(f"{name}={value!r}" for name, value in self.given.items()), *arguments]
        return f"ha.models.{self.name}({', '.join(listed)})"

    def described(self) -> dict[str, Any]:
        """As the form shows it."""
        parameters = list((self.defaults | self.given).items())
        return {"name": self.name, "about": choices.about(self.model_class), "parameters": parameters}
