"""The ready-made models, alone and under Mesa's own tools."""

import inspect
import itertools
import json
import subprocess
import sys

import mesa
import numpy as np
import pytest

from hyperagents import Graph
from hyperagents.errors import InputError
from hyperagents.models import GraphPublicGoods, HypergraphPublicGoods, Leavers, NonlinearDilemma, QLearning, Snapshots

MODELS = [HypergraphPublicGoods, GraphPublicGoods, NonlinearDilemma]
OPEN = [QLearning, Leavers, Snapshots]


def history(model, steps=60):
    for _ in range(steps):
        model.step()
    return model.datacollector.get_model_vars_dataframe().to_numpy().tolist()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", MODELS)
def test_parameters_reach_the_model(kind):
    model = kind(n=24.0, r=np.float64(2), delta=0.1, rule="Fermi", cooperators=0.25, updates_per_step=3, rng=1)
    assert (len(model.players), model.cooperators, model.game.r, model.process.delta) == (24, 6, 2, 0.1)
    assert model.rule.name == "Fermi"
    assert history(model, 1)[-1][-1] == 3
    assert isinstance(model.hypergraph, Graph) == (kind is GraphPublicGoods)
    assert kind(cooperators=0).running == (kind is NonlinearDilemma)
    assert kind(rng=1).hypergraph == kind(rng=2).hypergraph != kind(structure_seed=1).hypergraph
    with pytest.raises(InputError, match="n is"):
        kind(n=-1)


@pytest.mark.parametrize(("kind", "low", "high"), list(zip(MODELS, (1, 1, 0.8), (8, 9, 6), strict=True)))
def test_a_higher_r_favours_cooperation(kind, low, high):
    def outcome(r):
        return np.mean([history(kind(r=r, updates_per_step=600, replicate=n), 5)[-1][0] for n in range(5)])

    assert outcome(low) < 0.2 < 0.8 < outcome(high)


def test_rng_and_replicate_both_pick_the_run():
    seeds = [{"rng": 1}, {"replicate": 1}, {"replicate": 2}, {"rng": 1, "replicate": 1}, {"rng": 2, "replicate": 1}]
    runs = [str(history(HypergraphPublicGoods(**seed))) for seed in seeds]
    assert len(set(runs)) == len(seeds)
    assert runs == [str(history(HypergraphPublicGoods(**seed))) for seed in seeds]
    assert str(history(HypergraphPublicGoods(rng="1"))) == runs[0]


@pytest.mark.parametrize("kind", [*MODELS[:2], Snapshots])
@pytest.mark.parametrize("period", [-1, 1])
def test_batch_run_reports_the_takeover(kind, period):
    options = {"max_steps": 10**6, "data_collection_period": period, "display_progress": False}
    rows = mesa.batch_run(kind, {"n": 12, "replicate": range(3)}, **options)
    for replicate in range(3):
        alone = kind(n=12, replicate=replicate)
        alone.run_model()
        last = [row for row in rows if row["replicate"] == replicate][-1]
        assert (last["cooperator_fraction"], last["updates"]) == (alone.cooperator_fraction, alone.updates)
        assert last["Step"] == alone.updates


BATCH = """
import json, mesa
from hyperagents import models

def batch(kind, processes):
    rows = mesa.batch_run(
        kind, {"r": [2, 4], "updates_per_step": 10, "replicate": range(3)},
        number_processes=processes, max_steps=20, data_collection_period=1, display_progress=False,
    )
    return sorted([row["r"], row["replicate"], row["updates"], row["mean_payoff"]] for row in rows)

if __name__ == "__main__":
    print(json.dumps([batch(models.%s, processes) for processes in (2, 1)]))
"""


@pytest.mark.slow
@pytest.mark.parametrize("kind", MODELS + OPEN)
def test_a_batch_on_several_processes_repeats_and_its_replicates_differ(kind, tmp_path):
    (tmp_path / "batch.py").write_text(BATCH % kind.__name__)
    done = subprocess.run([sys.executable, "-W", "error", "batch.py"], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    parallel, serial = json.loads(done.stdout)
    assert parallel == serial
    runs = [tuple(row[2:] for row in rows) for _, rows in itertools.groupby(serial, lambda row: row[:2])]
    assert [run[-1][0] for run in runs] == [200] * 6
    assert len(set(map(str, runs))) == 6


@pytest.mark.parametrize("kind", MODELS + OPEN)
@pytest.mark.filterwarnings("ignore:.*ComponentsView.*use_state")  # Solara's remark on Mesa's own code
def test_solara_viz_resets_with_the_sliders_values(kind):
    import ipyvuetify
    import solara
    from mesa.visualization import Slider, SolaraViz

    defaults = {name: parameter.default for name, parameter in inspect.signature(kind).parameters.items()}
    controls = {**defaults, "r": Slider("r", 3.0, 1.0, 8.0, 0.5), "rng": {"type": "InputText", "value": "4"}}
    model = solara.reactive(kind())
    layout = solara.AppLayout(children=[SolaraViz(model, components=[], model_params=controls)])
    _, page = solara.render(layout, handle_error=False)
    page.find(ipyvuetify.Slider, label="r").widget.v_model = 6.5
    for _ in range(2):
        before = model.value
        page.find(ipyvuetify.Btn, children=["Reset"]).widget.click()
        assert model.value is not before
        assert history(model.value) == history(kind(r=6.5, rng=4))
    page.close()
