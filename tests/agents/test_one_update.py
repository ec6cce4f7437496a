"""One update: an agent's probabilities against the model written out afresh, and its draws against those."""

import itertools
import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from reference import RULES, random_hypergraph
from scipy import stats

import hyperagents as ha
from hyperagents.errors import RuleError, UnsupportedError

R = 3.3


def fitnesses(h, cooperators, delta):
    earned = {vertex: [] for vertex in h.vertices}
    for group, weight in zip(h.groups, h.weights, strict=True):
        for vertex in group:
            earned[vertex].append((R * len(cooperators & set(group)) / len(group) - (vertex in cooperators), weight))
    return {v: 1 + delta * sum(u * w for u, w in games) / sum(w for _, w in games) for v, games in earned.items()}


def published_paths(h, rule, fitness, focal):
    """(group number, role model) -> the chances of the three stages, from the table of the five rules."""
    groups = {}
    for number, (group, weight) in enumerate(zip(h.groups, h.weights, strict=True)):
        if focal in group:
            whole, others = [fitness[v] for v in group], [fitness[v] for v in group if v != focal]
            groups[number] = weight * {"HDB": np.mean(others), "HIM": np.mean(whole), "GMC": np.mean(whole)}.get(
                rule, 1
            )
    paths = {}
    for number, appeal in groups.items():
        pool = [v for v in h.groups[number] if v != focal or rule in ("HIM", "GIC")]
        members = {v: 1 if rule in ("HPC", "GMC") else fitness[v] for v in pool}
        for v in pool:
            adoption = fitness[v] / (fitness[focal] + fitness[v]) if rule == "HPC" else 1
            paths[number, v] = (appeal / sum(groups.values()), members[v] / sum(members.values()), adoption)
    return paths


def chance_to_cooperate(paths, cooperators, focal):
    return sum(
        group * member * (adoption * (model in cooperators) + (1 - adoption) * (focal in cooperators))
        for (_, model), (group, member, adoption) in paths.items()
    )


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("delta", [0.025, 0.6])
def test_every_stage_has_the_published_probabilities_in_every_state(rule, delta):
    h = random_hypergraph(3, 6)
    model = ha.HypergraphModel(h, ha.PublicGoods(R), rule, delta=delta, rng=0)
    for state in itertools.product((0, 1), repeat=6):
        for player, strategy in zip(model.players, state, strict=True):
            player.strategy = strategy
        cooperators = set(itertools.compress(h.vertices, state))
        fitness = fitnesses(h, cooperators, delta)
        for player in model.players:
            paths = published_paths(h, rule, fitness, player.label)
            found = {
                (group.index, member.label): (by_group, by_member, player.adoption_chance(member))
                for group, by_group in player.group_chances().items()
                for member, by_member in player.member_chances(group).items()
            }
            assert list(found) == list(paths)
            assert np.abs(np.array(list(found.values())) - list(paths.values())).max() < 1e-14
            expected = chance_to_cooperate(paths, cooperators, player.label)
            assert abs(player.cooperation_probability() - expected) < 1e-14


@pytest.mark.parametrize("rule", ["DB", "IM", "PC"])
def test_graph_rules_have_the_published_probabilities(rule):
    graph, cooperators = nx.krackhardt_kite_graph(), {0, 3, 7, 8}
    circle = {v: {v, *graph[v]} for v in graph}
    pots = {host: R * len(circle[host] & cooperators) / len(circle[host]) for host in graph}
    fitness = {v: 1 + 0.6 * (np.mean([pots[host] for host in circle[v]]) - (v in cooperators)) for v in graph}
    for player in ha.HypergraphModel(graph, ha.PublicGoods(R), rule, delta=0.6, start=cooperators).players:
        v = player.label
        if rule == "PC":
            adopt = {u: fitness[u] / (fitness[u] + fitness[v]) for u in graph[v]}
            expected = np.mean([p * (u in cooperators) + (1 - p) * (v in cooperators) for u, p in adopt.items()])
        else:
            pool = circle[v] if rule == "IM" else set(graph[v])
            expected = sum(fitness[u] for u in pool & cooperators) / sum(fitness[u] for u in pool)
        assert player.cooperation_probability() == pytest.approx(expected, abs=1e-14)
        assert {other.label for other in player.neighbours} == set(graph[v])
        assert {group.index for group in player.payoff_by_group()} == circle[v]


class _Wavy(ha.StagedRule):
    def group_appeal(self, mean_fitness):
        return 1.2 + math.sin(5 * mean_fitness)

    def member_appeal(self, fitness):
        return 1.2 + math.cos(5 * fitness)


DRAWN = [*RULES, "Greedy:group=-3,member=4,copies_self=True", "Conformity", _Wavy()]


@pytest.mark.slow
@pytest.mark.parametrize(("rule", "mutation"), [*((rule, 0) for rule in DRAWN), ("HPC", 0.3)], ids=str)
def test_decisions_follow_the_probabilities(rule, mutation):
    h, draws = random_hypergraph(3, 6), 6_000
    options = {"delta": 0.9, "start": h.vertices[::2], "mutation": mutation, "rng": 1}
    for player in ha.HypergraphModel(h, ha.PublicGoods(R), rule, **options).players:
        cooperated = sum(player.decide() for _ in range(draws))
        assert stats.binomtest(cooperated, draws, player.cooperation_probability()).pvalue > 1e-5


@pytest.mark.slow
@pytest.mark.parametrize("rule", RULES)
def test_explained_updates_follow_the_published_probabilities(rule):
    h, draws = ha.examples.six_vertex(), 4_000
    model = ha.HypergraphModel(h, ha.PublicGoods(R), rule, delta=0.9, start=[2, 5], rng=2)
    paths = {v: published_paths(h, rule, fitnesses(h, {2, 5}, 0.9), v) for v in h.vertices}
    expected = {
        (v, *path, adopts): draws * group * member * chance / 6
        for v in paths
        for path, (group, member, adoption) in paths[v].items()
        for adopts, chance in ((True, adoption), (False, 1 - adoption))
        if chance
    }
    seen = Counter()
    for _ in range(draws):
        update = model.explain_update()
        path = (update.group.choice.index, update.role_model.choice.label)
        seen[update.focal.label, *path, update.adoption.choice] += 1
        shown = (update.group.probability, update.role_model.probability, update.adoption.probabilities[0])
        assert math.dist(shown, paths[update.focal.label][path]) < 1e-14
        assert update.strategy == (update.role_model.choice if update.adoption.choice else update.focal).strategy
    assert stats.chisquare([seen[case] for case in expected], list(expected.values())).pvalue > 1e-4
    assert (model.updates, model.cooperators) == (0, 2)


@pytest.mark.parametrize("rule", [*RULES, "Greedy:comparison=0.5"])
def test_very_strong_selection_does_not_overflow(rule):
    h = ha.examples.six_vertex()
    strong, extreme = (
        ha.HypergraphModel(h, ha.PublicGoods(R), rule, delta=delta, fitness="exponential", start=[1, 4, 5], rng=1)
        for delta in (100, 1e5)
    )
    assert extreme.process.logarithmic
    assert not strong.process.logarithmic
    for limit, near in zip(extreme.players, strong.players, strict=True):
        assert limit.cooperation_probability() == pytest.approx(near.cooperation_probability(), abs=1e-3)
    extreme.update(200)
    assert extreme.updates > 0


def test_a_tiny_chance_is_not_rounded_to_zero():
    pair = ha.Hypergraph([[1, 2]])
    model = ha.HypergraphModel(pair, ha.PublicGoods(3), "GIC", delta=500, fitness="exponential", start=[1])
    assert math.log(model.players[1].cooperation_probability()) == pytest.approx(-500)


@pytest.mark.parametrize(
    ("stage", "value"),
    [
        *itertools.product(["group_appeal", "member_appeal", "adoption"], [-0.5, math.nan, math.inf, None]),
        ("adoption", 1.5),
        ("group_appeal", 0),
        ("member_appeal", 0),
    ],
)
@pytest.mark.parametrize("constant", [True, False])
def test_a_bad_value_names_the_rule_and_the_stage(stage, value, constant):
    broken = type("_Broken", (ha.StagedRule,), {stage: lambda self, *f: value if constant or f[0] > 0 else 1})
    with pytest.raises(RuleError, match=f"_Broken: {stage}"):
        ha.HypergraphModel(ha.examples.six_vertex(), ha.PublicGoods(R), broken(), rng=0).run_model()


def test_an_update_rule_has_a_checked_probability_and_no_stages():
    class _Eager(ha.UpdateRule):
        def cooperation_probability(self, focal):
            return 1.1

    model = ha.HypergraphModel(ha.examples.six_vertex(), ha.PublicGoods(R), _Eager())
    with pytest.raises(RuleError, match="_Eager: cooperation_probability"):
        model.step()
    with pytest.raises(UnsupportedError, match="no stages"):
        model.players[0].group_chances()
