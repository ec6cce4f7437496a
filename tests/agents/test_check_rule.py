"""The public contract check passes sound rules, and tells the author of a broken one what to mend."""

import math
import random
from fractions import Fraction

import pytest

import hyperagents as ha
from hyperagents.testing import RuleCheckError, check_rule

SHIPPED = [getattr(ha.rules, name) for name in ha.rules.__all__]
SHIPPED = [rule for rule in SHIPPED if rule in ha.rules.available().values()]
SLOW = ("HIM", "HPC", "GIC", "GMC", "IM", "PC", "Greedy")


@pytest.mark.parametrize(
    "rule",
    [pytest.param(rule, marks=pytest.mark.slow if rule.name in SLOW else ()) for rule in SHIPPED],
)
def test_every_shipped_rule_passes(rule):
    staged = issubclass(rule, ha.StagedRule)
    found = check_rule(rule.name)
    assert found.engines == (("agents", "compiled", "exact") if staged else ("agents",))
    assert set(found.left_out) == (set() if staged else {"compiled", "exact"})


def staged(**body):
    return type("_Mine", (ha.StagedRule,), body)()


def general(function):
    return type("_Mine", (ha.UpdateRule,), {"cooperation_probability": function})()


def test_engines_that_cannot_take_a_sound_rule_say_why():
    found = check_rule(staged(adoption=lambda self, own, other: float(Fraction(int(other > own)))))
    assert found.engines == ("agents",)
    assert "cannot be compiled" in found.left_out["compiled"]
    assert "Left out, exact: The rule _Mine: adoption is 0 at fitness 1" in repr(found)


def test_a_rule_for_weak_selection_passes_at_a_small_delta():
    rule = general(lambda self, focal: 0.5 + 2 * (focal.fitness - 1))
    with pytest.raises(RuleCheckError, match=r"delta=0\.5"):
        check_rule(rule)
    assert check_rule(rule, delta=0.025).engines == ("agents",)


def tiring(after):
    def value(self, *seen):
        self.calls = getattr(self, "calls", 0) + 1
        return 0.5 if self.calls < after else 0.25

    return value


def remembering(self, fitness):
    previous, self.last = getattr(self, "last", 1.0), fitness
    return fitness + previous


def meddling(self, focal):
    focal.strategy = 1 - focal.strategy
    return 0.5


BROKEN = {
    "negative": (staged(member_appeal=lambda self, f: f - 1), r"member_appeal\(0\.9.* returned -"),
    "over one": (staged(adoption=lambda self, own, other: other / own), "adoption.* probability from 0 to 1"),
    "rarely NaN": (staged(group_appeal=lambda self, f: math.nan if f > 2 else f), "group_appeal.* returned nan"),
    "no appeal": (staged(member_appeal=lambda self, f: float(f > 1.5)), "member_appeal returned 0 for every"),
    "no return": (general(lambda self, focal: None), "cooperation_probability"),
    "signature": (staged(adoption=lambda own, other: 0.5), "adoption cannot be called with 2"),
    "switch": (staged(copies_self=lambda self: False), "copies_self is .* True or False"),
    "random": (staged(member_appeal=lambda self, f: f * random.random()), "member_appeal.* and later .* random"),
    "draws": (general(lambda self, focal: float(random.random() < 0.5)), "and later .* random numbers"),
    "remembers": (staged(member_appeal=remembering), "member_appeal.* keep no state"),
    "tires": (general(tiring(20_000)), "keep no state"),
    "meddles": (general(meddling), "changed a strategy"),
    "reads the model": (general(lambda self, focal: focal.model.cooperator_fraction), "no attribute 'model'"),
    "tells engines apart": (general(lambda self, focal: 0.5 if hasattr(focal, "model") else 0.501), "differently"),
}


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_rule_fails_with_advice(name):
    rule, advice = BROKEN[name]
    with pytest.raises(RuleCheckError, match=f"The rule _Mine: .*{advice}"):
        check_rule(rule)


@pytest.mark.slow
def test_a_rule_that_compiles_wrongly_is_kept_off_the_kernel_or_caught_by_its_runs(monkeypatch):
    rule = staged(member_appeal=lambda self, f: 1.0 + (int(f + 0.7) ** 70 > 10) * 9)
    assert "gives 1 when compiled but 10 in Python" in check_rule(rule).left_out["compiled"]
    monkeypatch.setattr("hyperagents.montecarlo.stages._compare", lambda *_: None)
    with pytest.raises(RuleCheckError, match=r"on the compiled engine.*Numba"):
        check_rule(rule)


def test_agents_whose_draws_stray_from_their_probabilities_are_caught(monkeypatch):
    monkeypatch.setattr("hyperagents.agents.player.draw", lambda chances, random: random.choice(list(chances)))
    with pytest.raises(RuleCheckError, match="on the agents engine, but the Markov chain gives"):
        check_rule("GIC")
