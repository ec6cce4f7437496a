"""Whole commands, as a user waits for them."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.report import Row, best_time


def measure(quick: bool) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        small = Path(folder, "groups.txt")
        small.write_text("1 2 3\n2 3 4 5\n5 6\n")
        yield _timed("`--help`", ["--help"], 0.3, 5)
        yield _timed("`threshold` on a small file", ["threshold", str(small)], 1.5, 3)


def _timed(what: str, arguments: list[str], target: float, repeats: int) -> Row:
    command = [sys.executable, "-m", "hyperagents", *arguments]
    seconds = best_time(lambda: subprocess.run(command, capture_output=True, check=True), repeats)
    return Row(what, f"{seconds:.2g} s", f"{target:g} s", seconds <= target)
