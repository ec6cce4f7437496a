"""Keep small results on the population that they describe, so that they last exactly as long as it does."""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def per_population(function: Function) -> Function:
    """Work out `function(population, *settings)` once. A thread that asks meanwhile waits for the result."""

    @functools.wraps(function)
    def remembered(population: object, *settings: object) -> object:
        memo = vars(population).setdefault("_memo", {})
        lock, results = memo.setdefault((function, settings), (threading.Lock(), []))
        with lock:
            if not results:
                results.append(function(population, *settings))
        return results[0]

    return cast(Function, remembered)
