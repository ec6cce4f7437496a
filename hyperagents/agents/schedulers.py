"""The schedulers, under the name that users of the Mesa layer know them by."""

from hyperagents.schedulers import RandomSequential, Scheduler, Synchronous, available, get

__all__ = ["RandomSequential", "Scheduler", "Synchronous", "available", "get"]
