"""The scene of a running model, whose players and groups may change from one picture to the next."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from hyperagents.errors import InputError
from hyperagents.structure import Population
from hyperagents.structure.population import Floats
from hyperagents.visualization import layout
from hyperagents.visualization.scene import TINTS, Scene, is_crowded, style_for

if TYPE_CHECKING:
    from hyperagents.agents import HypergraphModel


class Seating(Population):
    """A model's players and groups by position, as they are: players in no group, resting groups and twins included."""

    def __init__(self, model: HypergraphModel) -> None:
        groups = model.groups
        members = [index for group in groups for index in sorted(member.index for member in group.members)]
        starts = np.cumsum([0, *(group.order for group in groups)])
        weights = np.array([group.weight for group in groups])
        self._fill(tuple(player.label for player in model.players), starts, np.array(members, int), weights)

    def _content(self) -> object:
        return self.fingerprint

    def _strengths(self, self_loops: bool) -> Floats:
        return self.hyperdegrees

    @cached_property
    def learning(self) -> sparse.csr_array:
        return self.incidence

    def is_like(self, other: Population) -> bool:
        """Whether the same vertices and groups stand in the same order."""
        parts = (np.array_equal(getattr(self, part), getattr(other, part)) for part in ("starts", "members", "weights"))
        return self.vertices == other.vertices and all(parts)


def population_of(model: HypergraphModel) -> Population:
    """The model's hypergraph if that holds every player and group as they are, and otherwise its seating."""
    seating = Seating(model)
    with suppress(InputError):  # with no group of two, the model has no hypergraph
        if seating.is_like(model.hypergraph):
            return model.hypergraph
    return seating


class LiveScene:
    """Follows one model. A player keeps its place, and a group its name and colour, for as long as they exist."""

    def __init__(self, model: HypergraphModel, known: Scene | None = None) -> None:
        """`known` saves the layout, if it is the scene of the model's hypergraph."""
        self._model, self._state = model, _state(model)
        self._scene = known if known and Seating(model).is_like(known.population) else Scene.of(population_of(model))
        self._groups, self._founded = list(model.groups), len(model.groups)

    def current(self) -> Scene:
        """The scene now. It is the same object until a player or a group changes."""
        if (state := _state(self._model)) != self._state:
            self._state, self._scene = state, self._following(self._scene)
            self._groups = list(self._model.groups)
        return self._scene

    def _following(self, before: Scene) -> Scene:
        seating = Seating(self._model)
        same_players = seating.vertices == before.population.vertices
        points = before.points if same_players else _seated(seating, before)
        grid = before.grid if same_players else None
        style = before.style  # once crowded it stays so, or the picture would flicker between the two
        if style == "hulls" and not grid and is_crowded(seating, points):
            style = style_for(seating, points)
        looks = {group: (before.group_name(at), before.tint(at)) for at, group in enumerate(self._groups)}
        kept = [looks.get(group) or self._new_look() for group in self._model.groups]
        return Scene(seating, points, style, grid, kept, before.frame, before.radius)

    def _new_look(self) -> tuple[str, int]:
        self._founded += 1
        return f"Group {self._founded}", self._founded % len(TINTS)


def _state(model: HypergraphModel) -> tuple[Any, ...]:
    return model.players[:], [(group, group.members, group.weight) for group in model.groups]


def _seated(seating: Seating, before: Scene) -> Floats:
    """Everyone's old place, and for each newcomer a free one near the members of its groups."""
    old: dict[Hashable, Sequence[float]] = dict(zip(before.population.vertices, before.points, strict=True))
    points = np.array([old.get(label, (np.nan, np.nan)) for label in seating.vertices], float).reshape(-1, 2)
    left, top, width, height = before.frame
    margin, rng = 2.2 * before.radius, np.random.default_rng(0)
    spots = rng.uniform([left + margin, top + margin], [left + width - margin, top + height - margin], (1_000, 2))
    contacts = sparse.csr_array(seating.incidence @ seating.incidence.T)
    for vertex in np.flatnonzero(np.isnan(points[:, 0])):
        near = points[contacts.indices[contacts.indptr[vertex] : contacts.indptr[vertex + 1]]]
        points[vertex] = layout.free_spot(spots, _placed(points), _placed(near), layout.spacing(len(points)))
    return points


def _placed(points: Floats) -> Floats:
    return points[~np.isnan(points[:, 0])]
