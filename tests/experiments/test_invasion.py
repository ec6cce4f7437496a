"""The invasion diagram, against the full chain of all strategies under very rare mutation."""

import math

import numpy as np
import pytest
from reference import random_hypergraph

import hyperagents as ha
from hyperagents.analytic import chain_shares
from hyperagents.errors import InputError
from hyperagents.process import Process
from hyperagents.visualization import plot_invasion

FIVE = random_hypergraph(2, 5)
STRONG = {"delta": 0.7, "fitness": "exponential", "payoffs": "sum"}
MILD = STRONG | {"delta": 0.15}


@pytest.mark.parametrize(
    ("rule", "game", "scheduler"),
    [
        ("HDB", ha.Loners(3), "random-sequential"),
        ("HIM", ha.Loners(3), "synchronous"),
        ("BD", ha.Loners(2.5), "random-sequential"),
        ("BD:whole_group=true", ha.Punishment(2.5), "random-sequential"),
        ("BD", ha.PublicGoods(3), "random-sequential"),
    ],
)
def test_the_shares_are_the_limit_of_rare_mutation(rule, game, scheduler):
    found = ha.invasion_diagram(FIVE, rule, game, scheduler=scheduler, **STRONG)
    limit = chain_shares(Process.of(FIVE, rule, game, **STRONG, scheduler=scheduler, mutation=1e-20))
    assert found.shares == pytest.approx(limit, rel=1e-8)
    assert (found.engine, found.seed, set(found.stderr.values())) == ("chain", None, {0})
    for (invader, resident), each in found.fixation.items():
        alone = ha.fixation(FIVE, rule, game, invader=invader, resident=resident, scheduler=scheduler, **STRONG)
        assert each == alone


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["HDB", "BD"])
@pytest.mark.parametrize(
    ("engine", "runs"), [("compiled", 50_000), pytest.param("agents", 3000, marks=pytest.mark.slow)]
)
def test_simulation_agrees_with_the_chain(rule, engine, runs):
    exact = ha.invasion_diagram(FIVE, rule, ha.Loners(3), **MILD)
    found = ha.invasion_diagram(FIVE, rule, ha.Loners(3), runs=runs, engine=engine, seed=1, workers=1, **MILD)
    for name, share in exact.shares.items():
        assert abs(found.shares[name] - share) < 4 * found.stderr[name] < 4 / math.sqrt(runs)
    assert set(found.table["runs"]) == {runs}
    assert "95% interval" in repr(found)


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["HDB", "BD"])
def test_the_shares_intervals_cover(rule):
    exact, covered = ha.invasion_diagram(FIVE, rule, ha.Loners(3), **MILD).shares, []
    for seed in range(200):
        found = ha.invasion_diagram(FIVE, rule, ha.Loners(3), runs=1500, seed=seed, workers=1, **MILD)
        covered += [low <= exact[name] <= high for name, (low, high) in found.interval.items()]
    assert 0.92 < np.mean(covered) < 0.98


def test_a_seed_repeats_on_any_number_of_workers():
    first = ha.invasion_diagram(FIVE, "BD", ha.Loners(3), runs=2000, workers=1)
    assert ha.invasion_diagram(FIVE, "BD", ha.Loners(3), runs=2000, workers=2, seed=first.seed) == first


def test_strategies_that_never_replace_one_another_have_no_shares():
    coordination, group = ha.MatrixGame(np.eye(3)), ha.Hypergraph([range(5)])
    with pytest.warns(ha.HyperagentsWarning, match="For strategy 0 into strategy 1, .* shares are unknown") as told:
        found = ha.invasion_diagram(group, "best-of-group", coordination)
    assert len(told) == 1
    assert all(map(math.isnan, found.shares.values()))
    assert "strategy 0\nshare unknown" in [text.get_text() for text in plot_invasion(found).axes[0].texts]


def test_the_picture_shows_the_favoured_invasions_and_the_shares():
    found = ha.invasion_diagram(ha.Hypergraph([range(8)]), "HPC", ha.Loners(3), delta=0.5)
    favoured = found.table.query("favoured == True")
    assert set(zip(favoured["invader"], favoured["resident"], strict=True)) == {
        ("defector", "cooperator"),
        ("cooperator", "loner"),
        ("loner", "defector"),
    }
    texts = {text.get_text() for text in plot_invasion(found).axes[0].texts}
    assert texts == {
        *(f"{rate:.3g}" for rate in favoured["n_rho"]),
        *(f"{k}\n{v:.1%}" for k, v in found.shares.items()),
    }
    with pytest.raises(InputError, match="Unknown resident 'hermit'"):
        found.favoured("loner", "hermit")
    with pytest.raises(InputError, match="invasion_diagram"):
        plot_invasion(found.table)
