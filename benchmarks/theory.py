"""Time and peak memory of the exact and mean-field thresholds and of the Markov chain, each in a fresh process."""

from __future__ import annotations

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from scipy import linalg

import hyperagents as ha
from benchmarks.report import Row, best_time
from hyperagents import analytic
from hyperagents.process import Process
from hyperagents.rules.published import HYPERGRAPH_RULES

CONGRESS = Path(__file__).resolve().parents[2] / "shared" / "data" / "scholp" / "congress-bills"

Build = Callable[[], ha.Hypergraph]
Work = Callable[[ha.Hypergraph], object]


def measure(quick: bool) -> Iterator[Row]:
    """The rows of the theory's table."""
    yield _against_eigh(quick)

    size = 500 if quick else 5_000
    for name, build in (("k = g = 6", _regular), ("a chain of triples, which mixes slowly", _chain_of_triples)):
        yield _within(f"one exact threshold, N = {size:,}, {name}", partial(build, size), _one_exact, 45, 2)

    size = 20_000 if quick else 1_000_000
    large, memory = _apart(partial(_regular, size), _five_mean_field)
    yield _row(f"five mean-field thresholds, N = {size:,}, k = g = 6", large, memory, 10, 2)
    small, _ = _apart(partial(_regular, size // 10), _five_mean_field)
    yield Row(
        "the same, time against a tenth of the size", f"{large / small:.1f} ×", "linear: under 20 ×", large < 20 * small
    )

    size = 5_000 if quick else 100_000
    shapes = {f"one group of {size:,}": (size, 1), f"one vertex in {size:,} groups": (2, size), "both": (size, size)}
    for name, shape in shapes.items():
        yield _within(f"five mean-field thresholds, {name}", partial(_lopsided, *shape), _five_mean_field, 10, 2)

    size = 12 if quick else 16
    seconds, memory = _apart(partial(_chain_of_triples, size), _fixation)
    yield Row(f"the Markov chain, N = {size}: ρ and both mean times", f"{seconds:.2f} s, {memory:.2f} GB")


def _against_eigh(quick: bool) -> Row:
    build: Build = partial(_regular, 300 if quick else 1_718)
    name = "k = g = 6 in place of congress-bills"
    if CONGRESS.is_dir() and not quick:
        build, name = _congress, "congress-bills"
    symmetric = np.random.default_rng(0).random((build().n_vertices,) * 2)
    symmetric += symmetric.T
    eigh, (seconds, _) = best_time(lambda: linalg.eigh(symmetric)), _apart(build, _five_exact)
    measured = f"{seconds:.2f} s, {seconds / eigh:.1f} × eigh"
    return Row(f"five exact thresholds, {name}, N = {len(symmetric):,}", measured, "12 × eigh", seconds <= 12 * eigh)


def _within(what: str, build: Build, work: Work, most_seconds: float, most_memory: float) -> Row:
    return _row(what, *_apart(build, work), most_seconds, most_memory)


def _row(what: str, seconds: float, memory: float, most_seconds: float, most_memory: float) -> Row:
    met = seconds <= most_seconds and memory <= most_memory
    return Row(what, f"{seconds:.2f} s, {memory:.2f} GB", f"{most_seconds} s, {most_memory} GB", met)


def _apart(build: Build, work: Work) -> tuple[float, float]:
    """The seconds that `work` takes in a fresh process, and that process's peak memory in GB, building included."""
    # A fork server's children start small; on Linux a spawned child would report its parent's peak.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_timed, build, work).result()


def _timed(build: Build, work: Work) -> tuple[float, float]:
    hypergraph = build()
    start = time.perf_counter()
    work(hypergraph)
    seconds = time.perf_counter() - start
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1e-9 if sys.platform == "darwin" else 1024e-9)


def _congress() -> ha.Hypergraph:
    return ha.formats.load(CONGRESS).hypergraph.largest_component()


def _regular(size: int) -> ha.Hypergraph:
    return ha.generators.regular(n=size, k=6, g=6, seed=1)


def _chain_of_triples(size: int) -> ha.Hypergraph:
    weights = np.random.default_rng(1).uniform(0.5, 2, size - 2)
    return ha.Hypergraph([range(first, first + 3) for first in range(size - 2)], weights)


def _lopsided(order: int, hyperdegree: int) -> ha.Hypergraph:
    return ha.Hypergraph([range(order), *([0, order + leaf] for leaf in range(hyperdegree))])


def _one_exact(hypergraph: ha.Hypergraph) -> analytic.Crossing:
    return analytic.exact_threshold(hypergraph, "HDB")


def _five_exact(hypergraph: ha.Hypergraph) -> Sequence[analytic.Crossing]:
    return [analytic.exact_threshold(hypergraph, rule) for rule in HYPERGRAPH_RULES]


def _five_mean_field(hypergraph: ha.Hypergraph) -> Sequence[analytic.Crossing]:
    return [analytic.mean_field_threshold(hypergraph, rule) for rule in HYPERGRAPH_RULES]


def _fixation(hypergraph: ha.Hypergraph) -> analytic.Absorption:
    return analytic.chain_fixation(Process.of(hypergraph, "HDB", ha.PublicGoods(3)))
