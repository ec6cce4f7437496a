"""Grids of experiments that survive a crash and scale to a cluster. `ha.sweep` runs one; these read it back."""

from typing import TYPE_CHECKING

from hyperagents._lazy import exports

if TYPE_CHECKING:
    from hyperagents.sweeps.table import history, read

__getattr__, __dir__ = exports(__name__, {"history": "table", "read": "table"})

__all__ = ["history", "read"]
