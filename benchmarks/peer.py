"""The job that EGTtools can do too: fixation in a well-mixed population of 100 under the Fermi rule."""

from __future__ import annotations

import importlib.util
import math
import os
import subprocess
import sys
import time

import hyperagents as ha
from benchmarks.report import Row, best_time

N, R, BETA = 100, 3.0, 0.01
WHAT = "against EGTtools, runs a second on one core"

# Public goods in one group of N, as the pairwise game with the same payoffs.
_THEIRS = f"""
import sys, time, numpy, egttools
payoffs = numpy.array([[0, {R * (N - 1) / N}], [{R / N - 1}, {R - 1}]])
game = egttools.games.Matrix2PlayerGameHolder(2, payoffs)
solver = egttools.numerical.PairwiseComparisonNumerical({N}, game, 100_000)
start = time.process_time()
print(solver.estimate_fixation_probability(1, 0, int(sys.argv[1]), 10**7, {BETA}), time.process_time() - start)
"""


def against_egttools(quick: bool) -> Row:
    if importlib.util.find_spec("egttools") is None:
        return Row(WHAT, 'not measured: pip install ".[benchmark]"')
    their_runs, our_runs = (3000, 100_000) if quick else (30_000, 1_000_000)
    command = [sys.executable, "-c", _THEIRS, str(their_runs)]
    printed = subprocess.check_output(command, env={**os.environ, "OMP_NUM_THREADS": "1"}, text=True)
    theirs, their_time = map(float, printed.split()[-2:])

    def ours() -> ha.Fixation:
        crowd, options = ha.Hypergraph([range(N)]), {"runs": our_runs, "seed": 1, "estimator": "count", "workers": 1}
        return ha.fixation(crowd, ha.rules.Fermi(beta=1), ha.PublicGoods(R), delta=BETA, **options)

    found, our_time = ours(), best_time(ours, 2, time.process_time)
    truth = math.expm1(BETA) / math.expm1(N * BETA)  # a cooperator always earns 1 less than a defector
    their_error = math.sqrt(truth * (1 - truth) / their_runs)
    agree = abs(theirs - truth) < 4 * their_error and abs(found.probability - truth) < 4 * found.stderr
    ratio = (our_runs / our_time) / (their_runs / their_time)
    measured = (
        f"{ratio:,.0f} × ({our_runs / our_time:,.0f} against {their_runs / their_time:,.0f}); "
        f"ρ = {found.probability:.5f} ± {found.stderr:.5f} against {theirs:.4f} ± {their_error:.4f}, "
        f"exactly {truth:.5f}"
    )
    return Row(WHAT, measured, "100 ×, same answer", ratio >= 100 and agree)
