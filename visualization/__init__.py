"""Pictures: figures for papers, a component for Mesa's SolaraViz, and the app."""

from typing import TYPE_CHECKING

from hyperagents._lazy import exports

if TYPE_CHECKING:
    from hyperagents.visualization.curves import plot_fixation
    from hyperagents.visualization.drawing import draw
    from hyperagents.visualization.invasion import plot_invasion
    from hyperagents.visualization.sweep import plot_sweep
    from hyperagents.visualization.view import HypergraphView as HypergraphView

_HOMES = {"HypergraphView": "view", "draw": "drawing", "plot_fixation": "curves", "plot_sweep": "sweep"}
_HOMES |= {"plot_invasion": "invasion"}
__getattr__, __dir__ = exports(__name__, _HOMES)

__all__ = [
    "draw",
    "plot_fixation",
    "plot_invasion",
    "plot_sweep",
]  # HypergraphView needs Solara, which `import *` must not
