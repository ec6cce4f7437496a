"""Long runs: a phase diagram, what a cell costs beside its runs, and memory at a million vertices."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from typing import Any

import hyperagents as ha
from benchmarks.report import Row

PHASE_DIAGRAM_SECONDS = 180
_LONG_RUN = """
import resource, sys, time, warnings
import hyperagents as ha
warnings.simplefilter("ignore")
lattice, start = ha.generators.square_lattice({side}), time.perf_counter()
ha.evolve(lattice, "Fermi:K=0.5", ha.PublicGoods(4), payoffs="sum", burn_in=0, generations={generations}, runs=2,
          quasi_stationary={quasi}, seed=1)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1e-6 if sys.platform == "darwin" else 1024e-6)
print(time.perf_counter() - start, peak)
"""


def _plan(points: int, side: int, generations: int) -> dict[str, Any]:
    """Public goods over r and the noise K, where both strategies last, so that few runs end early.

    Each point has one run, and half of its generations are the burn-in.
    """
    r, noise = ({"from": least, "to": most, "count": points} for least, most in ((3.9, 5.2), (0.1, 1)))
    plan = {"quantity": "shares", "hypergraphs": f"square-lattice:side={side}", "payoffs": "sum", "runs": 1}
    plan |= {"rules": {"name": "Fermi", "K": noise}, "r": r}
    return plan | {"burn_in": generations // 2, "generations": generations // 2}


def _timed(plan: dict[str, Any]) -> float:
    """From the call to the table and its plot, with every write to the store."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", ha.HyperagentsWarning)  # points near a boundary settle slowly
        start = time.perf_counter()
        ha.sweep(plan, folder, workers=2, progress=False)
        return time.perf_counter() - start


def _long_run(side: int, generations: int, quasi: bool = False) -> tuple[float, float]:
    """Seconds and peak megabytes, in a fresh process."""
    script = _LONG_RUN.format(side=side, generations=generations, quasi=quasi)
    done = subprocess.run([sys.executable, "-P", "-c", script], capture_output=True, text=True, check=True)
    seconds, megabytes = map(float, done.stdout.split())
    return seconds, megabytes


def measure(quick: bool) -> Iterator[Row]:
    side, generations = (200, 20) if quick else (1000, 50)
    _long_run(10, 1)  # compile the kernel first
    seconds, short = _long_run(side, generations)
    yield Row(f"2 runs of {generations} generations at {side**2:,} vertices", f"{seconds:.1f} s, {short:,.0f} MB")
    _, long = _long_run(side, 5 * generations)
    yield Row("five times as long", f"{long:,.0f} MB", "no more memory", long < 1.05 * short)
    _, quasi = _long_run(side, 5 * generations, quasi=True)
    yield Row("the same, quasi-stationary", f"{quasi:,.0f} MB", "64 MB more for each run", quasi < 1.05 * short + 128)

    points = 5 if quick else 20
    seconds = _timed(_plan(points, 100, 2))
    yield Row(f"a sweep of {points**2} cells at 100 × 100 with next to no runs, its plot included", f"{seconds:.1f} s")
    generations = 400 if quick else 2000
    seconds = _timed(_plan(points, 100, generations))
    what = f"a phase diagram of {points} × {points} points at 100 × 100, {generations:,} generations, two workers"
    target = ("", None) if quick else (f"{PHASE_DIAGRAM_SECONDS} s", seconds <= PHASE_DIAGRAM_SECONDS)
    yield Row(what, f"{seconds:.0f} s", *target)
