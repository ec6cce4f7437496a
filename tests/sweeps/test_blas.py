"""Pieces see one BLAS thread, however a worker's own threads overlap."""

import os
import subprocess
import sys

OVERLAPS = """
import itertools
from concurrent.futures import ThreadPoolExecutor
import scipy.linalg
from threadpoolctl import ThreadpoolController
from hyperagents.sweeps.blas import one_blas_thread

blas = ThreadpoolController().select(user_api="blas")
def counts():
    return {library["num_threads"] for library in blas.info()}

before, threads, inside = counts(), [ThreadPoolExecutor(1), ThreadPoolExecutor(1)], {}
for turn in itertools.chain.from_iterable(itertools.product((0, 1), repeat=6)):
    if turn in inside:
        threads[turn].submit(inside.pop(turn).__exit__, None, None, None).result()
    else:
        threads[turn].submit(inside.setdefault(turn, one_blas_thread()).__enter__).result()
    assert counts() == ({1} if inside else before), (counts(), list(inside))
"""


def test_threads_that_enter_and_leave_in_any_order():
    env = os.environ | {"OMP_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "2"}
    done = subprocess.run([sys.executable, "-c", OVERLAPS], env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
