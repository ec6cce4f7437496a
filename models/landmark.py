"""The shape that every model of the library has."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from hyperagents.process import WEAK_SELECTION

if TYPE_CHECKING:
    from hyperagents.agents import HypergraphModel
    from hyperagents.games import Game
    from hyperagents.rules import Rule
    from hyperagents.structure import Population


@dataclass(frozen=True, kw_only=True)
class Landmark:
    """A well-known model of the field, as the arguments that `evolve`, `fixation` and `HypergraphModel` take.

    Args:
        title: Its name in words.
        question: What it was made to find out.
        credit: Whose it is. "After" marks a definition that is recalled, and was not checked against the paper.
        population: A function from a number of vertices to a connected population of about that size.
        size: The number of vertices in its study.
        rule: A rule, or its name.
        game: A game's class, which takes r first.
        r: A value at which the model shows its effect.
        r_range: The values of r that are worth trying.
        delta: δ, the strength of selection.
        fitness: "linear" or "exponential".
        payoffs: "mean", "sum" or "mean-by-order".
        scheduler: "random-sequential" or "synchronous".
        start: Each strategy's share at first. None is even shares.

    >>> from hyperagents.models import LIBRARY
    >>> loners = LIBRARY["loners"]
    >>> loners.population(100), loners.rule, loners.game(loners.r)
    (<Graph: 100 vertices, 200 edges>, 'Fermi:K=0.5', Loners(r=2.5, sigma=1.0))
    """

    title: str
    question: str
    credit: str
    population: Callable[[int], Population]
    size: int
    rule: Rule | str
    game: Callable[..., Game]
    r: float
    r_range: tuple[float, float]
    delta: float = WEAK_SELECTION
    fitness: str = "linear"
    payoffs: str = "mean"
    scheduler: str = "random-sequential"
    start: Mapping[str, float] | None = None

    @property
    def options(self) -> dict[str, Any]:
        """The keywords for `evolve`."""
        return {name: getattr(self, name) for name in ("delta", "fitness", "payoffs", "scheduler", "start")}

    def model(self, size: int | None = None, r: float | None = None, rng: int | None = None) -> HypergraphModel:
        """The model on Mesa agents. A step is one generation.

        Args:
            size: About how many vertices it has. Left out, as many as in its study.
            r: The game's first parameter. Left out, `self.r`.
            rng: The seed.

        Returns:
            The model, at its start.

        >>> from hyperagents.models import LIBRARY
        >>> LIBRARY["spatial-public-goods"].model(size=36, rng=1).cooperators
        18
        """
        from hyperagents.agents import HypergraphModel
        from hyperagents.games.base import strategies_of

        population = self.population(self.size if size is None else size)
        game = self.game(self.r if r is None else r)
        even = dict.fromkeys(strategies_of(game), 1 / len(strategies_of(game)))
        options: dict[str, Any] = self.options | {"start": self.start or even}
        generation = 1 if self.scheduler == "synchronous" else population.n_vertices
        return HypergraphModel(population, game, self.rule, updates_per_step=generation, rng=rng, **options)
