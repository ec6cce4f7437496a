"""What the pages have in common. Each method named `on_...` is an action that the browser can ask for."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

from hyperagents.visualization.app.jobs import Check, Shown

if TYPE_CHECKING:
    from hyperagents.visualization.app.experiment import Experiment
    from hyperagents.visualization.app.session import Session


class Page(ABC):
    """One page of one visitor. It keeps its state while they are on another."""

    def __init__(self, session: Session) -> None:
        self.session, self.screen = session, session.screen

    @property
    def experiment(self) -> Experiment:
        return self.session.experiment

    def follow(self, before: Experiment) -> None:  # noqa: B027 (a page may have nothing to drop)
        """Drop whatever the session's new experiment has made invalid."""

    def think(self, check: Check) -> Shown:
        """Work out in the background what `parts` still lacks."""
        yield from ()

    @abstractmethod
    def parts(self) -> dict[str, Any]:
        """The page, whole, as far as it is known."""

    @abstractmethod
    def code(self) -> list[str]:
        """The same in Python."""
