"""Long work takes turns, ends, and holds up no other visitor."""

import itertools
import threading

import pytest

from hyperagents.visualization.app import jobs


@pytest.fixture
def one_at_a_time(monkeypatch):
    monkeypatch.setattr(jobs, "TURNS", jobs.Turns(1))
    monkeypatch.setattr(jobs, "_QUICK_SECONDS", -1)
    monkeypatch.setattr(jobs, "_TURN_SECONDS", -1)


def test_two_long_jobs_never_work_at_once_and_both_advance(visit, one_at_a_time):
    page, inside, done, clashes = visit(), threading.Lock(), [threading.Event(), threading.Event()], []

    def work(number, check):
        for step in itertools.count():
            clashes.append(not inside.acquire(blocking=False))
            threading.Event().wait(0.001)
            inside.release()
            if step == 20:
                done[number].set()
            yield {}

    workers = [page.session.new_worker(), visit().session.new_worker()]
    for number, worker in enumerate(workers):
        worker.start(lambda check, number=number: work(number, check))
    assert all(event.wait(60) for event in done)
    for worker in workers:
        worker.cancel()
        worker.wait()
    assert (any(clashes), page.problems) == (False, [])


def test_a_job_that_holds_the_only_turn_delays_nobodys_page(visit, monkeypatch):
    monkeypatch.setattr(jobs, "TURNS", jobs.Turns(1))
    monkeypatch.setattr(jobs, "_QUICK_SECONDS", 600)
    jobs.TURNS.wait("another visitor", threading.Event())
    page = visit("?graph=six-vertex")
    page.steps(1)
    page.finish("foresee")
    assert "r* = 2.94" in page["outlook"]["theory"]
    assert "(exact)" in page["forecast"]["grounds"]


@pytest.mark.parametrize("query", ["?scheduler=synchronous", "?graph=square-lattice:side=50"])
def test_a_step_that_would_hold_the_page_for_long_is_refused(visit, monkeypatch, query):
    monkeypatch.setattr("hyperagents.visualization.app.simulate.runs._MAX_STEP", {"update": 100, "generation": 10_000})
    page = visit(query)
    assert not page.act("step")
    assert ("members, past the app's limit" in page.problems[0], page["frame"]["steps"]) == (True, 0)


def test_work_stops_at_the_limit_says_so_and_frees_its_button(visit, monkeypatch):
    page = visit("?repeats=100000")
    monkeypatch.setattr(jobs, "MAX_SECONDS", 0)
    page.do("repeat", True)
    page.session.simulate.repeater.wait()
    assert ("stopped at the app's limit" in page.problems[0], page["repeats"]["running"]) == (True, False)
