"""One visitor's running model, with a history of bounded size and a journal from which code can repeat the run."""

from __future__ import annotations

import time
from typing import Any

from hyperagents.agents import HypergraphModel
from hyperagents.agents.explanation import Update
from hyperagents.structure.cleaning import counted
from hyperagents.visualization import inspection
from hyperagents.visualization.app import charts
from hyperagents.visualization.app.experiment import Experiment
from hyperagents.visualization.style import COOPERATOR

_FRAME_SECONDS = 0.02
"""The longest that a frame's updates may take. A slower model runs below the chosen speed, and the page stays alive."""
_SKIP_SECONDS = 2.0
_MAX_POINTS = 240


class History:
    """The cooperator fraction at every `stride`-th update and at the latest. The stride doubles as the run grows."""

    def __init__(self) -> None:
        self.stride = 1
        self._kept: dict[int, float] = {}
        self._latest: dict[int, float] = {}

    def add(self, updates: int, fraction: float) -> None:
        self._latest = {updates: fraction}
        if updates % self.stride == 0:
            self._kept[updates] = fraction
        if len(self._kept) > _MAX_POINTS:
            self.stride *= 2
            self._kept = {moment: value for moment, value in self._kept.items() if moment % self.stride == 0}

    @property
    def points(self) -> list[list[float]]:
        return [[updates, round(fraction, 4)] for updates, fraction in (self._kept | self._latest).items()]


class Simulation:
    """A step is always one update, so a seed gives the same run at any speed."""

    def __init__(self, experiment: Experiment) -> None:
        process = experiment.process
        self.scene = experiment.entry.scene
        self.model = HypergraphModel(process.population, process.game, process.rule, **experiment.model_options)
        self.history = History()
        self.journal: list[tuple[str, int]] = []
        """("flip", vertex number), or an action and how often it was taken: "step", "explain" or "apply"."""
        self.pending: Update | None = None
        self.inspected: int | None = None
        self._owed = 0.0
        for vertex in experiment.settings.flips:
            self.flip(vertex)

    def step(self) -> None:
        if self.model.running:
            self.pending = None
            self.model.step()
            self._note("step")

    def advance(self, updates: float) -> None:
        """Make this many updates, carrying the fraction over to the next frame."""
        due, self._owed = divmod(self._owed + updates, 1)
        deadline = time.perf_counter() + _FRAME_SECONDS
        for _ in range(int(due)):
            self.step()
            if time.perf_counter() > deadline or not self.model.running:
                break

    def flip(self, vertex: int) -> None:
        self.pending = None
        self.model.flip(self.model.players[vertex])
        self.model.datacollector.collect(self.model)
        self.journal.append(("flip", vertex))

    def explain(self) -> None:
        """Draw the next update, and hold it until it is applied."""
        if self.pending is None and self.model.running:
            self.pending = self.model.explain_update()
            self._note("explain")

    def apply(self) -> None:
        if self.pending is not None:
            update, self.pending = self.pending, None
            self.model.apply(update)
            if dropped := self.journal.pop()[1] - 1:
                self.journal.append(("explain", dropped))
            self._note("apply")

    def skip_to_change(self) -> bool:
        """Apply updates until one is drawn that changes a strategy. False if none comes up in time."""
        deadline = time.perf_counter() + _SKIP_SECONDS
        while self.pending is not None and not self.pending.changes:
            if time.perf_counter() > deadline:
                return False
            self.apply()
            self.explain()
        return True

    def frame(self) -> dict[str, Any]:
        """What changes on the page as the model runs."""
        model = self.model
        self._drain_collector()
        line = self.history.points
        series = [{"line": line, "points": line[-1:], "colour": COOPERATOR, "filled": True}]
        x = charts.axis("Updates", 0, charts.round_up(max(model.updates, 20)), whole=True)
        detail = None if self.inspected is None else inspection.payoff_card(self.scene, model.players[self.inspected])
        return {
            "strategies": inspection.strategies(model),
            "cooperators": model.cooperators,
            "updates": model.updates,
            "running": model.running,
            "ending": "" if model.running else self._ending(),
            "chart": charts.chart(x, charts.axis("Share of cooperators", 0, 1, percent=True), series),
            "detail": detail,
        }

    def _drain_collector(self) -> None:
        """Move the data collector's rows into the history, or an endless run would fill the memory."""
        columns = self.model.datacollector.model_vars
        for updates, fraction in zip(columns["updates"], columns["cooperator_fraction"], strict=True):
            self.history.add(updates, fraction)
        for column in (*columns.values(), getattr(self.model.datacollector, "_collection_steps", [])):
            column.clear()

    def _note(self, action: str) -> None:
        before = self.journal.pop()[1] if self.journal and self.journal[-1][0] == action else 0
        self.journal.append((action, before + 1))

    def _ending(self) -> str:
        model = self.model
        if not model.updates:
            return "Everyone plays alike, so nothing can change. Flip a vertex, or add mutation."
        winners = "Cooperators" if model.cooperators else "Defectors"
        return f"{winners} took over after {counted(model.updates, 'update')}. Another seed may end differently."
