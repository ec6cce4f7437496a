"""How the kernel is compiled.

It has a few *entries*, each a C function of one `Workspace`. An entry is compiled when it is first needed, and cached
on disk. Entries call each other by address, so that a command never waits for code that it does not run.
"""

from __future__ import annotations

import hashlib
import sys
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba import types

from hyperagents.errors import UnsupportedError

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "_nrt": False}
_lock = threading.RLock()


class CompileError(UnsupportedError):
    """A rule that runs in Python but not in the kernel."""


def require_compiler() -> None:
    """Refuse to go on if Numba is switched off. The kernel works on raw memory, which Python cannot do in its place."""
    if numba.config.DISABLE_JIT:
        raise CompileError("NUMBA_DISABLE_JIT is set, so nothing can be compiled. Unset it for compiled speed.")


def compiled(function: Function, **options: object) -> Function:
    """Compile a function that only the kernel calls, once: Numba would make a copy for each constant argument."""
    if numba.config.DISABLE_JIT:
        return function
    dispatcher = numba.njit(**_OPTIONS, no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)(function)
    template = dispatcher.get_call_template

    def widened(arguments: Any, keywords: Any) -> Any:
        _announce()  # only an entry that is not in the cache comes here
        kinds = (types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind) for kind in arguments)
        return template(tuple(kinds), keywords)

    dispatcher.get_call_template = widened
    return dispatcher


def inlined(function: Function) -> Function:
    """Compile a function into each of its callers."""
    return compiled(function, forceinline=True)


def pasted(function: Function) -> Function:
    """Like `inlined`, for a function with large callees: it is never compiled alone, which would repeat their work."""
    return compiled(function, inline="always")


class Entry:
    """A decorator for a function of a `Workspace`'s address that Python or another entry calls. It releases the GIL."""

    def __init__(self, function: Callable[[int], None]) -> None:
        # Numba notices an edit only in the function's own file, so the cache's name carries a digest of them all.
        function.__qualname__ += f"_{_digest()}"
        self._function = function
        self._compiled: Any = None

    def __call__(self, address: int) -> None:
        (self._compiled or self._compile()).ctypes(address)

    @property
    def address(self) -> int:
        """Where its code lies. Asking compiles it."""
        return self._compile().address

    def _compile(self) -> Any:
        with _lock:
            if self._compiled is None:
                require_compiler()
                try:
                    self._compiled = numba.cfunc("void(int64)", cache=True, **_OPTIONS)(self._function)
                except (RuntimeError, OSError):  # no folder is writable, or the disk is full
                    self._compiled = numba.cfunc("void(int64)", **_OPTIONS)(self._function)
            return self._compiled


@cache
def _digest() -> str:
    sources = b"".join(file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:12]


@cache
def _announce() -> None:
    if sys.__stderr__ is not None:
        note = "Compiling the simulation kernel. This takes some seconds, and later runs reuse the result."
        print(note, file=sys.__stderr__, flush=True)
