"""Write a file completely or not at all."""

import contextlib
import os
import stat
from pathlib import Path

from hyperagents.errors import InputError


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    """Put `data` at `path`. A failure or a crash leaves whatever was there before."""
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            Path(path).write_bytes(data)  # a pipe or a device must not be replaced, and a folder refuses
        else:
            _replace(Path(os.path.realpath(path)), data)
    except (OSError, ValueError) as problem:
        missing = isinstance(problem, FileNotFoundError)
        cause = "its folder does not exist" if missing else getattr(problem, "strerror", None) or problem
        raise InputError(f"Cannot write {path}: {cause}. Name a file in a folder that you can write to.") from None


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.part")
    try:
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        os.replace(draft, target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
