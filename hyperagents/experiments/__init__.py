"""The questions that users ask. Each function chooses among the engines."""

from typing import TYPE_CHECKING

from hyperagents._lazy import exports

if TYPE_CHECKING:
    from hyperagents.experiments.checking import crosscheck
    from hyperagents.experiments.evolution import Evolution
    from hyperagents.experiments.evolving import evolve
    from hyperagents.experiments.fixations import fixation, fixation_by_vertex, fixation_curve
    from hyperagents.experiments.invasion import InvasionDiagram, invasion_diagram
    from hyperagents.experiments.mutation import long_run
    from hyperagents.experiments.results import Fixation, LongRun, Threshold
    from hyperagents.experiments.shares import Outcome
    from hyperagents.experiments.thresholds import threshold

__getattr__, __dir__ = exports(
    __name__,
    {
        "crosscheck": "checking",
        "evolve": "evolving",
        "Evolution": "evolution",
        "Outcome": "shares",
        "long_run": "mutation",
        "threshold": "thresholds",
        **dict.fromkeys(["fixation", "fixation_by_vertex", "fixation_curve"], "fixations"),
        **dict.fromkeys(["InvasionDiagram", "invasion_diagram"], "invasion"),
        **dict.fromkeys(["Fixation", "LongRun", "Threshold"], "results"),
    },
)

__all__ = [
    "Evolution",
    "Fixation",
    "InvasionDiagram",
    "LongRun",
    "Outcome",
    "Threshold",
    "crosscheck",
    "evolve",
    "fixation",
    "fixation_by_vertex",
    "fixation_curve",
    "invasion_diagram",
    "long_run",
    "threshold",
]
