"""Rules, games and starts on which the chain could give a wrong number, or the wrong reason, without a word."""

import math
import random

import networkx as nx
import pytest

import hyperagents as ha
from hyperagents.analytic import chain_fixation, chain_threshold, exact_threshold
from hyperagents.errors import RuleError
from hyperagents.process import Process, Start

SIX = ha.examples.six_vertex()


def solve(base, start=None, **body):
    return chain_fixation(Process.of(SIX, type("_Mine", (base,), body), ha.PublicGoods(3), 0.5), start)


def test_a_rule_that_draws_its_own_random_numbers_gets_no_exact_answer():
    draws = random.Random(0)
    with pytest.raises(RuleError, match=r"cooperation_probability returned .* instead of drawing"):
        solve(ha.UpdateRule, cooperation_probability=lambda self, focal: draws.choice(focal.neighbours).strategy)
    with pytest.raises(RuleError, match=r"adoption returned .* instead of drawing"):
        solve(ha.StagedRule, adoption=lambda self, own, other: float(draws.random() < other / (own + other)))


def test_a_rule_that_reads_too_much_learns_what_the_chain_shows():
    with pytest.raises(RuleError, match="but no attribute 'label'; only the agents engine"):
        solve(ha.UpdateRule, cooperation_probability=lambda self, focal: focal.label == 1)


def test_an_empty_start_is_not_blamed_on_the_rule():
    found = solve(ha.StagedRule, Start(count=0))
    assert (found.probability, found.note) == (0, "ρ is 0, as the start has no invader.")


def test_a_window_of_favourable_r_between_two_rungs_is_found():
    half_width = math.sqrt(3.2 - exact_threshold(SIX, "HDB").r)
    found = chain_threshold(SIX, "HDB", lambda r: ha.PublicGoods(3.2 - min((r - 6) ** 2, 3.2 - 1 / (1 + abs(r - 6)))))
    assert found.r == pytest.approx(6 - half_width, rel=1e-5)
    assert f"only up to r = {6 + half_width:.4g}" in found.note


def test_a_missing_threshold_names_runs_that_never_end():
    assert "cycle for ever" in chain_threshold(nx.cycle_graph(4), "DB", synchronous=True).note
    assert "cycle for ever" not in chain_threshold(ha.Hypergraph([[1, 2, 3]]), "HIM").note


def test_an_effect_lost_in_rounding_is_not_denied_outright():
    lopsided = ha.Hypergraph([[1, 2, 3], [3, 4], [4, 5, 1]], weights=[1e-9, 1, 1e9])
    assert exact_threshold(lopsided, "GMC").r == pytest.approx(2)
    assert "The exact method is finer" in chain_threshold(lopsided, "GMC").note
