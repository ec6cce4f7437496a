"""Sampled thresholds on large populations, and the cross-check as a user waits for it."""

from __future__ import annotations

import math
import multiprocessing
import os
import re
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import hyperagents as ha
from benchmarks.report import Row

SCHOLP = Path(__file__).resolve().parents[2] / "shared" / "data" / "scholp"
RULES = ("HDB", "HIM", "HPC", "GIC", "GMC")
CHECKS = {"email-Enron": 30, "congress-bills": 90, "threads-ask-ubuntu": 150}
"""Each data set, and the seconds within which its compiled runs should give five verdicts."""
_RUNS = re.compile(r"\w+ +([\d.]+) ± ([\d.]+) .* (\w+)$")

Lines = list[tuple[float, str]]


def measure(quick: bool) -> Iterator[Row]:
    ha.threshold(ha.examples.six_vertex(), "HDB", "sampled", precision=0.2)  # compile, for the cache
    size = 10_000 if quick else 100_000
    (small, _, _), (large, widest, memory) = (
        _apart(f"regular:n={n},k=6,g=6,seed=1", ["HDB"]) for n in (size, 10 * size)
    )
    measured = f"{large:.1f} s, {memory:.2f} GB, ±{widest:.2%}; {large / small:.1f} × the time of N = {size:,}"
    met = large <= 10 and memory <= 1.5 and large <= 3 * small and widest <= 0.005
    yield Row(f"one sampled threshold, N = {10 * size:,}, k = g = 6", measured, "10 s, 1.5 GB, ±0.5%; 3 ×", met)
    if quick:
        return
    with tempfile.TemporaryDirectory() as cache:
        first, again = _check(cache), _check(cache)
        theory = max(seconds for seconds, line in again if line.endswith("of players"))
        measured = f"{theory:.1f} s; {again[-1][0]:.0f} s; {first[-1][0]:.0f} s"
        met = theory <= 3 and again[-1][0] <= 15 and first[-1][0] <= 35
        yield Row("`check` on the example: the theory; all; all with compiling", measured, "3 s; 15 s; 35 s", met)
        if SCHOLP.is_dir():
            yield from _real_data(cache)


def _real_data(cache: str) -> Iterator[Row]:
    seconds, widest, _ = _apart(str(SCHOLP / "threads-ask-ubuntu"), RULES)
    met = seconds <= 20 and widest <= 0.005
    yield Row("five sampled thresholds, threads-ask-ubuntu", f"{seconds:.1f} s, ±{widest:.2%}", "20 s, ±0.5%", met)
    for name, target in CHECKS.items():
        lines = _check(cache, str(SCHOLP / name), "--largest-component")
        runs = [(seconds, found) for seconds, line in lines if (found := _RUNS.match(line))]
        yield _column(f"`check` on {name}: compiled runs", runs[:5], 0, target, 0.01)
        if name != "threads-ask-ubuntu":
            yield _column("then Mesa agents", runs[5:], runs[4][0], 120, 0.1)


def _column(what: str, runs: list[tuple[float, re.Match[str]]], since: float, most: float, precision: float) -> Row:
    seconds = max((when for when, _ in runs), default=math.inf) - since
    widest = max((float(found[2]) / float(found[1]) for _, found in runs), default=math.inf)
    agreeing = sum(found[3] == "agree" for _, found in runs)
    met = seconds <= most and widest <= precision and agreeing == len(RULES)
    return Row(what, f"{seconds:.0f} s, ±{widest:.2%}, {agreeing} agree", f"{most} s, ±{precision:.0%}", met)


def _check(cache: str, *arguments: str) -> Lines:
    """Each line of the command's results, with the seconds after which it came."""
    command, start = [sys.executable, "-m", "hyperagents", "check", "--seed", "1", *arguments], time.perf_counter()
    variables = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONUTF8": "1"}
    with subprocess.Popen(command, env=variables, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        lines = [(time.perf_counter() - start, line.decode().rstrip()) for line in process.stdout or ()]
    return [*lines, (time.perf_counter() - start, "")]


def _apart(source: str, rules: list[str] | tuple[str, ...]) -> tuple[float, float, float]:
    """In a fresh process, which loads the loops: seconds, the widest interval, and GB beyond the hypergraph."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_sampled, source, rules).result()


def _sampled(source: str, rules: list[str] | tuple[str, ...]) -> tuple[float, float, float]:
    hypergraph = ha.formats.load(source).hypergraph.largest_component()
    tracemalloc.start()
    start = time.perf_counter()
    found = [ha.threshold(hypergraph, rule, "sampled", seed=1) for rule in rules]
    seconds = time.perf_counter() - start
    widest = max((one.interval[1] - one.interval[0]) / 2 / one.r if one.interval else math.inf for one in found)
    return seconds, widest, tracemalloc.get_traced_memory()[1] / 1e9
