"""The models with learning and with changing groups, each against something written without them."""

import itertools
import random

import numpy as np
import pytest
from scipy import stats

import hyperagents as ha
from hyperagents.models import Leavers, QLearning, Snapshots


def test_q_values_converge_to_the_solution_of_the_bellman_equation():
    """Among players who act at random, strategy t earns r (t + (g − 1)/2)/g − t on average."""
    model = QLearning(n=120, r=2, exploration=1, learning_rate=0.1, discount=0.5, rng=1)
    model.update(80_000)
    earned = np.array([2 * (t + 1.5) / 4 - t for t in (0, 1)])
    learned = np.mean([player.values for player in model.players], axis=0)
    assert learned == pytest.approx(np.tile(earned + earned.max(), (2, 1)), abs=0.04)


def test_learners_leave_all_defect_when_cooperating_pays():
    model = QLearning(r=8, cooperators=0, exploration=0.4, discount=0, updates_per_step=60, rng=1)
    for _ in range(400):
        model.step()
    assert np.mean(model.datacollector.model_vars["cooperator_fraction"][300:]) == pytest.approx(0.8, abs=0.03)


def plain_leavers(groups, rng, updates):
    """Leavers without selection, on plain sets. Returns the moves made and the spread of the groups' sizes."""
    groups, players, moves = [set(group) for group in groups], sorted(set().union(*groups)), 0
    cooperators = set(rng.sample(players, len(players) // 2))
    for _ in range(updates):
        if len(cooperators) in (0, len(players)):
            break
        me = rng.choice(players)
        if (mine := [group for group in groups if me in group and len(group) > 1]) and rng.random() < 0.5:
            old, new = rng.choice(mine), rng.choice(groups)
            if len(old - cooperators - {me}) > (len(old) - 1) / 2 and me not in new:
                old.remove(me)
                new.add(me)
                moves += 1
        if mine := [group for group in groups if me in group and len(group) > 1]:
            copied = rng.choice(sorted(rng.choice(mine) - {me}))
            (cooperators.add if copied in cooperators else cooperators.discard)(me)
    return moves, np.var([len(group) for group in groups])


def test_leavers_move_as_a_plain_simulation_does():
    ours = []
    for replicate in range(120):
        model = Leavers(n=12, k=2, g=3, delta=0, replicate=replicate)
        model.update(60)
        ours.append((model.moves, np.var([group.order for group in model.groups])))
    first, rng = Leavers(n=12, k=2, g=3).hypergraph.groups, random.Random(1)
    plain = [plain_leavers(first, rng, 60) for _ in range(1200)]
    errors = np.hypot(stats.sem(ours), stats.sem(plain))
    assert (np.abs(np.mean(ours, axis=0) - np.mean(plain, axis=0)) < 3.5 * errors).all()
    assert (errors < 0.08 * np.mean(plain, axis=0)).all()


@pytest.mark.slow
def test_snapshots_follow_the_product_of_their_transition_matrices():
    """Two disconnected snapshots, the second without player 0. GIC copies a member in proportion to its fitness."""
    layers, states = [[(0, 1), (2, 3, 4)], [(1, 2), (3, 4)]], list(itertools.product((0, 1), repeat=5))
    spread = np.array([sum(state) == 2 for state in states]) / 10
    for step in range(8):
        moves = np.zeros((32, 32))
        for (number, state), group in itertools.product(enumerate(states), layers[step // 2 % 2]):
            fitness = {j: 1 + 0.9 * (1.5 * sum(state[m] for m in group) / len(group) - state[j]) for j in group}
            for i, j in itertools.product(group, group):
                moves[number, number ^ (state[i] != state[j]) << (4 - i)] += fitness[j] / sum(fitness.values()) / 5
        spread = spread @ (moves + np.diag(1 - moves.sum(axis=1)))

    snapshots, seen = [ha.Hypergraph(layer) for layer in layers], np.zeros(6)
    for replicate in range(700):
        model = Snapshots(snapshots=snapshots, period=2, r=1.5, delta=0.9, rule="GIC", cooperators=0.4, rng=replicate)
        for _ in range(8):
            model.step()
        seen[model.cooperators] += 1
    expected = 700 * np.bincount([sum(state) for state in states], spread)
    assert stats.chisquare([*seen[:3], seen[3:].sum()], [*expected[:3], expected[3:].sum()]).pvalue > 1e-3
