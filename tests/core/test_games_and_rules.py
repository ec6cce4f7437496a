import itertools
import subprocess
import sys

import numpy as np
import pytest
from reference import random_hypergraph

import hyperagents as ha
from hyperagents.process import Process, Start
from hyperagents.rules import checked, powers

SIX = ha.examples.six_vertex()


@pytest.mark.parametrize(
    ("game", "defector", "cooperator"),
    [
        (ha.PublicGoods(3), 1.5, 0.5),
        (ha.NormalizedPublicGoods(0.75), 1.5, 0.5),
        (ha.SynergyPublicGoods(4, synergy=2), 3, 2),
        (ha.SynergyPublicGoods(3, synergy=1), 1.5, 0.5),
        (ha.StagHunt(3, quorum=2), 1.5, 0.5),
        (ha.StagHunt(3, quorum=3), 0, -1),
        (ha.Snowdrift(3), 3, 2.5),
        (ha.TableGame(defector=[0, 1, 2, 3], cooperator={4: [4, 5, 6, 7]}), 2, 5),
    ],
)
def test_payoffs_with_two_cooperators_in_four(game, defector, cooperator):
    assert (game.payoff(0, 2, 4), game.payoff(1, 2, 4)) == (defector, cooperator)


def test_a_broken_game_is_named_with_the_case_that_breaks_it():
    class _Inverse(ha.Game):
        def payoff(self, strategy, cooperators, order):
            return 1 / cooperators

    with pytest.raises(ha.HyperagentsError, match=r"_Inverse fails with ZeroDivisionError.*cooperators=0"):
        Process.of(SIX, "HDB", _Inverse())
    with pytest.raises(ha.HyperagentsError, match="no row for groups of 3"):
        Process.of(SIX, "HDB", ha.TableGame([0, 1], [1, 2]))
    with pytest.raises(ha.HyperagentsError, match="function from r to a game"):
        ha.threshold(SIX, "HDB", game=ha.PublicGoods(3))


def test_names_resolve_in_any_case_with_parameters_and_labels_round_trip():
    assert isinstance(ha.rules.get(" hdb"), ha.rules.HDB)
    assert isinstance(ha.rules.get("best-takes-over"), ha.rules.BestTakesOver)
    greedy = ha.rules.Greedy(group=0.1, copies_self=True)
    assert ha.rules.get(greedy.label).parameters == greedy.parameters
    assert ha.games.family("stag-hunt:quorum=3")(2).parameters == {"r": 2, "quorum": 3}


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("HBD", "Known rules: HDB, HIM, HPC, GIC, GMC"),
        ("Fermi:temperature=2", "Its parameters: beta"),
        ("Fermi:beta=print(1)", "Cannot read the parameters"),
        ("DB", "projection"),
        (3, "not a rule"),
    ],
)
def test_a_wrong_rule_is_explained(name, message):
    with pytest.raises(ha.HyperagentsError, match=message):
        ha.threshold(SIX, name)


def test_a_users_class_never_replaces_a_shipped_rule():
    with pytest.warns(ha.HyperagentsWarning, match="stays with the shipped rule"):
        type("hdb", (ha.StagedRule,), {})
    assert isinstance(ha.rules.get("HDB"), ha.rules.HDB)


def test_a_misspelt_stage_warns():
    with pytest.warns(ha.HyperagentsWarning, match="Did you mean 'group_appeal'"):
        type("_Typo", (ha.StagedRule,), {"group_apeal": staticmethod(abs)})


def test_an_installed_package_adds_a_rule_by_entry_point(tmp_path):
    (tmp_path / "plug.py").write_text("import hyperagents as ha\nclass Plugged(ha.rules.GMC): pass\n")
    info = tmp_path / "plug-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: plug\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[hyperagents.rules]\nplug = plug\nbroken = missing_module\n")
    code = "import hyperagents as ha; print(ha.threshold(ha.examples.six_vertex(), 'plugged').r)"
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert float(done.stdout) == pytest.approx(1.555082266)
    assert "Skipped the plug-in 'broken'" in done.stderr


def test_a_rules_file_with_a_mistake_gives_its_line(tmp_path):
    (tmp_path / "mine.py").write_text("import hyperagents as ha\n\nclass Mine(ha.StageRule): pass\n")
    with pytest.raises(ha.HyperagentsError, match=r"mine.py, line 3: AttributeError"):
        ha.rules.load(tmp_path / "mine.py")


def test_only_true_powers_are_proven():
    assert powers.power(lambda f: 3 * f**2 / f**0.5) == 1.5
    assert powers.power(lambda own, other: other / (own + other), 2) == 0
    for disguised in (lambda f: f + 1e-9, lambda f: 0.0 if f == 1.25 else f, lambda f: max(f, 0.1), lambda f: -f):
        assert powers.power(disguised) is None


def test_an_overflowing_power_inside_a_rule_goes_to_its_limit():
    assert checked.call(ha.rules.Greedy(comparison=3), "adoption", 1.0, 1e-300) == 0


@pytest.mark.parametrize("payoffs", ["mean", "sum"])
def test_the_payoff_range_is_that_of_all_states(payoffs):
    h, game = random_hypergraph(2), ha.PublicGoods(2.5)
    earned = []
    for state in map(np.array, itertools.product((0, 1), repeat=h.n_vertices)):
        shares = h.incidence @ (h.weights * 2.5 * (h.incidence.T @ state) / h.orders) - h.hyperdegrees * state
        earned.append(shares / h.hyperdegrees if payoffs == "mean" else shares)
    assert Process.of(h, "HDB", game, payoffs=payoffs).payoff_range == pytest.approx((np.min(earned), np.max(earned)))


def test_a_fitness_of_zero_is_refused_with_the_largest_safe_delta():
    with pytest.raises(ha.HyperagentsError, match=r"reach zero. Use a δ below 1.333"):
        ha.fixation(SIX, "HDB", ha.PublicGoods(1), delta=1.34)
    assert ha.fixation(SIX, "HDB", ha.PublicGoods(1), delta=1.33).probability > 0


@pytest.mark.parametrize(
    ("start", "message"), [(["1"], "Did you mean 1"), (1, r"\[1\]"), (0.01, "none"), (1.5, "0 to 1")]
)
def test_a_wrong_start_is_explained(start, message):
    with pytest.raises(ha.HyperagentsError, match=message):
        Start.of(SIX, start)
