"""The Mesa agents: updates a second, their cost at large N and on heavy real data, and whole runs."""

from __future__ import annotations

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import hyperagents as ha
from benchmarks.report import Row
from hyperagents.agents.runs import AgentRuns
from hyperagents.process import Process, Start, published_rules

SCHOLP = Path(__file__).resolve().parents[2] / "shared" / "data" / "scholp"
GAME = ha.PublicGoods(r=3.5)
WINDOW = 500
"""Updates timed at a stretch: few enough that 100 vertices stay about as mixed as 10,000 do."""


def measure(quick: bool) -> Iterator[Row]:
    windows = 10 if quick else 200
    small, large = (ha.generators.regular(n=n, k=6, g=6, seed=1) for n in (100, 10_000))
    for rule in published_rules(small):
        seconds, at_large = _seconds_per_update([small, large], rule.name, 1, windows)
        what = f"{rule.name}, a Mesa step and a row of data for each update"
        yield Row(f"{what}, N = 100", f"{1 / seconds:,.0f} updates/s", "30,000", 1 / seconds >= 30_000)
        yield Row(f"{what}, N = 10,000", f"{at_large / seconds:.2f} × the time", "1.5 ×", at_large / seconds <= 1.5)
    seconds, at_large = _seconds_per_update([small, large], "HDB", WINDOW, windows)
    yield Row(f"HDB, {WINDOW} updates a step, N = 100", f"{1 / seconds:,.0f} updates/s")
    yield Row(f"HDB, {WINDOW} updates a step, N = 10,000", f"{at_large / seconds:.2f} × the time")

    for name in ("email-Enron",) if quick else ("email-Enron", "congress-bills"):
        if not (SCHOLP / name).is_dir():
            yield Row(f"HDB on {name}", "left out: the data set is absent")
            continue
        heavy = ha.formats.load(SCHOLP / name).hypergraph.largest_component()
        [seconds] = _seconds_per_update([heavy], "HDB", WINDOW, windows // 5)
        yield Row(f"HDB on {name}, {WINDOW} updates a step", f"{1 / seconds:,.0f} updates/s")

    for drift in (False, True):
        job = AgentRuns(Process.of(small, "HDB", GAME), Start(), 10**9, drift)
        began = time.process_time()
        tally = job(25 * windows, np.random.SeedSequence(1))
        seconds = time.process_time() - began
        speed = f"{tally.runs / seconds:,.0f} runs/s, {tally.updates / seconds:,.0f} updates/s"
        yield Row(f"HDB runs to fixation, N = 100, {'drift' if drift else 'count'} estimator", speed)


def _seconds_per_update(hypergraphs: list[ha.Hypergraph], rule: str, per_step: int, windows: int) -> list[float]:
    """The median CPU time on each hypergraph with half cooperating. They take turns, and so share any noise."""
    models = [ha.HypergraphModel(h, GAME, rule, start=0.5, rng=1, updates_per_step=per_step) for h in hypergraphs]
    times: list[list[float]] = [[] for _ in models]
    for window in range(windows):
        model, taken = models[window // 5 % len(models)], times[window // 5 % len(models)]
        if not 0.4 < model.cooperator_fraction < 0.6:
            for player in model.players:
                player.strategy = player.index % 2
            model.step()
        began, before = time.process_time(), model.updates
        for _ in range(WINDOW // per_step):
            model.step()
        taken.append((time.process_time() - began) / (model.updates - before))
    return [float(np.median(taken)) for taken in times]
