"""A Mesa model that records a row for each step, and behaves alike on every version of Mesa."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from functools import partial, wraps
from types import FrameType
from typing import Any

import mesa

from hyperagents._checks import whole


class RecordingModel(mesa.Model):
    """Collects the start, every `collect_every`-th step and the end, with whichever `datacollector` it has by then.

    A subclass may call `collect` in its `step`, as Mesa teaches: the step then keeps its last row, and not two.
    """

    def __init_subclass__(cls, **options: Any) -> None:
        """Record the start when the last `__init__` ends, since reporters may read what a subclass sets up."""
        super().__init_subclass__(**options)
        build = cls.__init__

        @wraps(build)
        def build_and_record(self: RecordingModel, *args: Any, **kwargs: Any) -> None:
            build(self, *args, **kwargs)
            if type(self) is cls:
                self._record_start()

        cls.__init__ = build_and_record  # type: ignore[method-assign]

    def __init__(self, rng: Any, collect_every: int) -> None:
        super().__init__(rng=rng)
        self.collect_every = whole("collect_every", collect_every)
        self._in_batch = _called_by_batch_run()
        self._by_position = self._in_batch and not hasattr(mesa.DataCollector(), "_collection_steps")
        """Mesa 3.3's `batch_run` takes row number i for step i, and reads up to `steps - 1`."""
        self._user_step = self._recorded_step
        self._last_id = 0
        self._due = self._first_row_due = False
        self._recorded: object = None

    @property
    def _moment(self) -> object:
        """Differs after any change that is worth a row."""
        raise NotImplementedError

    def _recover(self) -> None:
        """Put the state in order after a step that was cut short."""

    @property
    def datacollector(self) -> mesa.DataCollector:
        """The recorded data. It may be replaced by any Mesa `DataCollector`."""
        return self._collector

    @datacollector.setter
    def datacollector(self, collector: mesa.DataCollector) -> None:
        self._collector = collector
        self._first_row_due = True

    def _record_start(self) -> None:
        """Give a new collector its first row, unless the user has."""
        if self._first_row_due and not self._rows() and not self._collector._agent_records:
            self._record()
        self._first_row_due = False

    def _record(self) -> None:
        self._collector.collect(self)
        self._recorded, self._first_row_due = self._moment, False

    def _record_if_due(self) -> None:
        if self._due or (not self.running and self._recorded != self._moment):
            self._record()
        self._due = False

    def _recorded_step(self, *args: Any, **kwargs: Any) -> None:
        """What Mesa calls for a step, once it has counted it."""
        was_running, rows = self.running, self._rows()
        self._due = was_running and (self._by_position or self.steps % self.collect_every == 0)
        try:
            type(self).step(self, *args, **kwargs)
            added = self._rows() - rows
            if not added or (not self.running and was_running and self._recorded != self._moment):
                self._record_if_due()
                added = self._rows() - rows
        except BaseException:
            self._keep_rows(rows, last=False)
            self._recover()
            raise
        if added > 1 and (self._in_batch or added == 2):
            self._keep_rows(rows, last=True)
        if self._by_position and was_running and not self.running:
            self.steps += 1

    def _wrapped_step(self, *args: Any, **kwargs: Any) -> None:
        if self._first_row_due:
            self._record_start()
        if self._by_position and (rows := self._rows()) != self.steps + 1:
            self._keep_rows(min(rows - 1, self.steps), last=True)
            for column in self._columns():  # a collector that was replaced in mid-run missed the earlier steps
                column[:0] = [None] * (self.steps + 1 - len(column))
        super()._wrapped_step(*args, **kwargs)

    def _advance_time(self, until: float) -> None:
        """Mesa 3.5 schedules the next step only when the last one returns, so do that for one that did not."""
        try:
            super()._advance_time(until)  # type: ignore[misc, unused-ignore]
        except BaseException:
            steps = vars(self)["_default_schedule"]
            if steps._current_event is not None:
                steps._current_event.cancel()
                steps._schedule_next(float(self.steps + 1))
            raise

    def _columns(self) -> list[list[Any]]:
        collector = self._collector
        times = [collector._collection_steps] if hasattr(collector, "_collection_steps") else []
        return [*collector.model_vars.values(), *times]

    def _rows(self) -> int:
        for column in self._collector.model_vars.values():
            return len(column)
        return 0

    def _keep_rows(self, count: int, last: bool) -> None:
        """Keep the first `count` rows and, if asked, the last."""
        for column in self._columns():
            del column[count : -1 if last else None]

    def register_agent(self, agent: mesa.Agent) -> None:
        """Register an agent. Mesa 3.3 numbers agents in a global table, which would keep the model alive for ever."""
        if getattr(mesa.Agent, "_ids", {}).pop(self, None) is not None:
            agent.unique_id = self._last_id = self._last_id + 1
        super().register_agent(agent)


def for_any_agent(reporters: Mapping[str, Any]) -> dict[str, Any]:
    """Agent reporters in which a name gives None for an agent that lacks it, as in Mesa, but can also be pickled."""
    return {
        column: partial(_attribute, reporter) if isinstance(reporter, str) else reporter
        for column, reporter in reporters.items()
    }


def _attribute(name: str, agent: mesa.Agent) -> Any:
    return getattr(agent, name, None)


def _called_by_batch_run() -> bool:
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__") != "mesa.batchrunner":
        frame = frame.f_back
    return frame is not None
