"""The shape of a lesson, and one visitor's way through the lessons."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from hyperagents._checks import whole
from hyperagents.errors import InputError
from hyperagents.visualization.scene import Scene


@dataclass(frozen=True)
class Control:
    """A slider over `values`, or a row of buttons if they have `names`."""

    label: str
    values: Sequence[Any]
    opening: Any
    names: Sequence[str] | None = None


class Lesson(ABC):
    """One idea, one prediction and one control. Even the right answer is computed."""

    title: ClassVar[str]
    idea: ClassVar[Sequence[str]]
    question: ClassVar[str]
    choices: ClassVar[Sequence[str]]
    control: ClassVar[Control]

    @abstractmethod
    def pictures(self, value: Any, revealed: bool) -> list[dict[str, Any]]:
        """Quick to make, and until `revealed` they give nothing away."""

    @abstractmethod
    def answer(self) -> tuple[int, str]:
        """The place of the right choice, and why it is right."""

    @abstractmethod
    def result(self, value: Any) -> dict[str, Any]:
        """A `finding` in words, and a `chart` or `bars`."""

    @abstractmethod
    def sandbox(self, value: Any) -> dict[str, object]:
        """The settings that carry the lesson on in Simulate."""

    @abstractmethod
    def code(self, value: Any) -> list[str]:
        """Lines of Python that give the lesson's numbers."""


def picture(scene: Scene, caption: str, strategies: str = "", highlight: object = None) -> dict[str, Any]:
    """Vertices are named only where a highlight refers to them."""
    drawn = scene.for_browser if highlight else {**scene.for_browser, "labelPlace": "none"}
    return {"scene": drawn, "caption": caption, "strategies": strategies, "highlight": highlight}


class Attempt:
    """A visitor's prediction and control in one lesson. Nothing of the result leaves the server before the first."""

    def __init__(self, number: int, lesson: Lesson) -> None:
        self.number, self.lesson = number, lesson
        self.guess: int | None = None
        self.value = lesson.control.opening
        self._answer: tuple[int | None, str] = None, ""
        self._result: dict[str, Any] | None = None

    def predict(self, choice: object) -> None:
        if self.guess is None:
            self.guess = whole("The choice", choice, 0, len(self.lesson.choices) - 1)

    def adjust(self, value: object) -> None:
        values = self.lesson.control.values
        if value not in values:
            raise InputError(f"The control has no value {value!r:.40}. Choose one of: {', '.join(map(str, values))}.")
        self.value = values[values.index(value)]

    def work(self) -> Iterator[dict[str, Any]]:
        if self.guess is not None:
            self._result = self.lesson.result(self.value)
            if self._answer[0] is None:
                self._answer = self.lesson.answer()
            yield {"lesson": self.shown()}

    def shown(self) -> dict[str, Any]:
        lesson, control = self.lesson, self.lesson.control
        return {
            "number": self.number,
            "idea": lesson.idea,
            "question": lesson.question,
            "choices": lesson.choices,
            "control": {"label": control.label, "values": list(control.values), "names": control.names},
            "value": self.value,
            "pictures": lesson.pictures(self.value, self.guess is not None),
            "guess": self.guess,
            "answer": self._answer[0],
            "reason": self._answer[1],
            "result": self._result,
        }
