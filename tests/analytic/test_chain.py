"""The Markov chain, against a plain transcription of the model, closed forms, and its own slower solvers."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from reference import RULES, random_hypergraph
from scipy.special import logsumexp

import hyperagents as ha
from hyperagents.analytic import (
    absorbing,
    chain_fits,
    chain_fixation,
    chain_fixation_by_vertex,
    chain_long_run,
    chain_threshold,
    iteration,
)
from hyperagents.errors import InputError, LimitError, RuleError
from hyperagents.process import Process, Start

SIX = ha.examples.six_vertex()


def staged(**functions):
    return type("_Mine", (ha.StagedRule,), {name: staticmethod(part) for name, part in functions.items()})()


class _Bumpy(ha.StagedRule):
    def __init__(self, counts_self, copies_self):
        self.counts_self, self.copies_self = counts_self, copies_self

    def group_appeal(self, mean_fitness):
        return 1.1 + math.sin(3 * mean_fitness)

    def member_appeal(self, fitness):
        fitness += 1  # must not change an array of fitnesses in place
        return fitness**2

    def adoption(self, own_fitness, other_fitness):
        return 0.9 * own_fitness / np.max([own_fitness, other_fitness])  # takes arrays, but not element by element


class _DeathBirth(ha.UpdateRule):
    """HDB, from what a player sees."""

    def cooperation_probability(self, focal):
        part = whole = 0
        for group in focal.groups:
            for member in group.members:
                if member is not focal:
                    whole += (share := group.weight * member.fitness / (group.order - 1))
                    part += share * member.strategy
        return part / whole


def cooperation_chances(process, state):
    population, rule = process.population, process.rule
    groups = [[population.index(label) for label in group] for group in population.groups]
    fitness, chances = [], []
    for i, own in enumerate(state):
        mine = [e for e, group in enumerate(groups) if i in group]
        earned = [process.game.payoff(own, sum(state[j] for j in groups[e]), len(groups[e])) for e in mine]
        payoff = population.weights[mine] @ earned / (1 if process.summed else population.weights[mine].sum())
        fitness.append(math.exp(process.delta * payoff) if process.exponential else 1 + process.delta * payoff)
    for i, own in enumerate(state):
        mine = [i] if isinstance(population, ha.Graph) else [e for e, group in enumerate(groups) if i in group]
        shares, outcomes = [], []
        for e in mine:
            counted = [fitness[j] for j in groups[e] if j != i or rule.counts_self]
            shares.append(population.weights[e] * rule.group_appeal(sum(counted) / len(counted)))
            models = [j for j in groups[e] if j != i or rule.copies_self]
            after = [own + rule.adoption(fitness[i], fitness[j]) * (state[j] - own) for j in models]
            outcomes.append(np.average(after, weights=[rule.member_appeal(fitness[j]) for j in models]))
        chances.append(np.average(outcomes, weights=shares))
    return np.array(chances)


def transition_matrix(process, synchronous, mutation=0.0):
    size = process.population.n_vertices
    states = np.array(list(itertools.product([0, 1], repeat=size)))
    matrix = np.zeros((len(states),) * 2)
    for row, state in zip(matrix, states, strict=True):
        chances = (1 - mutation) * cooperation_chances(process, state.tolist()) + mutation / 2
        reached = np.where(states, chances, 1 - chances)
        if synchronous:
            row[:] = reached.prod(axis=1)
        else:
            for i in range(size):
                row += reached[:, i] * np.delete(states == state, i, axis=1).all(axis=1) / size
    return states, matrix


@pytest.mark.parametrize("synchronous", [False, True])
@pytest.mark.parametrize(
    "process",
    [
        Process.of(random_hypergraph(1, 5), _Bumpy(False, False), ha.Snowdrift(2), 0.4),
        Process.of(random_hypergraph(2, 5), _Bumpy(True, False), ha.StagHunt(4), 0.3, "exponential", "sum"),
        Process.of(random_hypergraph(3, 5), _Bumpy(False, True), ha.SynergyPublicGoods(2), 1.0, "exponential"),
        Process.of(nx.lollipop_graph(3, 2), _Bumpy(True, True), ha.PublicGoods(3), 0.1, "linear", "sum"),
        Process.of(random_hypergraph(4, 5), "Greedy", ha.PublicGoods(3), 0.7),
    ],
    ids=range(5),
)
def test_against_a_plain_transcription_of_the_model(process, synchronous):
    states, matrix = transition_matrix(process, synchronous)
    visits = np.linalg.inv(np.eye(30) - matrix[1:-1, 1:-1])
    for strategy in (0, 1):
        wins, invaders = visits @ matrix[1:-1, -strategy], states[1:-1] == strategy
        named = (invaders == [0, 1, 0, 1, 1]).all(axis=1)
        for start, chosen in (
            (Start(None, 2, strategy), invaders.sum(axis=1) == 2),
            (Start((1, 3, 4), 3, strategy), named),
        ):
            found = chain_fixation(process, start, synchronous=synchronous)
            assert found.probability == pytest.approx(wins[chosen].mean(), rel=1e-10)
            assert found.mean_updates == pytest.approx(visits.sum(axis=1)[chosen].mean(), rel=1e-10)
            assert found.fixation_time == pytest.approx((visits @ wins)[chosen].sum() / wins[chosen].sum(), rel=1e-10)
            assert (found.unresolved, found.note) == (0, "")
        alone = invaders.sum(axis=1) == 1
        by_vertex = chain_fixation_by_vertex(process, strategy=strategy, synchronous=synchronous)
        assert by_vertex == pytest.approx(wins[alone] @ invaders[alone], rel=1e-10)
    for mutation in (0.02, 1):
        stationary = np.linalg.matrix_power(transition_matrix(process, synchronous, mutation)[1], 2**16)[0]
        found = chain_long_run(process, mutation, synchronous=synchronous)
        assert found == pytest.approx(stationary @ states.mean(axis=1), rel=1e-9)


@pytest.mark.parametrize("synchronous", [False, True])
def test_an_update_rule_sees_what_a_staged_rule_uses(synchronous):
    general, known = (
        chain_fixation(Process.of(SIX, rule, ha.PublicGoods(4), 0.6), synchronous=synchronous)
        for rule in (_DeathBirth(), "HDB")
    )
    assert (general.probability, general.mean_updates) == pytest.approx((known.probability, known.mean_updates))
    limits = [chain_threshold(SIX, rule, synchronous=synchronous).r for rule in (_DeathBirth(), "HDB")]
    assert limits[0] == pytest.approx(limits[1], rel=1e-7)


@pytest.mark.parametrize("rule", RULES)
def test_without_selection_a_vertex_wins_by_its_reproductive_value(rule):
    found = chain_fixation_by_vertex(Process.of(SIX, rule, ha.PublicGoods(3), 0))
    assert found == pytest.approx(SIX.stationary(), rel=1e-12)


def one_group(size, game, delta, rule="HPC"):
    """The process, and log ρ from the formula for a birth-death chain under pair comparison."""
    gaps = [game.payoff(1, count, size) - game.payoff(0, count, size) for count in range(1, size)]
    process = Process.of(ha.Hypergraph([range(size)]), rule, game, delta, "exponential")
    return process, -logsumexp(np.append(0, -delta * np.cumsum(gaps)))


def coexistence(size):
    return ha.TableGame(defector=range(size), cooperator=[size - 1.01 - others for others in range(size)])


@pytest.mark.slow
@pytest.mark.parametrize("size", [6, 10, 13, 16])
@pytest.mark.parametrize("game", [lambda size: ha.PublicGoods(2), coexistence], ids=["tiny ρ", "lingering"])
def test_relative_accuracy_under_strong_selection(game, size):
    process, log_rho = one_group(size, game(size), 3 if game is coexistence else 185 / (size - 1))
    found = chain_fixation(process)
    assert found.probability == pytest.approx(math.exp(log_rho), rel=1e-9, abs=0)
    assert found.probability < 1e-80 or found.mean_updates > 1e7


@pytest.mark.parametrize(("rule", "greed"), [("HPC", 1), ("Greedy:group=0,member=0,comparison=3", 3)])
def test_a_probability_below_floating_point_range_is_reported(rule, greed):
    process, log_rho = one_group(6, ha.PublicGoods(2), 2000, rule)
    found = chain_fixation(process)
    assert found.probability == 0
    assert f"below floating-point range: it is about 1e{greed * log_rho / math.log(10):.0f}" in found.note
    assert found.mean_updates == pytest.approx(6)
    with pytest.warns(ha.HyperagentsWarning, match="below floating-point range"):
        chain_fixation_by_vertex(process)
    assert "below floating-point range" in chain_fixation(one_group(12, ha.PublicGoods(2), 2000, rule)[0]).note


def test_escapes_that_are_rarer_than_floating_point_still_decide_the_outcome():
    process, log_rho = one_group(6, coexistence(6), 500)
    found = chain_fixation(process)
    assert found.probability == pytest.approx(math.exp(log_rho), rel=1e-9, abs=0)
    assert chain_fixation_by_vertex(process) == pytest.approx(math.exp(log_rho), rel=1e-9, abs=0)
    assert (found.unresolved, found.mean_updates) == (0, math.inf)
    assert "finite, but past floating-point range" in found.note
    larger = chain_fixation(one_group(11, coexistence(11), 500)[0])
    assert larger.unresolved == pytest.approx(1)
    assert "too rarely for floating point" in larger.note


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("synchronous", [False, True])
def test_logarithms_take_over_without_a_seam(rule, synchronous):
    """Either side of the δ at which fitness is no longer used as a plain number."""
    limit = 300 / max(map(abs, Process.of(SIX, rule, ha.PublicGoods(4)).payoff_range))
    below, above = (Process.of(SIX, rule, ha.PublicGoods(4), limit + step, "exponential") for step in (-1e-9, 1e-9))
    assert (below.logarithmic, above.logarithmic) == (False, True)
    found = [chain_fixation(process, synchronous=synchronous).probability for process in (below, above)]
    assert found[0] > 0
    assert found[0] == pytest.approx(found[1], rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("rule", "game", "delta"),
    [("HDB", ha.PublicGoods(3), 0.1), ("GIC", ha.PublicGoods(1), 40), ("HPC", ha.TableGame([0, 2], [2, 0]), 20)],
)
def test_iteration_agrees_with_elimination(rule, game, delta, monkeypatch):
    process = Process.of(ha.Hypergraph(list(nx.petersen_graph().edges), range(1, 16)), rule, game, delta, "exponential")

    def results():
        found = chain_fixation(process)
        return found.probability, found.mean_updates, found.fixation_time, chain_long_run(process, 1e-6)

    eliminated = results()
    monkeypatch.setattr(absorbing, "ELIMINATED_STATES", 0)
    monkeypatch.setattr(absorbing, "MAX_ELIMINATED_STATES", 0)
    assert results() == pytest.approx(eliminated, rel=1e-9, abs=0)


@pytest.mark.parametrize("unmet", [{"RESIDUAL": 1e-30}, {"MAX_JUMPS": 1, "MAX_SET_ASIDE": 2}])
def test_iteration_that_fails_gives_way_to_elimination_or_an_error(unmet, monkeypatch):
    process = Process.of(random_hypergraph(0, 9), "HDB", ha.PublicGoods(3), 0.5)
    eliminated = chain_fixation(process)
    monkeypatch.setattr(absorbing, "ELIMINATED_STATES", 0)
    for name, value in unmet.items():
        monkeypatch.setattr(iteration, name, value)
    assert chain_fixation(process) == eliminated
    monkeypatch.setattr(absorbing, "MAX_ELIMINATED_STATES", 0)
    with pytest.raises(LimitError, match="did not converge"):
        chain_fixation(process)


def test_runs_that_never_end_are_reported():
    cliques = ha.Graph(nx.barbell_graph(4, 0))
    process = Process.of(cliques, "conformity", ha.PublicGoods(2))
    frozen = chain_fixation(process, Start((0, 1, 2, 3), 4))
    assert (frozen.probability, frozen.unresolved, frozen.mean_updates) == (0, 1, math.inf)
    assert math.isnan(frozen.fixation_time)
    half = chain_fixation(process, Start(None, 4))
    assert 0 < half.unresolved < 1
    assert 2 * half.probability + half.unresolved == pytest.approx(1)
    assert (half.mean_updates, math.isfinite(half.fixation_time)) == (math.inf, True)
    assert "neither strategy ever takes over" in half.note
    assert chain_fixation(process).unresolved == 0
    assert chain_long_run(process, 1e-9) == pytest.approx(0.5)


def test_synchronous_updating_can_blink_for_ever():
    process = Process.of(nx.cycle_graph(4), "DB", ha.PublicGoods(2), 0)
    assert chain_fixation(process, synchronous=True).unresolved == pytest.approx(0.5)


def test_a_start_that_is_already_uniform():
    process = Process.of(SIX, "HDB", ha.PublicGoods(3))
    full, empty = (chain_fixation(process, Start(None, count)) for count in (6, 0))
    assert (full.probability, full.mean_updates, full.fixation_time) == (1, 0, 0)
    assert (empty.probability, empty.mean_updates) == (0, 0)


def test_rare_mutation_weighs_the_two_fixation_probabilities():
    process = Process.of(SIX, "GMC", ha.PublicGoods(3), 0.5)
    up, down = (chain_fixation(process, Start(strategy=strategy)).probability for strategy in (1, 0))
    assert chain_long_run(process, 1e-14) == pytest.approx(up / (up + down), rel=1e-10)


@pytest.mark.parametrize("synchronous", [False, True])
@pytest.mark.parametrize("game", [ha.PublicGoods, ha.Snowdrift, ha.StagHunt])
def test_the_threshold_at_finite_strength_and_its_limit(game, synchronous):
    r = chain_threshold(SIX, "HIM", game, delta=0.3, synchronous=synchronous).r
    assert chain_fixation(Process.of(SIX, "HIM", game(r), 0.3), synchronous=synchronous).probability == pytest.approx(
        1 / 6
    )
    weak, limit = (chain_threshold(SIX, "HIM", game, delta=delta, synchronous=synchronous).r for delta in (1e-5, None))
    assert weak == pytest.approx(limit, rel=1e-4)


@pytest.mark.parametrize(
    ("rule", "drifts"),
    [
        (staged(adoption=lambda own, other: min(1, other / own)), True),
        ("Fermi:beta=500", True),
        (staged(adoption=lambda own, other: min(1, max(0, other - own))), False),
        ("best-takes-over", False),
    ],
)
def test_the_limit_for_rules_that_the_exact_theory_cannot_take(rule, drifts):
    limit = chain_threshold(SIX, rule)
    assert ("neutral drift" not in limit.note) == drifts
    below, above = (
        chain_fixation(Process.of(SIX, rule, ha.PublicGoods(limit.r * factor), 1e-7)).probability
        for factor in (0.999, 1.001)
    )
    assert below <= 1 / 6 + 1e-15 < above


@pytest.mark.parametrize("stage", ["group_appeal", "member_appeal", "adoption"])
@pytest.mark.parametrize(
    "broken", [lambda f: f - 1, lambda f: math.nan if f > 1.01 else 1, lambda f: 1 / int(f < 1.01)]
)
def test_a_broken_stage_is_named(stage, broken):
    rule = staged(**{stage: lambda *fitnesses: broken(fitnesses[-1])})
    with pytest.raises(RuleError, match=f"_Mine: {stage}"):
        chain_fixation(Process.of(SIX, rule, ha.PublicGoods(1.5), 0.5))


@pytest.mark.parametrize("stage", ["group_appeal", "member_appeal"])
def test_a_draw_with_no_appeal_is_named(stage):
    with pytest.raises(RuleError, match=f"{stage} returned 0 for every candidate"):
        chain_fixation(Process.of(SIX, staged(**{stage: lambda fitness: 0}), ha.PublicGoods(2)))


def test_limits():
    paths = {size: ha.Graph(nx.path_graph(size)) for size in (12, 13, 16, 17)}
    assert [chain_fits(path, False) for path in paths.values()] == [True, True, True, False]
    assert [chain_fits(path, True) for path in paths.values()] == [True, False, False, False]
    with pytest.raises(LimitError, match="up to 16 vertices, and there are 17"):
        chain_threshold(paths[17], "DB")
    with pytest.raises(LimitError, match="12 vertices under synchronous"):
        chain_fixation(Process.of(paths[13], "DB", ha.PublicGoods(2)), synchronous=True)
    with pytest.raises(InputError, match="mutation rate above 0"):
        chain_long_run(Process.of(SIX, "HDB", ha.PublicGoods(2)), 0)


@pytest.mark.slow
def test_sixteen_vertices_give_the_exact_threshold():
    torus = nx.grid_2d_graph(4, 4, periodic=True)
    torus.remove_edge((0, 0), (0, 1))
    assert chain_threshold(torus, "DB").r == pytest.approx(ha.analytic.exact_threshold(torus, "DB").r, rel=1e-6)
