"""The contract of a game, and how one is found by name."""

from __future__ import annotations

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

from hyperagents._registry import Named, Registry, parse
from hyperagents.errors import InputError


class Game(Named, ABC):
    """What one member of a group earns. Subclass it and write `payoff`.

    To have a threshold, a game takes the quantity to vary, r, as its first argument.
    """

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        _GAMES.add(cls)

    @abstractmethod
    def payoff(self, strategy: int, cooperators: int, order: int) -> float:
        """u(s, n, g): `strategy` is 1 for a cooperator, and `cooperators` counts the member itself."""


GameFamily = Callable[[float], Game]
_GAMES: Registry[Game] = Registry("game")


def available() -> dict[str, type[Game]]:
    """Every game class by name: the shipped ones, then the user's."""
    return _GAMES.classes()


def get(game: Game | str) -> Game:
    """A game, from an instance or from text such as "public-goods:r=3"."""
    return _GAMES.resolve(game, Game)


def family(game: GameFamily | str) -> GameFamily:
    """A function from r to a game, from any such callable or from text such as "stag-hunt:quorum=3"."""
    if isinstance(game, str):
        name, parameters = parse(game)
        return partial(_with_r, _GAMES.find(name), parameters)
    if not callable(game):
        raise InputError(
            f"A threshold varies r, so it needs a function from r to a game, not {game!r:.60}. "
            "Pass the class, such as ha.PublicGoods, or lambda r: MyGame(r, ...)."
        )
    return partial(_with_r, game, {})


def _with_r(make: Any, parameters: dict[str, Any], r: float) -> Game:
    is_class = inspect.isclass(make) and issubclass(make, Game)
    game = _GAMES.build(make, parameters, r) if is_class else make(r)
    if not isinstance(game, Game):
        raise InputError(f"The game function returned {game!r:.60} for r = {r:g}. It must return a Game.")
    return game
