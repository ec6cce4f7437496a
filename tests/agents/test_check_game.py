"""The public contract check passes sound games, and tells the author of a broken one what to mend."""

import math
import random

import pytest

import hyperagents as ha
from hyperagents.errors import InputError
from hyperagents.testing import GameCheckError, check_game

SOUND = {  # and whether the exact theory takes it
    "donation:r=3": True,
    "loners:r=3": False,
    "shared-cost-public-goods:r=3": True,
    "punishment:r=3": False,
    "MatrixGame:matrix=[[1,-2],[0.5,3]],strategies=['cooperator','defector']": True,
    "stag-hunt:r=3": False,
}


@pytest.mark.parametrize(
    "game", [pytest.param(game, marks=pytest.mark.slow if place else ()) for place, game in enumerate(SOUND)]
)
def test_a_shipped_game_passes(game):
    assert check_game(game).engines == ("agents", "compiled", "exact")[: 2 + SOUND[game]]


def mine(base=ha.Game, **body):
    return type("_Mine", (base,), body)()


def counting(self, strategy, cooperators, order):
    self.calls = getattr(self, "calls", 0) + 1
    return self.calls // 60


BROKEN = {
    "no return": (mine(payoff=lambda self, s, n, g: None), "fails with TypeError"),
    "divides": (mine(payoff=lambda self, s, n, g: 1 / n), "ZeroDivisionError.* cooperators=0"),
    "infinite": (mine(payoff=lambda self, s, n, g: math.inf if g == 4 else 0), "is inf .*order=4"),
    "random": (mine(payoff=lambda self, s, n, g: random.random()), "and later .* random numbers"),
    "remembers": (mine(payoff=counting), "keep no state"),
    "names": (mine(ha.MultiStrategyGame, strategies=("a", "a"), payoff=lambda *_: 0), "different names"),
    "unknown": (mine(ha.MultiStrategyGame, strategies=("a", "b"), payoff=lambda _, s, c: c["A"]), "KeyError"),
    "curved": (mine(ha.StakeGame, stake=lambda _, k: 1, payoff=lambda _, own, pot, g: pot**2), "not linear"),
    "debt": (mine(ha.StakeGame, stake=lambda _, k: -1, payoff=lambda _, own, pot, g: pot), "the stake -1"),
}


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_game_fails_with_advice(name):
    game, advice = BROKEN[name]
    with pytest.raises(GameCheckError, match=f"game _Mine.*{advice}"):
        check_game(game)


def test_a_game_for_some_orders_only():
    volunteer = ha.TableGame(defector=[0] + [3] * 19, cooperator=[2] * 20)
    with pytest.raises(GameCheckError, match=r"no row for groups of 2.*`orders`"):
        check_game(volunteer)
    assert "takes up to 16 vertices" in check_game(volunteer, orders=[20]).left_out["agents"]
    with pytest.raises(InputError, match="list of group sizes"):
        check_game(volunteer, orders=20)


def test_agents_that_earn_something_else_are_caught(monkeypatch):
    monkeypatch.setattr(ha.Player, "payoff", property(lambda self: 1.0))
    with pytest.raises(GameCheckError, match="earns 1 on agents"):
        check_game("public-goods:r=3")
