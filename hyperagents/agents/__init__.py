"""The Mesa layer: players who make their own choices, their groups, and the model that holds them."""

from typing import TYPE_CHECKING

from hyperagents._lazy import exports

if TYPE_CHECKING:
    from hyperagents.agents import schedulers
    from hyperagents.agents.explanation import Draw, Update
    from hyperagents.agents.group import Group
    from hyperagents.agents.model import HypergraphModel
    from hyperagents.agents.player import Player
    from hyperagents.agents.schedulers import RandomSequential, Scheduler, Synchronous

__getattr__, __dir__ = exports(
    __name__,
    {
        "Draw": "explanation",
        "Group": "group",
        "HypergraphModel": "model",
        "Player": "player",
        "RandomSequential": "schedulers",
        "Scheduler": "schedulers",
        "Synchronous": "schedulers",
        "Update": "explanation",
        "schedulers": "",
    },
)

__all__ = [
    "Draw",
    "Group",
    "HypergraphModel",
    "Player",
    "RandomSequential",
    "Scheduler",
    "Synchronous",
    "Update",
    "schedulers",
]
