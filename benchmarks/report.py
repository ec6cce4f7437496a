"""A benchmark's results, and the Markdown table that shows them."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """One measurement. `met` is None where there is no target."""

    what: str
    measured: str
    target: str = ""
    met: bool | None = None


def best_time(work: Callable[[], object], repeats: int = 3, clock: Callable[[], float] = time.perf_counter) -> float:
    """The shortest of several timings, in seconds: noise only ever adds time."""
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def side_by_side(*jobs: Callable[[], object], repeats: int = 5) -> list[float]:
    """Each job's least CPU time. They take turns, so that a slow spell of the machine hits all alike."""
    rounds = [[best_time(job, 1, time.process_time) for job in jobs] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def print_table(rows: Iterable[Row]) -> None:
    """Print each row as it arrives."""
    print("| what | measured | target | met |\n|---|---|---|---|")
    for row in rows:
        verdict = "" if row.met is None else "yes" if row.met else "**no**"
        print(f"| {row.what} | {row.measured} | {row.target} | {verdict} |", flush=True)
