"""The hypergraph as a Solara component, for Mesa's SolaraViz or a page of one's own."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hyperagents.visualization.extra import INSTALL_HINT
from hyperagents.visualization.inspection import payoff_card, strategies
from hyperagents.visualization.scene import Scene

try:
    import ipyvue
    import solara
except ModuleNotFoundError as missing:
    raise ModuleNotFoundError(f"HypergraphView needs Solara. {INSTALL_HINT}", name=missing.name) from None

if TYPE_CHECKING:
    from hyperagents.agents import HypergraphModel

PICTURE = Path(__file__).with_name("picture.vue")


def register(*files: Path) -> None:
    """Make each file NAME.vue the tag <ha-NAME> in the present visitor's page."""
    for file in files:
        ipyvue.register_component_from_string(f"ha-{file.stem}", file.read_text(encoding="utf-8"))


@solara.component_vue("view.vue", vuetify=False)
def _View(
    scene: dict[str, Any],
    strategies: str,
    detail: dict[str, Any] | None,
    event_inspect: Callable[[int | None], None],
    event_flip: Callable[[int], None],
) -> None: ...


@solara.component
def HypergraphView(model: HypergraphModel) -> solara.Element:
    """A model's live picture. Click a vertex to flip it, and hover to see its payoff.

    Use it as `SolaraViz(model, components=[HypergraphView])`.
    """
    from mesa.visualization.utils import force_update, update_counter

    update_counter.get()
    solara.use_memo(lambda: register(PICTURE), [])
    population = model.process.population
    scene = solara.use_memo(lambda: Scene.of(population), [population.fingerprint])
    hovered: solara.Reactive[int | None] = solara.use_reactive(None)

    def flip(vertex: int) -> None:
        model.flip(model.players[vertex])
        force_update()

    vertex = hovered.value
    detail = None if vertex is None or vertex >= population.n_vertices else payoff_card(scene, model.players[vertex])
    return _View(
        scene=scene.for_browser, strategies=strategies(model), detail=detail, event_inspect=hovered.set, event_flip=flip
    )
