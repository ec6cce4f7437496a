"""Pictures: figures for papers, a component for Mesa's SolaraViz, and the app."""

from typing import TYPE_CHECKING

from hyperagents._lazy import exports

if TYPE_CHECKING:
    from hyperagents.visualization.curves import plot_fixation
    from hyperagents.visualization.drawing import draw
    from hyperagents.visualization.invasion import plot_invasion
    from hyperagents.visualization.phases import plot_phases, plot_shares
    from hyperagents.visualization.shares import plot_evolution, plot_series, plot_simplex, plot_snapshot
    from hyperagents.visualization.studies import plot_study
    from hyperagents.visualization.sweep import plot_sweep
    from hyperagents.visualization.view import HypergraphView as HypergraphView

_HOMES = {"HypergraphView": "view", "draw": "drawing", "plot_fixation": "curves", "plot_sweep": "sweep"}
_HOMES |= {"plot_invasion": "invasion", "plot_study": "studies"}
_HOMES |= dict.fromkeys(["plot_evolution", "plot_series", "plot_simplex", "plot_snapshot"], "shares")
_HOMES |= dict.fromkeys(["plot_phases", "plot_shares"], "phases")
__getattr__, __dir__ = exports(__name__, _HOMES)

# HypergraphView needs Solara, which `import *` must not.
__all__ = [
    "draw",
    "plot_evolution",
    "plot_fixation",
    "plot_invasion",
    "plot_phases",
    "plot_series",
    "plot_shares",
    "plot_simplex",
    "plot_snapshot",
    "plot_study",
    "plot_sweep",
]
