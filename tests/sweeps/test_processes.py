"""Sweeps on real local processes."""

import os
import signal
import subprocess
import sys

import pandas as pd
import psutil
import pytest
from pandas.testing import assert_frame_equal

import hyperagents as ha
from hyperagents.sweeps import run
from hyperagents.sweeps.jobs import Job

SWEEP = ("hyperagents", "sweep", "plan.toml", "--out")
SCRIPT = """
import hyperagents as ha

POWER = 3
print("script ran")

class Mine(ha.StagedRule):
    def member_appeal(self, fitness):
        return fitness**POWER

table = ha.sweep({"hypergraphs": "six-vertex", "rules": Mine(), "thresholds": "exact"}, "out", workers=2)
print(abs(table["value"][0] - ha.threshold(ha.examples.six_vertex(), Mine()).r) < 1e-12)
"""


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
def test_workers_change_no_digit_and_get_each_hypergraph_once(inline, monkeypatch):
    plan = {"hypergraphs": ["six-vertex", "regular:n=300,k=3,g=3"], "rules": ["HDB", "GIC"]}
    plan |= {"thresholds": "exact", "r": 3, "runs": 12_000, "delta": 0.002}
    expected, sent, pack = inline(plan), [], Job.packed_population
    monkeypatch.setattr(Job, "packed_population", lambda job: sent.append(job.population) or pack(job))
    assert_frame_equal(run.run(plan, workers=2), expected, check_exact=True)
    assert [population.n_vertices for population in sent] == [6, 6, 300, 300]


@pytest.mark.slow
def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    ended = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert ended.stdout == "script ran\nTrue\n"
    assert {"results.csv", "results.png", "results.pdf", "sweep.sqlite"} <= set(os.listdir(tmp_path / "out"))


@pytest.mark.slow
def test_a_rule_that_kills_its_worker_fails_alone(tmp_path, launch):
    (tmp_path / "fatal.py").write_text(
        "import os, hyperagents as ha\n"
        "class Fatal(ha.UpdateRule):\n    def cooperation_probability(self, focal):\n        os._exit(9)\n"
    )
    (tmp_path / "plan.toml").write_text('hypergraphs = "six-vertex"\nrules = ["Fatal", "HDB"]\nr = 3\nruns = 200')
    process = launch(*SWEEP, "out", "--rules", "fatal.py", "--workers", 1)
    assert process.wait() == 1
    assert "six-vertex, replicate 1, Fatal, PublicGoods, r = 3, δ = 0.025" in process.log.read_text()
    assert "exit status 9" in process.log.read_text()
    assert pd.read_csv(tmp_path / "out/results.csv")["status"].tolist() == ["failed", "done"]


@pytest.mark.slow
def test_a_sweep_survives_sigkill_ctrl_c_a_rival_and_a_killed_worker(tmp_path, gated, launch, wait_for):
    def stuck_sweep():
        earlier = set(gated())
        process = launch(*SWEEP, "out", "--workers", 2, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        wait_for(lambda: len(set(gated()) - earlier) == 2)
        return process, psutil.Process(process.pid).children(recursive=True), set(gated()) - earlier

    assert launch(*SWEEP, "undisturbed", "--workers", 1).wait() == 0
    gated.close()

    process, children, _ = stuck_sweep()
    wait_for(lambda: ha.sweeps.read(tmp_path / "out")["status"].tolist() == ["done"] * 2 + ["pending"] * 4)
    rival = launch(*SWEEP, "out")
    assert rival.wait() == 2
    assert "Another sweep is running" in rival.log.read_text()
    process.kill()
    process.wait()
    wait_for(lambda: all(map(has_ended, children)))

    process, children, _ = stuck_sweep()
    os.killpg(process.pid, signal.SIGINT)  # as a terminal does
    assert process.wait(60) == 130  # the gate is still closed, so it waited for no piece
    assert "Traceback" not in process.log.read_text()
    wait_for(lambda: all(map(has_ended, children)))

    process, _, workers = stuck_sweep()
    os.kill(workers.pop(), signal.SIGKILL)
    gated.open()
    assert process.wait() == 0
    assert (tmp_path / "out/results.csv").read_bytes() == (tmp_path / "undisturbed/results.csv").read_bytes()
    pieces = [ha.sweeps.history(tmp_path / name)["pieces"].sum() for name in ("out", "undisturbed")]
    assert pieces[0] == pieces[1]
