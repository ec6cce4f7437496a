"""The pictures of evolve's runs show its numbers, in one colour for each strategy."""

import io

import numpy as np
import pytest
from matplotlib.colors import to_hex

import hyperagents as ha
from hyperagents import visualization as v
from hyperagents.visualization.style import COOPERATOR, DEFECTOR, strategy_colours

SIX = ha.examples.six_vertex()
COLOURS = [colour.lower() for colour in strategy_colours(ha.Loners.strategies).values()]


def evolved(population=SIX, game="loners:r=3", **options):
    return ha.evolve(population, "HDB", game, **{"mutation": 1, "generations": 100, "runs": 3, "seed": 1} | options)


def test_every_strategy_has_a_colour_of_its_own():
    assert list(strategy_colours(["cooperator", "x", "defector"]).values())[::2] == [COOPERATOR, DEFECTOR]
    assert len(set(strategy_colours([*ha.Punishment.strategies, *"abcdefghijkl"]).values())) == 16


def test_the_series_shows_each_run_and_their_mean():
    found = evolved()
    (axes,), loners = v.plot_series(found).axes, found.series.query("strategy == 'loner'")
    assert [to_hex(line.get_color()) for line in axes.lines] == COLOURS
    np.testing.assert_allclose(axes.lines[2].get_ydata(), loners.groupby("generation")["share"].mean())
    np.testing.assert_allclose(axes.collections[2].get_segments()[1], loners.query("run == 1")[["generation", "share"]])


def test_a_lone_strategy_stands_at_its_corner_of_the_simplex():
    (axes,) = v.plot_simplex([evolved(start=name, runs=1) for name in ha.Loners.strategies]).axes
    starts = [path[0] for path in next(one for one in axes.collections if one.get_gid() == "paths").get_segments()]
    np.testing.assert_allclose(starts, [text.get_position() for text in axes.texts], atol=0.08)
    assert tuple(text.get_text() for text in axes.texts) == ha.Loners.strategies


def test_a_snapshot_fills_a_lattices_cells_and_draws_anything_else():
    found = evolved(ha.generators.lattice(30, 4, columns=6))
    image = v.plot_snapshot(found, 2).axes[0].images[0].get_array()
    assert image.shape[:2] == (5, 6)
    assert [to_hex(cell) for row in image for cell in row] == [COLOURS[state] for state in found.final_states[2]]
    found = evolved()
    marks = next(one for one in v.plot_snapshot(found, 1).axes[0].collections if one.get_gid() == "vertices")
    assert list(map(to_hex, marks.get_edgecolors())) == [COLOURS[state] for state in found.final_states[1]]


def test_a_model_with_three_strategies_is_drawn_in_three_shapes():
    (axes,) = v.draw(ha.HypergraphModel(SIX, ha.Loners(3), "HDB", start=[0, 1, 2, 0, 1, 2])).axes
    marks = next(one for one in axes.collections if one.get_gid() == "vertices")
    assert list(map(to_hex, marks.get_edgecolors())) == 2 * COLOURS
    assert len({len(path.vertices) for path in marks.get_paths()}) == 3


def test_shares_against_a_parameter_carry_their_intervals():
    found = {sigma: evolved(game=ha.Loners(3, sigma)) for sigma in (2.0, 1.0)}
    (axes,) = v.plot_shares(found, "σ").axes
    assert axes.get_xlabel() == "σ"
    np.testing.assert_allclose(axes.lines[0].get_xydata(), [(s, found[s].shares["defector"]) for s in (1, 2)])
    bars = [segment[:, 1] for segment in axes.collections[0].get_segments()]
    np.testing.assert_allclose(bars, [found[sigma].interval["defector"] for sigma in (1, 2)])


def test_names_stay_text():
    game = ha.MatrixGame(np.eye(3), [r"$\nope$", "_hidden", "c"])
    figure = v.plot_evolution(evolved(game=game))
    figure.savefig(io.BytesIO(), dpi=30)  # as mathematics, the first name would fail here
    assert [text.get_text() for text in figure.axes[0].get_legend().texts][:3] == [r"\$\nope\$", "_hidden", "c"]


@pytest.mark.parametrize(
    ("plot", "message"),
    [
        (lambda: v.plot_series({"cooperator": 1}), r"what ha\.evolve returns"),
        (lambda: v.plot_simplex(evolved(game="snowdrift:r=2")), "three strategies"),
        (lambda: v.plot_snapshot(evolved(), 3), "from 0 to 2"),
        (lambda: v.plot_shares({3: 0.5}), "for each value"),
        (lambda: v.plot_phases(evolved().by_run), 'quantity = "shares"'),
        (lambda: v.draw(SIX, strategies=[0, 1]), "mapping from vertices"),
    ],
)
def test_mistakes_are_named(plot, message):
    with pytest.raises(ha.HyperagentsError, match=message):
        plot()
