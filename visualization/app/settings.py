"""Everything that a visitor can set, and its form in the address."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import parse_qsl, quote, urlencode

from hyperagents._checks import choice, number, whole
from hyperagents.errors import InputError
from hyperagents.process import FITNESS_MAPS, WEAK_SELECTION

LINK_VERSION = "1"
PAGES = ("simulate", "thresholds", "learn")
LESSONS = 6
SPEEDS = (1, 2, 5, 20, 50, 100, 200, 500, 2_000, 5_000)
RUNS = (10_000, 50_000, 200_000, 1_000_000)
STARTS: dict[str, tuple[str, dict[str, Any]]] = {
    "half": ("Half cooperate, at random", {"start": 0.5}),
    "one-cooperator": ("One cooperator", {}),
    "one-defector": ("One defector", {"invader": "defector"}),
    "defectors": ("Everyone defects", {"start": 0.0}),
    "cooperators": ("Everyone cooperates", {"start": 1.0}),
}
"""Each starting state's name in the menu, and the model's arguments for it."""
_MAX_TEXT = 300


@dataclass(frozen=True)
class Settings:
    """The defaults open on a run in which selection shows within seconds."""

    page: str = "simulate"
    graph: str = "patchwork"
    game: str = "PublicGoods"
    rule: str = "HDB"
    fitness: str = "exponential"
    r: float = 4.0
    delta: float = 1.0
    mutation: float = 0.0
    scheduler: str = "random-sequential"
    start: str = "half"
    seed: int = 1
    speed: int = 100
    flips: tuple[int, ...] = ()
    """The numbers of the vertices that are flipped before the first update."""
    lesson: int = 1
    runs: int = 50_000
    weak: float = WEAK_SELECTION
    """δ for the runs on the Thresholds page."""
    estimator: str = "drift"
    compare: tuple[str, ...] = ()
    """The rules to simulate on the Thresholds page. Empty means the usual ones."""

    def changed(self, changes: Mapping[str, object]) -> Settings:
        """These settings with some replaced, from text or numbers. Names are checked by whoever looks them up."""
        if unknown := [name for name in changes if name not in _READERS]:
            raise InputError(f"There is no setting {unknown[0]!r:.40}. Remove it, or use one of: {', '.join(FIELDS)}.")
        return replace(self, **{name: _READERS[name](name, str(value).strip()) for name, value in changes.items()})

    @property
    def address(self) -> str:
        """The query of a link. It spells out the experiment in full, so that it outlives a change of defaults."""
        values = {**vars(self), "flips": ",".join(map(str, self.flips)), "compare": ";".join(self.compare)}
        omitted = set() if self.page == "learn" or self.lesson != 1 else {"lesson"}
        if self.page != "thresholds":
            omitted |= {name for name in ("runs", "weak", "estimator") if values[name] == getattr(Settings, name)}
        pairs = {name: _spelled(value) for name, value in values.items() if value != "" and name not in omitted}
        return "?" + urlencode({"v": LINK_VERSION, **pairs}, safe=":,=/", quote_via=quote)


def read_address(query: str) -> dict[str, str]:
    """The settings that a link names, still as text."""
    given = dict(parse_qsl(query.removeprefix("?"), keep_blank_values=True))
    if (version := given.pop("v", LINK_VERSION)) != LINK_VERSION:
        raise InputError(
            f"This link has the format {version!r:.20}, and this app reads format {LINK_VERSION}. "
            "Open it in a newer version of hyperagents."
        )
    return given


def _spelled(value: object) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _text(name: str, text: str) -> str:
    if len(text) > _MAX_TEXT:
        raise InputError(f"{name} has {len(text):,} characters. Give at most {_MAX_TEXT}.")
    return text


def _numeric(check: Callable[..., Any], low: int, high: int) -> Callable[[str, str], Any]:
    def read(name: str, text: str) -> Any:
        try:
            value = float(_text(name, text).replace("−", "-"))
        except ValueError:
            return check(name, text[:40], low, high)
        return check(name, int(value) if value.is_integer() and abs(value) < 1e15 else value, low, high)

    return read


def _among(*known: str) -> Callable[[str, str], str]:
    return lambda name, text: choice(name, text[:40], known)


def _flips(_: str, text: str) -> tuple[int, ...]:
    read = _numeric(whole, 0, 1_000_000)
    return tuple(sorted({read("A flipped vertex", part) for part in text.split(",") if part}))


_READERS: dict[str, Callable[[str, str], Any]] = {
    "page": _among(*PAGES),
    "graph": _text,
    "game": _text,
    "rule": _text,
    "fitness": _among(*FITNESS_MAPS),
    "r": _numeric(number, 0, 10_000),
    "delta": _numeric(number, 0, 100),
    "mutation": _numeric(number, 0, 1),
    "scheduler": _text,
    "start": _among(*STARTS),
    "seed": _numeric(whole, 0, 2**32 - 1),
    "speed": _numeric(whole, 1, SPEEDS[-1]),
    "flips": _flips,
    "lesson": _numeric(whole, 1, LESSONS),
    "runs": _numeric(whole, 100, RUNS[-1]),
    "weak": _numeric(number, 0, 1),
    "estimator": _among("drift", "count"),
    "compare": lambda name, text: tuple(part for part in _text(name, text).split(";") if part),
}
FIELDS = tuple(_READERS)
