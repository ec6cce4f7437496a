"""The rules, games and schedulers in the menus: whatever is registered and works with its default parameters."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, TypeVar

from hyperagents import games, rules, schedulers
from hyperagents._checks import number
from hyperagents._registry import Named, parse
from hyperagents.structure import Graph, Population

Plugin = TypeVar("Plugin", bound=Named)
_MAX_PARAMETER = 1_000


def numeric_only(text: str) -> str:
    """Let "Name:a=1" pass only with small numbers and switches, so that a visitor hands no text to a user's class."""
    for name, value in parse(text)[1].items():
        number(name, value, -_MAX_PARAMETER, _MAX_PARAMETER)
    return text


def usable_rules(population: Population) -> list[rules.Rule]:
    """The rules for this kind of population. On a simple graph its own come first."""
    found = _buildable(rules.available(), rules.get)
    if isinstance(population, Graph):
        return sorted(found, key=lambda rule: not rule.graphs_only)
    return [rule for rule in found if not rule.graphs_only]


def menus(population: Population) -> dict[str, list[dict[str, str]]]:
    """Each kind's options."""
    playable = _buildable(games.available(), lambda name: games.family(name)(1.0))
    timed = _buildable(schedulers.available(), schedulers.get)
    return {
        "rule": [{"value": rule.name, "label": _rule_title(rule)} for rule in usable_rules(population)],
        "game": [{"value": game.name, "label": _in_words(game.name)} for game in playable],
        "scheduler": [{"value": scheduler.name, "label": _in_words(scheduler.name)} for scheduler in timed],
    }


def about(plugin: Named) -> str:
    """The first line of a class's own docstring."""
    lines = inspect.cleandoc(vars(type(plugin)).get("__doc__") or "").splitlines()
    return lines[0].replace("`", "") if lines else ""


def described(plugin: Named, skip: int = 0) -> dict[str, Any]:
    """A choice as the form shows it, with those parameters after the first `skip` that a visitor may set."""
    names = list(inspect.signature(type(plugin)).parameters)[skip:]
    values = {name: getattr(plugin, name, None) for name in names}
    text = _split(plugin)[1]
    return {
        "name": plugin.name,
        "about": text[:1].upper() + text[1:],
        "parameters": [[name, value] for name, value in values.items() if isinstance(value, int | float)],
    }


def left_out(population: Population) -> list[str]:
    """The names of the user's classes that are in no menu."""
    listed = {option["value"] for options in menus(population).values() for option in options}
    known = {**rules.available(), **games.available(), **schedulers.available()}
    return [name for name, cls in known.items() if name not in listed and not cls.__module__.startswith("hyperagents.")]


def _buildable(names: Iterable[str], build: Callable[[str], Plugin]) -> list[Plugin]:
    built = []
    for name in names:
        with suppress(Exception):  # one faulty class must not take the page down; `left_out` names it
            built.append(build(name))
    return built


def _split(plugin: Named) -> tuple[str, str]:
    """A rule's docstring "Long name: what it does." in its two parts."""
    title, colon, rest = about(plugin).partition(": ")
    return (title, rest) if colon and len(title) <= 36 and isinstance(plugin, rules.Rule) else ("", about(plugin))


def _rule_title(rule: rules.Rule) -> str:
    title = _split(rule)[0].removeprefix("Higher-order ")
    return f"{rule.name}: {title.lower()}" if title and rule.name.isupper() else rule.name


def _in_words(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|-", " ", name).capitalize()
