"""Download and cache the data sets of ScHoLP (Benson, Abebe, Schaub, Jadbabaie and Kleinberg 2018)."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hyperagents.errors import HyperagentsError, InputError

if TYPE_CHECKING:
    from hyperagents.structure import Hypergraph

__all__ = ["BASE_URL", "DownloadError", "download", "fetch"]

BASE_URL = "https://raw.githubusercontent.com/arbenson/ScHoLP-Data/master"
_TIMEOUT = 30


class DownloadError(HyperagentsError, OSError):
    """A data set could not be fetched."""


def fetch(
    name: str, *, base_url: str | None = None, cache: str | os.PathLike[str] | None = None, **options: Any
) -> Hypergraph:
    """Read a ScHoLP data set such as "email-Enron", downloading it the first time. `options` go to `ha.read`."""
    from hyperagents.formats import read

    return read(download(name, base_url=base_url, cache=cache), **options)


def download(name: str, *, base_url: str | None = None, cache: str | os.PathLike[str] | None = None) -> Path:
    """Return the folder of a data set, after downloading whichever of its two files is not there, or is damaged.

    Args:
        base_url: The address above NAME/NAME-nverts.txt.gz. By default HYPERAGENTS_DATA_URL, or else `BASE_URL`.
        cache: The folder for all data sets. By default HYPERAGENTS_CACHE, or else the user's cache folder.
    """
    import pooch

    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z0-9][\w.-]*", name):
        raise InputError(f"{name!r} is not the name of a data set. Give one such as 'email-Enron'.")
    base = (base_url or os.environ.get("HYPERAGENTS_DATA_URL") or BASE_URL).rstrip("/")
    if not base.lower().startswith(("http://", "https://")):
        raise InputError(f"The base address is {base!r}. Give one that starts with https://, or use ha.read on a copy.")
    folder = Path(cache or os.environ.get("HYPERAGENTS_CACHE") or pooch.os_cache("hyperagents")).expanduser() / name
    for kind in ("nverts", "simplices"):
        file = folder / f"{name}-{kind}.txt.gz"
        if not (file.is_file() and _is_whole(file.read_bytes())):
            _retrieve(f"{base}/{name}/{file.name}", file)
    return folder


def _is_whole(data: bytes) -> bool:
    """Whether `data` is gzip with a right checksum."""
    from hyperagents.formats.decoding import unpack
    from hyperagents.formats.limits import MAX_BYTES

    try:
        return data.startswith(b"\x1f\x8b") and bool(unpack(data, "The download", MAX_BYTES))
    except InputError:
        return False


def _retrieve(url: str, file: Path) -> None:
    """Download into memory, so that only a checked file ever enters the cache."""
    import io

    import pooch

    from hyperagents.formats.atomic import write_atomically
    from hyperagents.formats.limits import MAX_BYTES, check_bytes

    class Bounded(io.BytesIO):
        def write(self, block: Any) -> int:
            check_bytes(url, self.tell() + len(block), MAX_BYTES)
            return super().write(block)

    content = Bounded()
    try:
        pooch.HTTPDownloader(timeout=_TIMEOUT, chunk_size=2**16)(url, content, None)
        file.parent.mkdir(parents=True, exist_ok=True)
    except OSError as problem:
        missing = getattr(getattr(problem, "response", None), "status_code", None) == 404
        remedy = "Check the name, with its capitals" if missing else "Check the connection and the cache folder"
        raise DownloadError(f"Cannot download {url}: {problem}. {remedy}, and try again.") from None
    data = content.getvalue()
    if not _is_whole(data):
        raise DownloadError(f"The download of {url} is incomplete or damaged, and was not kept. Try again.")
    write_atomically(file, data)
