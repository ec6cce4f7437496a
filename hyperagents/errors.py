"""The errors and warnings that hyperagents raises. Each message names a cause and a remedy."""

import sys
import warnings

from hyperagents._text import legible


class HyperagentsError(Exception):
    """The base of every error that a mistake in the input can cause."""


class InputError(HyperagentsError, ValueError):
    """A hypergraph, file or setting that cannot be used as given."""


class RuleError(HyperagentsError, ValueError):
    """An update rule that is unknown, or that breaks its contract."""


class UnsupportedError(HyperagentsError, ValueError):
    """A valid request that the chosen method or engine cannot serve."""


class LimitError(UnsupportedError):
    """A request past a stated limit on size."""


class HyperagentsWarning(UserWarning):
    """Something was ignored or replaced, or a result needs care."""


class CleaningWarning(HyperagentsWarning):
    """Part of the input was dropped or merged."""


class SettlingWarning(HyperagentsWarning):
    """The runs of `evolve` have not settled, or have split between stable states."""


def warn(message: str, category: type[Warning] = HyperagentsWarning) -> None:
    """Warn at the first line outside this package, where the user can act on it."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_globals.get("__name__", "").split(".")[0] == "hyperagents":
        frame, level = frame.f_back, level + 1
    warnings.warn(legible(message, sys.stderr), category, stacklevel=level)
