"""How a sweep scales with workers, and what its bookkeeping costs."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Iterator
from typing import Any

from benchmarks.report import Row
from hyperagents.sweeps import history
from hyperagents.sweeps.run import run

SPEED_UP = 1.7


def _timed(plan: dict[str, Any], folder: str, **place: Any) -> tuple[float, Any]:
    """From the call to the table: reading the plan, starting the workers and every write are included."""
    start = time.perf_counter()
    table = run(plan, folder, progress=False, **place)
    return time.perf_counter() - start, table


def _on_dask(plan: dict[str, Any], folder: str, workers: int) -> tuple[float, Any]:
    from distributed import Client, LocalCluster

    private = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=workers, threads_per_worker=1, **private) as cluster, Client(cluster) as client:
        return _timed(plan, folder, client=client)


def measure(quick: bool) -> Iterator[Row]:
    plan: dict[str, Any] = {"hypergraphs": "regular:n=100,k=6,g=6", "r": [4, 5, 6, 7]}
    plan["runs"] = 20_000 if quick else 200_000
    with tempfile.TemporaryDirectory() as folder:
        run(plan | {"runs": 20_000, "r": 5}, workers=1, progress=False)  # compile the kernel first
        one, expected = _timed(plan, f"{folder}/one", workers=1)
        yield Row(f"20 cells of {plan['runs']:,} runs at N = 100, one worker", f"{one:.1f} s")
        two, table = _timed(plan, f"{folder}/two", workers=2)
        tables = [table]
        yield Row("two local workers against one", f"{one / two:.2f}×", f"{SPEED_UP}×", one / two >= SPEED_UP)

        (one, first), (two, second) = (_on_dask(plan, f"{folder}/dask-{count}", count) for count in (1, 2))
        yield Row("two Dask workers against one", f"{one / two:.2f}×", f"{SPEED_UP}×", one / two >= SPEED_UP)
        same = all(table.equals(expected) for table in [*tables, first, second])
        yield Row("the four tables", "identical" if same else "different", "identical", same)
        yield Row("the finished sweep, run again", f"{_timed(plan, f'{folder}/one')[0]:.2f} s")

        many = {"hypergraphs": "regular:n=30,k=3,g=3", "replicates": 20 if quick else 200, "thresholds": "exact"}
        seconds, _ = _timed(many, f"{folder}/many", workers=2)
        pieces = history(f"{folder}/many")["pieces"].sum()
        yield Row(f"{pieces:,} exact thresholds at N = 30, each stored as it ends", f"{seconds:.1f} s")
