"""What is public: the names in `hyperagents.__all__`, and in the `__all__` of each package among them."""

import inspect
from collections.abc import Iterator
from functools import cache
from types import ModuleType
from typing import Any

import hyperagents

NEEDS_AN_EXTRA = {"hyperagents.visualization": ["HypergraphView"]}
"""Public, but left out of `__all__` so that `import *` works without the extra."""


def packages(package: ModuleType = hyperagents, path: str = "hyperagents") -> Iterator[tuple[str, ModuleType]]:
    """Each public package with its dotted path, the top one first."""
    yield path, package
    for name in package.__all__:
        if inspect.ismodule(inner := getattr(package, name)):
            yield from packages(inner, f"{path}.{name}")


def names_in(path: str, package: ModuleType) -> list[str]:
    """A package's public functions, classes and constants."""
    return [name for name in package.__all__ if not inspect.ismodule(getattr(package, name))] + NEEDS_AN_EXTRA.get(
        path, []
    )


@cache
def everything() -> dict[str, Any]:
    """Each public object once, under its shortest path."""
    found: dict[int, tuple[str, Any]] = {}
    for path, package in packages():
        for name in names_in(path, package):
            found.setdefault(id(thing := getattr(package, name)), (f"{path}.{name}", thing))
    return dict(found.values())


def members(thing: Any) -> list[str]:
    """A class's public members, with those of its bases that have no entry of their own. Fields are not members."""
    if not inspect.isclass(thing):
        return []
    public = list(everything().values())
    ours = [base for base in thing.__mro__[1:] if base.__module__.startswith("hyperagents.")]
    listed_elsewhere = {above for base in ours if base in public for above in base.__mro__}
    classes = [thing, *(base for base in ours if base not in listed_elsewhere)]
    names = dict.fromkeys(name for cls in classes for name in (*inspect.get_annotations(cls), *vars(cls)))
    return [name for name in names if name[0] != "_" and name not in getattr(thing, "__dataclass_fields__", ())]
