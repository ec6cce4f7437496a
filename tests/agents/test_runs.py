"""Whole agent runs against the Markov chain."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from numpy.random import SeedSequence
from reference import RULES, random_hypergraph

import hyperagents as ha
from hyperagents import analytic, schedulers
from hyperagents.agents import deadlock
from hyperagents.agents.drift import Drift
from hyperagents.agents.runs import AgentRun, AgentRuns
from hyperagents.errors import UnsupportedError
from hyperagents.process import Process, Start

SIX, KITE, GAME = ha.examples.six_vertex(), nx.lollipop_graph(4, 2), ha.PublicGoods(4.5)
SEQUENTIAL, SYNCHRONOUS = "random-sequential", "synchronous"


def assert_mean(runs, total, squares, expected, ceiling=0.03):
    """The mean is within four standard errors of what is expected, and those are small enough to tell."""
    stderr = math.sqrt(max(squares / runs - (total / runs) ** 2, 0) / runs)
    assert abs(total / runs - expected) <= 4 * stderr + 1e-12
    assert stderr <= ceiling


def assert_matches_chain(process, runs, start=None, scheduler=SEQUENTIAL):
    start, staged = start or Start(), isinstance(process.rule, ha.StagedRule)
    tally = AgentRuns(replace(process, scheduler=schedulers.get(scheduler)), start, 10**6, staged)(
        runs, SeedSequence(1)
    )
    exact = analytic.chain_fixation(process, start, synchronous=scheduler == SYNCHRONOUS)
    assert tally.runs == runs
    assert_mean(runs, tally.unfinished, tally.unfinished, exact.unresolved)
    assert_mean(runs, tally.fixed, tally.fixed, exact.probability)
    if not exact.unresolved:
        assert_mean(runs, tally.updates, tally.updates_squared, exact.mean_updates, 0.08 * exact.mean_updates)
    if tally.fixed:
        sums = tally.fixed, tally.fixed_updates, tally.fixed_updates_squared
        assert_mean(*sums, exact.fixation_time, 0.15 * exact.fixation_time)
    if staged:
        neutral = start.neutral_probability(process.population.stationary(process.rule.copies_self))
        assert_mean(runs, tally.drift, tally.drift_squared, exact.probability - neutral)


@pytest.mark.slow
@pytest.mark.parametrize("delta", [0.025, 0.6])
@pytest.mark.parametrize("rule", RULES)
def test_the_five_rules_match_the_chain(rule, delta):
    assert_matches_chain(Process.of(SIX, rule, GAME, delta), 24_000)


def test_strong_selection_matches_the_chain():
    assert_matches_chain(Process.of(SIX, "HDB", GAME, 0.6), 3_000)


class _Fussy(ha.StagedRule):
    counts_self = True

    def group_appeal(self, mean_fitness):
        return 3.0 if mean_fitness > 1.3 else 1.0

    def member_appeal(self, fitness):
        return 1.1 + math.sin(4 * fitness)

    def adoption(self, own_fitness, other_fitness):
        return 0.9 if other_fitness > own_fitness + 0.1 else 0.4


class _Opaque(_Fussy):
    """Interval arithmetic cannot bound these."""

    counts_self = False

    def group_appeal(self, mean_fitness):
        return math.gamma(2 * mean_fitness)

    member_appeal = group_appeal


class _Aloof(_Fussy):
    counts_self = False

    def group_appeal(self, mean_fitness):
        return 3.0 if mean_fitness > 1 else 1.0


TABLE = ha.TableGame({2: [0, 2], 3: [0, 0, 3], 4: [1, 0, 0, 1]}, {2: [1, 0], 3: [2, -1, 1], 4: [0, 2, 2, 0]})
GAMES = [ha.NormalizedPublicGoods(1.5), ha.SynergyPublicGoods(2, 1.5), ha.StagHunt(5), ha.Snowdrift(2), TABLE]
VARIANTS = {
    **{rule: (Process.of(KITE, rule, GAME, 0.6), Start((0, 5), 2)) for rule in ("DB", "IM", "PC")},
    **{game.name: (Process.of(SIX, "HDB", game, 0.6),) for game in GAMES},
    **{
        rule: (Process.of(SIX, rule, GAME, 0.6), Start(count=3)) for rule in ("Fermi:beta=3", "Greedy", "BestTakesOver")
    },
    "conformity": (Process.of(ha.Hypergraph([range(5)]), "Conformity", GAME), Start(count=2)),
    "uneven appeals": (Process.of(SIX, _Fussy(), GAME, 0.6),),
    "unbounded appeals": (Process.of(SIX, _Opaque(), GAME, 0.6),),
    "exponential": (Process.of(SIX, "HIM", GAME, 1.2, fitness="exponential"),),
    "logarithmic": (Process.of(SIX, "HDB", GAME, 2000, fitness="exponential"), Start(count=3)),
    "summed": (Process.of(SIX, "HDB", GAME, 0.25, payoffs="sum"),),
    "defector": (Process.of(SIX, "GMC", GAME, 0.6), Start((4,), 1, 0)),
    "synchronous": (Process.of(SIX, "HDB", GAME, 0.6), Start(), SYNCHRONOUS),
    "synchronous graph": (Process.of(KITE, "IM", GAME, 0.6), Start(count=2), SYNCHRONOUS),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", VARIANTS)
def test_every_variant_matches_the_chain(name):
    process, *options = VARIANTS[name]
    assert_matches_chain(process, 6_400, *options)


@pytest.mark.slow
@pytest.mark.parametrize(("rule", "scheduler"), [("HDB", SEQUENTIAL), ("Conformity", SEQUENTIAL), ("GIC", SYNCHRONOUS)])
def test_the_long_run_under_mutation_matches_the_chain(rule, scheduler):
    process = Process.of(SIX, rule, GAME, 0.6, scheduler=scheduler, mutation=0.2)
    run, batch = AgentRun(process, np.zeros(6, np.int8), SeedSequence(1)), 400 if process.synchronous else 2_000
    means = np.array([run.advance(batch)[1][1] / batch for _ in range(50)])
    assert_mean(50, means.sum(), means @ means, analytic.chain_long_run(process, 0.2))


@pytest.mark.parametrize("population", [random_hypergraph(2, 9), nx.krackhardt_kite_graph()], ids=["groups", "graph"])
@pytest.mark.parametrize(
    "rule",
    [
        *RULES,
        "Fermi",
        _Fussy(),
        _Opaque(),
        _Aloof(),
        *(ha.rules.Greedy(2, -1, 3, *switches) for switches in np.ndindex(2, 2)),
    ],
    ids=str,
)
@pytest.mark.parametrize("start", [None, 0.4])
def test_the_measured_drift_is_the_change_that_selection_causes(population, rule, start):
    selected, neutral = (
        ha.HypergraphModel(population, GAME, rule, delta=d, start=start, rng=3, scheduler=SYNCHRONOUS) for d in (0.6, 0)
    )
    chances = np.array([[player.cooperation_probability() for player in m.players] for m in (selected, neutral)])
    expected = selected.hypergraph.stationary(selected.rule.copies_self) @ (chances[0] - chances[1])
    drift = Drift(selected)
    assert drift.measure() == pytest.approx(drift.spacing * expected, abs=1e-13)
    assert Drift(neutral).measure() == 0


class _Shuffled(ha.Scheduler):
    def __init__(self):
        self._waiting = []

    def focal_players(self, model):
        self._waiting = self._waiting or model.random.sample(model.players, len(model.players))
        return [self._waiting.pop()]


@pytest.mark.parametrize("scheduler", [SEQUENTIAL, SYNCHRONOUS, _Shuffled()], ids=str)
def test_a_tally_depends_only_on_the_runs_and_the_seed(scheduler):
    job = AgentRuns(Process.of(SIX, "HPC", GAME, scheduler=scheduler), Start(), 30, isinstance(scheduler, str))
    first = job(100, SeedSequence(1))
    assert job(100, SeedSequence(2)) != first
    with ThreadPoolExecutor(2) as pool:
        again = list(pool.map(lambda each: each(100, SeedSequence(1)), [job, job, pickle.loads(pickle.dumps(job))]))
    assert again == [first] * 3


@pytest.mark.slow
def test_runs_at_the_cap_are_unfinished_and_keep_their_share():
    process, start = Process.of(SIX, "HDB", GAME, 0.6), Start((1, 2), 2)
    tally = AgentRuns(process, start, 1, True)(20_000, SeedSequence(1))
    assert (tally.unfinished, tally.fixed, tally.updates) == (20_000, 0, 20_000)
    players = ha.HypergraphModel(SIX, GAME, "HDB", delta=0.6, start=[2, 3]).players
    change = SIX.stationary() @ [player.cooperation_probability() - player.strategy for player in players] / 6
    assert tally.unfinished_share / 20_000 == pytest.approx(0.5 + change, abs=4 * 0.25 / math.sqrt(20_000))
    assert_mean(20_000, tally.drift, tally.drift_squared, change, abs(change) / 10)


TWO_CAMPS = ha.Hypergraph([range(6), range(5, 11)])


@pytest.mark.parametrize(
    ("population", "rule", "start", "scheduler"),
    [
        (nx.barbell_graph(4, 0), "Conformity", Start((0, 1, 2, 3), 4), SEQUENTIAL),
        (nx.barbell_graph(4, 0), "Conformity", Start((0, 1, 2, 3), 4), _Shuffled()),
        (TWO_CAMPS, "Conformity", Start(tuple(range(5)), 5), SEQUENTIAL),
        (TWO_CAMPS, "Conformity", Start(tuple(range(5)), 5), SYNCHRONOUS),
        (nx.cycle_graph(6), "DB", Start((0, 2, 4), 3), SYNCHRONOUS),
    ],
    ids=["frozen", "frozen, own scheduler", "one wavers", "one wavers, synchronous", "all alternate"],
)
def test_a_trapped_run_is_cut_short(population, rule, start, scheduler):
    tally = AgentRuns(Process.of(population, rule, GAME, scheduler=scheduler), start, 10**15, False)(5, SeedSequence(1))
    assert (tally.unfinished, tally.updates) == (5, 5e15)


def test_only_runs_that_can_never_end_are_cut_short(monkeypatch):
    monkeypatch.setattr(deadlock, "FIRST_SEARCH", 1)
    process, start = Process.of(TWO_CAMPS, "Conformity", GAME), Start(count=5)
    tally = AgentRuns(process, start, 10**15, False)(1_000, SeedSequence(1))
    exact = analytic.chain_fixation(process, start)
    assert 0.1 < exact.unresolved < 0.9
    assert_mean(1_000, tally.unfinished, tally.unfinished, exact.unresolved)
    assert_mean(1_000, tally.fixed, tally.fixed, exact.probability)


def test_a_search_for_a_trap_leaves_the_model_as_it_was():
    model = ha.HypergraphModel(SIX, GAME, "HDB", start=[1, 2, 5])
    assert not deadlock.is_deadlocked(model, 100)
    assert [player.label for player in model.players if player.strategy] == [1, 2, 5]
    assert model.running


@pytest.mark.parametrize(("rule", "scheduler"), [("Conformity", SEQUENTIAL), ("HDB", _Shuffled())], ids=str)
def test_drift_needs_a_staged_rule_and_a_shipped_scheduler(rule, scheduler):
    with pytest.raises(UnsupportedError, match="count"):
        ha.fixation(SIX, rule, GAME, scheduler=scheduler, engine="agents", estimator="drift")
