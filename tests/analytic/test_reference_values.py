"""Values that were computed or published independently of this package."""

import gzip
import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from reference import DATA, RULES, expected, needs_data

import hyperagents as ha
from hyperagents.analytic import chain_fixation, exact_threshold, mean_field_threshold
from hyperagents.models.studies.closed_forms import closed_form
from hyperagents.process import Process

METHODS = {"exact": exact_threshold, "mean-field": mean_field_threshold}
GAMES = {"standard": ha.PublicGoods, "normalized": ha.NormalizedPublicGoods}
SMALL = json.loads(Path(__file__).with_name("small-cases.json").read_text(encoding="utf-8"))
"""Thresholds and Markov chains, to ten digits, from a separate program written from the model's definition."""
FILES = [
    *(f"wang/{name}-hyperedges.txt" for name in ("coauth-DBLP", "congress-bills", "contact-high-school")),
    *(f"wang/{name}-hyperedges.txt" for name in ("email-Eu", "threads-math-sx")),
    *(f"wang/{name}_hg.txt" for name in ("poisson_uniform", "power_power", "uniform_power", "uniform_uniform")),
    *(f"scholp/{name}" for name in ("email-Enron", "contact-primary-school", "threads-ask-ubuntu")),
    pytest.param("scholp/congress-bills", marks=pytest.mark.slow),
]


def load(name):
    path = DATA / name
    if path.is_file():
        return ha.Hypergraph([line.replace(",", " ").split() for line in path.read_text().splitlines()])
    sizes, members = (
        np.array(gzip.decompress((path / f"{path.name}-{part}.txt.gz").read_bytes()).split(), int)
        for part in ("nverts", "simplices")
    )
    return ha.Hypergraph._from_arrays(range(members.max() + 1), sizes, members).largest_component()


def assert_thresholds(h, entry):
    cases = [(h, GAMES[game], methods) for game, methods in entry["thresholds"].items()]
    if "projected_graph" in entry:
        cases.append((h.projection(), ha.PublicGoods, entry["projected_graph"]))
    for population, game, methods in cases:
        for method, values in methods.items():
            found = {rule: METHODS[method](population, rule, game).r for rule in values}
            assert found == pytest.approx(values, rel=1e-8), (population, game, method)


@pytest.mark.parametrize("name", SMALL)
def test_small_hypergraphs(name):
    entry = SMALL[name]
    h = ha.Hypergraph(entry["groups"], entry["weights"])
    assert_thresholds(h, entry)
    for case in entry["chain"]:
        for rule in RULES:
            found = chain_fixation(Process.of(h, rule, ha.PublicGoods(case["r"]), case["delta"]))
            assert found.probability == pytest.approx(case["fixation"][rule], rel=1e-8)
            assert found.mean_updates == pytest.approx(case["mean_updates"][rule], rel=1e-8)


@needs_data
@pytest.mark.filterwarnings("ignore::hyperagents.errors.CleaningWarning")
@pytest.mark.parametrize("name", FILES)
def test_data_sets(name):
    assert_thresholds(load(name), expected()["files"][name])


def test_known_values_on_simple_graphs():
    assert exact_threshold(nx.star_graph(9), "PC").r == pytest.approx(65 / 14, rel=1e-10)
    torus = nx.grid_2d_graph(5, 5, periodic=True)
    for method in METHODS.values():
        assert [method(torus, rule).r for rule in ("DB", "IM", "PC")] == pytest.approx([4.6, 5, 6], rel=1e-10)


def closed_forms(size, order, theta_11, theta_02):
    pair = (size - 1) / (size / order - 1)
    return {
        "HDB": (size - 2) / (size / order + size * theta_11 - 2),
        "HIM": (size + size / order - 2) / (size / order + size * theta_02 - 2),
        "HPC": pair,
        "GIC": pair,
        "GMC": (size / order - 1) / (size * theta_02 - 1),
    }


def test_mean_field_is_the_published_closed_forms():
    h = ha.examples.southern_women()
    thetas = [h.stationary() @ h.walk_probabilities(n, m).diagonal() for n, m in ((1, 1), (0, 2))]
    published = closed_forms(h.n_vertices / h.heterogeneity, h.mean_order, *thetas)
    assert {rule: mean_field_threshold(h, rule).r for rule in RULES} == pytest.approx(published, rel=1e-10)


@pytest.mark.parametrize(
    ("order", "him", "hpc", "gmc"),
    [
        (4.4590, 3.0969, 4.5599, 1.2574),
        (5.3846, 3.6270, 5.5328, 1.2482),
        (2.0076, 1.8231, 2.0969, 1.4311),
        (2.0171, 1.7912, 2.0929, 1.3760),
    ],
)
def test_the_closed_forms_fit_the_preprints_table(order, him, hpc, gmc):
    """A row's HPC and GMC fix Ñ and θ(0,2), which is 1/(k g) at overlap 0. Our forms must then give its HIM too."""
    size = (hpc - 1) / (hpc / order - 1)
    theta_02 = ((size / order - 1) / gmc + 1) / size
    found = [closed_form(rule, size, 1 / (theta_02 * order), order, overlap=0) for rule in ("HIM", "HPC", "GMC")]
    assert found == pytest.approx([him, hpc, gmc], abs=2e-4)
