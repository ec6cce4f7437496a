"""Work in the background that the next request replaces."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from hyperagents.errors import HyperagentsError

Parts = Mapping[str, Any]
"""New values for parts of the page, by name."""


class Cancelled(Exception):
    """Raised inside work that is no longer wanted."""


def message_for(problem: Exception) -> str:
    """What to tell the visitor. Anything but a mistake in the input also goes to the server's log."""
    if isinstance(problem, HyperagentsError):
        return str(problem)
    logging.getLogger(__name__).error("The app failed.", exc_info=problem)
    return f"That failed with a {type(problem).__name__}. The terminal that runs the app has the details."


class Worker:
    """Runs one generator at a time in a thread, and shows what it yields until it is cancelled."""

    def __init__(self, show: Callable[[Parts], None], complain: Callable[[str], None]) -> None:
        self._show, self._complain = show, complain
        self._cancelled = threading.Event()
        self.showing = threading.Lock()
        """Held while the work's results are shown."""
        self._thread: threading.Thread | None = None

    def start(self, work: Callable[[Callable[..., None]], Iterator[Parts]]) -> None:
        """`work` is given a function that raises `Cancelled`, to call during long computations."""
        self.cancel()
        self._cancelled = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(work, self._cancelled, self._thread), daemon=True)
        self._thread.start()

    def cancel(self) -> None:
        """Nothing more is shown once this returns."""
        with self.showing:
            self.abandon()

    def abandon(self) -> None:
        """Cancel without waiting for a message that is on its way, as the server's own thread must."""
        self._cancelled.set()

    def wait(self, seconds: float | None = None) -> bool:
        """Whether the work ended in time."""
        if self._thread is not None:
            self._thread.join(seconds)
        return self._thread is None or not self._thread.is_alive()

    def _run(
        self,
        work: Callable[[Callable[..., None]], Iterator[Parts]],
        cancelled: threading.Event,
        previous: threading.Thread | None,
    ) -> None:
        def check(*_: object) -> None:
            if cancelled.is_set():
                raise Cancelled

        if previous is not None:
            previous.join()  # so that a hasty visitor takes one core, not many
        try:
            check()
            for parts in work(check):
                with self.showing:
                    check()
                    self._show(parts)
        except Exception as problem:
            if not cancelled.is_set():
                self._complain(message_for(problem))
