"""Whole commands, as a user waits for them."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.report import Row, best_time

BILLS = Path(__file__).resolve().parents[2] / "shared" / "data" / "wang" / "congress-bills-hyperedges.txt"


def measure(quick: bool) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        small = Path(folder, "groups.txt")
        small.write_text("1 2 3\n2 3 4 5\n5 6\n")
        yield _timed("`--help`", ["--help"], 0.3, 5)
        yield _timed("`threshold` on a small file", ["threshold", str(small)], 1.5, 3)
        if quick:
            return
        check = ["check", "--seed", "1"]
        yield _timed("`check` on the example, compilation included", check, 60, 1, NUMBA_CACHE_DIR=folder)
        yield _timed("`check` on the example, compiled already", check, 60, 1, NUMBA_CACHE_DIR=folder)
        if BILLS.exists():
            yield _timed("`check` on Wang's congress-bills", [*check, str(BILLS)], 120, 1, NUMBA_CACHE_DIR=folder)


def _timed(what: str, arguments: list[str], target: float, repeats: int, **variables: str) -> Row:
    command, environment = [sys.executable, "-m", "hyperagents", *arguments], {**os.environ, **variables}
    seconds = best_time(lambda: subprocess.run(command, env=environment, capture_output=True, check=True), repeats)
    return Row(what, f"{seconds:.2g} s", f"{target:g} s", seconds <= target)
