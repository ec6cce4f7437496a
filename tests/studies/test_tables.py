"""The studies' numbers, against independent calculations."""

import math

import networkx as nx
import pytest
from reference import RULES

import hyperagents as ha
from hyperagents.errors import CleaningWarning, InputError
from hyperagents.models import studies
from hyperagents.models.studies.at_threshold import simulate_at
from hyperagents.models.studies.closed_forms import closed_form, partial_derivatives


def outcomes(study, table):
    return {(verdict.claim, verdict.method): verdict.holds for verdict in studies.verdicts(study, table)}


def test_walks_measures_the_graphs_that_give_the_reference_thresholds():
    table = studies.walks()
    links = table.dropna(subset="walk").set_index(["quantity", "source", "target"])["measured"]
    assert links["interaction", 2, 3] == pytest.approx((2 / 3 + 1 / 4) / 3)
    assert links["replacement", 2, 3] == pytest.approx((2 / 2 + 1 / 3) / 3)
    for thresholds in table[["mean_field", "exact"]].dropna().to_numpy():
        assert thresholds == pytest.approx([2.93877551, 2.939695755])


def test_overlap_follows_the_closed_forms():
    table = studies.overlap()
    assert sorted(set(table["overlap"])) == [1 / 4, 1 / 2, 5 / 8]
    for row in table.itertuples():
        assert row.mean_field == pytest.approx(closed_form(row.rule, 100, 2, 4, overlap=row.overlap))
        assert (row.exact == pytest.approx(row.mean_field)) == (row.overlap != 5 / 8)  # there, vertices differ


@pytest.mark.parametrize("rule", RULES)
def test_the_closed_forms_are_the_mean_field_where_groups_share_one_vertex(rule):
    h = ha.generators.star(41, 3)
    at = {"k": h.mean_hyperdegree, "g": 3, "eta": h.heterogeneity}
    assert closed_form(rule, 41, **at) == pytest.approx(ha.threshold(h, rule, method="mean-field").r)
    slopes = partial_derivatives(rule, 41, **at)
    for name, value in at.items():
        above, below = (closed_form(rule, 41, **at | {name: value + step}) for step in (1e-6, -1e-6))
        assert slopes[f"dr_d{name}"] == pytest.approx((above - below) / 2e-6, rel=1e-5, abs=1e-7)


def test_pairwise_gives_the_reference_ratios():
    table = studies.pairwise("six-vertex")
    assert table["exact_ratio"].tolist() == pytest.approx(
        [2.939695755 / 8.169410617, 4.231000763 / 9.463077606, 5.922422653 / 13.25952316]
    )
    assert table["mean_field_projection"].tolist() == pytest.approx([8.365672856, 8.68385346, 13.20324202])


def test_the_table_says_which_part_of_each_hypergraph_was_studied():
    apart = ha.Hypergraph([[1, 2, 3], [3, 4], [5, 6]])
    table = studies.pairwise({"ring": "ring:n=300", "apart": apart, "small": "six-vertex"}, sample=20, seed=3)
    assert table[["hypergraph", "part", "n_vertices"]].drop_duplicates().to_numpy().tolist() == [
        ["ring", "connected sample of 300 vertices, seed 3", 20],
        ["apart", "largest component of 6 vertices", 4],
        ["small", "whole", 6],
    ]


def test_files_with_one_name_stay_apart_and_cleaning_is_reported(tmp_path):
    paths = [tmp_path / folder / "groups.txt" for folder in "ab"]
    for path in paths:
        path.parent.mkdir()
        path.write_text("1 2 3\n3 4 5\n3 4 5\n5 6 7 8\n")
    with pytest.warns(CleaningWarning, match="repeated group"):
        assert set(studies.pairwise(paths)["hypergraph"]) == set(map(str, paths))
    with pytest.raises(InputError, match="no hypergraph"):
        studies.pairwise([])


def test_a_single_group_has_no_threshold_to_simulate_or_compare():
    single = ha.Hypergraph([[1, 2, 3, 4]])
    for study in ("empirical", "pairwise"):
        assert set(outcomes(study, studies.STUDIES[study](single)).values()) == {None}


@pytest.mark.parametrize("factor", [1, 1.5])
def test_the_split_by_order_in_delta_agrees_with_the_markov_chain(factor):
    h = ha.examples.six_vertex()
    r = factor * ha.threshold(h, "HDB").r
    found = simulate_at(h, "HDB", r, 100_000, 1, 1, None)
    at_delta, near_zero = (6 * ha.fixation(h, "HDB", ha.PublicGoods(r), delta=d).probability - 1 for d in (0.025, 1e-6))
    assert found["n_rho"] - 1 == pytest.approx(at_delta, abs=found["n_rho_high"] - found["n_rho_low"])
    assert found["first_order"] == pytest.approx(near_zero * 0.025 / 1e-6, abs=4 * found["first_order_stderr"])
    assert found["first_order_stderr"] < 0.001


@pytest.mark.slow
def test_empirical_catches_the_mean_field_where_it_is_wrong():
    table = studies.empirical("configuration:n=40,k=2,g=4,k_heterogeneity=2,g_heterogeneity=1.5")
    assert (table["mean_field"] / table["exact"]).min() < 0.95
    assert list(outcomes("empirical", table).values()) == [False, True]


@pytest.mark.slow
def test_the_atlas_agrees_with_the_general_theory():
    table = studies.atlas()
    assert len(table) == table["atlas_number"].nunique() == 853
    assert math.isinf(table["exact_hypergraph"].iloc[-1])
    assert table.sort_values("exact_graph")["exact_graph_rank"].is_monotonic_increasing
    for row in table.iloc[::6].to_dict("records"):
        graph = ha.Graph(nx.graph_atlas(row["atlas_number"]))
        for column, method in (("mean_field", "mean-field"), ("exact", "exact")):
            assert row[f"{column}_graph"] == pytest.approx(ha.threshold(graph, "DB", method=method).r)
            found = ha.threshold(graph.clique_hypergraph(), "HDB", method=method)
            assert row[f"{column}_hypergraph"] == pytest.approx(found.r)
