import os
import pickle
import subprocess
import sys
import time

import pytest

from hyperagents.sweeps import run
from hyperagents.sweeps.compute import compute

LOOPBACK_ONLY = """
import runpy, sys

def guard(event, arguments):
    address = arguments[1] if event in ("socket.connect", "socket.bind", "socket.sendto") else None
    if isinstance(address, tuple) and address[0] != "127.0.0.1":
        print("LEFT LOOPBACK", event, address, file=sys.stderr, flush=True)
        raise PermissionError(address)

sys.addaudithook(guard)
runpy.run_module(sys.argv.pop(1), run_name="__main__", alter_sys=True)
"""


class InlineWorkers:
    """Computes in the test's own process, which saves starting one, and hands results back in reverse order."""

    def __init__(self):
        self.waiting, self.computed = [], []

    def has_room(self):
        return len(self.waiting) < 3

    def submit(self, job):
        self.waiting.append(job)

    def collect(self, timeout):
        job = self.waiting.pop()
        self.computed.append(pickle.loads(job.message)[-3:])
        return [(job, compute(job.packed_population(), job.message))]

    def close(self):
        self.waiting.clear()


@pytest.fixture
def inline(monkeypatch, tmp_path):
    """`inline(plan, out)` runs a sweep without processes or a plot, and `inline.computed` lists its pieces."""
    monkeypatch.chdir(tmp_path)

    def sweep(plan, out=None, progress=False):
        workers = InlineWorkers()
        sweep.computed = workers.computed
        with monkeypatch.context() as patch:
            patch.setattr(run, "LocalWorkers", lambda count: workers)
            return run.run(plan, out, progress=progress)

    return sweep


@pytest.fixture
def launch(tmp_path):
    """Start `python -m MODULE ...`, confined to loopback. Its standard error goes to the file `process.log`."""
    started = []

    def launch(*arguments, cwd=tmp_path, **options):
        log = tmp_path / f"process-{len(started)}.log"
        command = [sys.executable, "-c", LOOPBACK_ONLY, *map(str, arguments)]
        with log.open("w") as errors:
            process = subprocess.Popen(
                command, cwd=cwd, stdout=subprocess.DEVNULL, stderr=errors, start_new_session=True, **options
            )
        process.log = log
        started.append(process)
        return process

    yield launch
    for process in started:
        process.kill()
        process.wait()
    assert not [process.args for process in started if "LEFT LOOPBACK" in process.log.read_text()]


@pytest.fixture
def wait_for():
    def wait_for(condition, seconds=180):
        deadline = time.monotonic() + seconds
        while not (found := condition()):
            assert time.monotonic() < deadline, "the condition never came true"
            time.sleep(0.02)
        return found

    return wait_for


GATED_RULE = '''
import os, pathlib, time
import hyperagents as ha
import neighbour

class Gated(ha.UpdateRule):
    """A voter. While the file "closed" exists, it leaves its process id beside it and waits."""

    def cooperation_probability(self, focal):
        gate = pathlib.Path(os.environ["SWEEP_GATE"])
        while (gate / "closed").exists():
            (gate / f"{os.getpid()}.pid").touch()
            time.sleep(0.02)
        return neighbour.share(focal)
'''
GATED_PLAN = """
seed = 5
rule_files = ["gated.py"]
hypergraphs = ["triangles.txt"]
rules = ["HDB", "Gated", "GMC"]
r = [2, 4]
runs = 1200
"""


@pytest.fixture
def gated(tmp_path, monkeypatch):
    """A plan in `tmp_path` that stops part-way while its gate is closed. Call it for the ids of waiting workers."""
    (tmp_path / "gated.py").write_text(GATED_RULE)
    (tmp_path / "neighbour.py").write_text(
        "def share(focal):\n    return sum(p.strategy for p in focal.neighbours) / len(focal.neighbours)\n"
    )
    (tmp_path / "triangles.txt").write_text("1 2 3\n3 4 5\n5 1\n")
    (tmp_path / "plan.toml").write_text(GATED_PLAN)
    (gate := tmp_path / "gate").mkdir()
    monkeypatch.setenv("SWEEP_GATE", os.fspath(gate))

    def waiting():
        return [int(file.stem) for file in gate.glob("*.pid")]

    waiting.close, waiting.open = (gate / "closed").touch, (gate / "closed").unlink
    return waiting
