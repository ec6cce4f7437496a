"""The app as a laboratory: changes during a run, many runs, large lattices, the gallery and the files."""

import io

import numpy as np
import pytest
from PIL import Image

import hyperagents as ha
from hyperagents.visualization.app.simulate import runs

pytestmark = pytest.mark.filterwarnings("ignore::hyperagents.errors.SettlingWarning")

LATTICE = "?graph=square-lattice:side=50&rule=Fermi:K=0.5&payoffs=sum"


def strategies(model):
    return "".join(str(player.strategy) for player in model.players)


@pytest.mark.parametrize("query", ["?mutation=0.05", "?game=Loners&mutation=0.05", "?graph=Leavers:n=20"])
def test_settings_change_during_a_run_with_a_mark_and_the_code_repeats_it(visit, query):
    page = visit(query)
    for change in ({"r": 2}, {"delta": 0.3}, {"rule": "BD"}):
        page.steps(15)
        before = page["frame"]["strategies"]
        page.set(**change)
        assert page["frame"]["strategies"] == before
    page.steps(15)
    marks = [(mark["x"], mark["text"]) for mark in page["frame"]["chart"]["guides"]]
    assert marks == [(15, "r = 2"), (30, "δ = 0.3"), (45, "BD")]
    model = page.run_code()["model"]
    assert (strategies(model), model.updates) == (page["frame"]["strategies"], 60)
    assert (model.game.r, model.delta, model.rule.name) == (2, 0.3, "BD")
    series = page.table("series").set_index("update")
    assert series.loc[[30, 31], "delta"].tolist() == [visit(query)["form"]["delta"], 0.3]
    assert series.loc[60, "share_cooperator"] == pytest.approx(model.cooperator_fraction)


def test_what_a_run_cannot_take_over_starts_it_again(visit):
    page = visit()
    for change in ({"seed": 2}, {"game": "Loners"}, {"start": "one-cooperator"}, {"graph": "six-vertex"}):
        page.steps(1)
        page.set(**change)
        assert page["frame"]["steps"] == 0
    assert page["frame"]["counts"] == [5, 1, 0]


def test_earlier_runs_stay_on_the_chart_under_what_was_different(visit):
    page = visit()
    page.steps(30)
    first = page["frame"]["chart"]["series"][0]["line"]
    page.do("reset")
    assert page["frame"]["earlier"] == 0  # it would only hide the same run
    page.set(r=2)
    page.steps(5)
    page.set(seed=9)
    older, newer, present = page["frame"]["chart"]["series"]
    assert [one["name"] for one in (older, newer, present)] == ["Earlier: r = 4, seed 1", "Earlier: seed 1", "This run"]
    assert older["line"] == first
    page.do("forget")
    assert len(page["frame"]["chart"]["series"]) == 1


def test_a_flip_among_three_strategies_goes_round_and_into_the_link(visit):
    page = visit("?game=Loners&start=defectors")
    for vertex in (0, 1, 1, 2, 2, 2):
        page.do("flip", vertex)
    assert page["form"]["address"].endswith("flips=0,1x2")
    assert page["frame"]["strategies"] == visit(page["form"]["address"])["frame"]["strategies"] == "12" + "0" * 46


@pytest.mark.slow
def test_a_tally_builds_up_towards_the_chain_on_the_kernel(visit, capsys):
    page = visit("?graph=six-vertex&start=one-cooperator&r=6&repeats=20000")
    page.finish("repeat")
    states = [parts["repeats"] for parts in page.shown if parts.get("repeats", {}).get("chart")]
    assert [len(state["chart"]["series"][0]["line"]) for state in states] == [*range(1, 61), 60]
    given = (ha.examples.six_vertex(), "HDB", ha.PublicGoods(6))
    truth = ha.fixation(*given, delta=1, fitness="exponential", engine="chain").probability
    assert [guide["y"] for guide in states[-1]["chart"]["guides"]] == pytest.approx([1 / 6, truth])
    last = page.table("repeats").iloc[-1]
    assert (last["runs"], last["engine"], last["seed"], last["r"]) == (20_000, "compiled", 1, 6)
    assert abs(last["takeovers"] / 20_000 - truth) < 0.012 < truth - 1 / 6  # under four standard errors
    page.run_code()
    assert "20,000 compiled runs, count estimator" in capsys.readouterr().out
    page.set(r=5)
    assert page["repeats"]["chart"] is None


@pytest.mark.slow
def test_shares_by_r_fill_in_towards_the_chain_and_outlast_a_change_of_r(visit):
    page = visit("?graph=six-vertex&game=Loners&mutation=0.1&span=1,5&generations=200")
    page.finish("measure")
    charts = [parts["shares"]["chart"] for parts in page.shown if parts.get("shares", {}).get("chart")]
    assert [len(chart["series"][2]["points"]) for chart in charts] == [*range(1, 10), 9]
    for row in page.table("shares").query("r in (1, 5)").itertuples():
        model = ha.HypergraphModel(ha.examples.six_vertex(), ha.Loners(row.r), "HDB", delta=1, mutation=0.1)
        model.fitness = "exponential"
        assert abs(row.share - ha.analytic.chain_shares(model.process)[row.strategy]) < 4 * row.stderr < 0.12
    page.set(r=2)
    assert (page["shares"]["chart"]["series"], page["shares"]["chart"]["guides"][0]["x"]) == (charts[-1]["series"], 2)


@pytest.mark.slow
def test_the_code_gives_the_same_shares_for_a_ready_made_model(visit, capsys):
    page = visit("?graph=Leavers:n=8,k=2,g=4&span=1,5&generations=10&rule=GMC")
    page.finish("measure")
    page.run_code()
    printed = capsys.readouterr().out
    for share in page.table("shares").query("strategy == 'cooperator'")["share"]:
        assert f"cooperator  {share:.4f}" in printed


def test_a_large_lattice_runs_on_the_kernel_and_takes_paint_and_changes(visit):
    page = visit(LATTICE + "&start=defectors&r=5.5")
    assert (page["scene"]["cells"], page["frame"]["unit"], page["frame"]["running"]) == ([50, 50], "generation", False)
    assert not page.act("explain")
    assert not page.act("paint", {"cells": [2_500], "strategy": 1})
    page.do("paint", {"cells": [50 * row + column for row in range(20) for column in range(20)], "strategy": 1})
    assert page["frame"]["strategies"][:51] == "1" * 20 + "0" * 30 + "1"
    page.steps(30)
    grown = page["frame"]["counts"][1]
    page.set(r=2)
    page.steps(30)
    assert (page["frame"]["counts"][1] < 400 < grown, page["frame"]["chart"]["guides"][0]["x"]) == (True, 30)
    assert page.run_code()["found"].engine == "compiled"


@pytest.mark.parametrize("game", ["Punishment", "SharedCostPublicGoods"])
def test_a_cell_has_the_card_that_its_agent_would_have(visit, game):
    experiment = visit(f"?graph=southern-women&game={game}").session.experiment
    cells, agents = runs.OnKernel(experiment), runs.OnAgents(experiment)
    agents.assign(dict(enumerate(cells.states.tolist())))
    for vertex in range(18):
        ours, theirs = cells.card(vertex), agents.card(vertex)
        assert [ours[key] for key in ("lines", "role", "label")] == [theirs[key] for key in ("lines", "role", "label")]
        assert [(row["name"], row["earns"]) for row in ours["rows"]] == [
            (r["name"], r["earns"]) for r in theirs["rows"]
        ]


def test_the_picture_follows_a_model_whose_groups_change(visit):
    page = visit("?graph=Snapshots:n=9,g=4,period=2")
    first, model = page["scene"], page.session.simulate.run.model
    page.steps(2)
    assert (page["scene"]["points"], len(first["points"]), model.hypergraph.n_vertices) == (first["points"], 9, 8)
    assert page["scene"]["hulls"] != first["hulls"]
    page.do("inspect", next(player.index for player in model.players if not player.groups))
    assert page["frame"]["detail"]["lines"][0] == ["Payoff f, in no group", "0.00"]


@pytest.mark.slow
def test_each_card_of_the_gallery_opens_its_model_and_its_code_runs(visit):
    cards = visit("?page=gallery")["gallery"]
    assert [card["title"] for card in cards[:10]] == [model.title for model in ha.models.LIBRARY.values()]
    for card, landmark in zip(cards, [*ha.models.LIBRARY.values(), None, None, None], strict=True):
        for link in card["links"]:
            page = visit(link["address"])
            page.steps(2)
            assert (page.problems, page["frame"]["steps"]) == ([], 2)
        built = page.run_code()["model"]
        assert strategies(built) == page["frame"]["strategies"]
        if landmark is not None:
            ours, theirs = built.process, landmark.model(size=len(built.players)).process
            for part in ("population", "delta", "exponential", "payoffs", "synchronous"):
                assert getattr(ours, part) == getattr(theirs, part)
            assert (ours.rule.label, ours.game.label) == (theirs.rule.label, theirs.game.label)


@pytest.mark.slow
@pytest.mark.parametrize("query", ["?game=Loners&seed=5", LATTICE + "&game=Loners&seed=5"], ids=["agents", "cells"])
def test_the_picture_downloads_with_its_settings(visit, query):
    page = visit(query)
    image = Image.open(io.BytesIO(page.downloaded("png")))
    assert image.info["Description"] == page["form"]["address"]
    assert (np.asarray(image)[..., :3] == [0, 0x9E, 0x73]).all(axis=-1).mean() > 0.005  # the loners
    assert b"game Loners; r 4" in page.downloaded("svg")
