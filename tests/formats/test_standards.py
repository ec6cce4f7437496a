"""HIF, XGI's JSON, hMETIS and ScHoLP, against their reference files."""

import gzip
import json

import jsonschema
import pytest
import xgi
from reference import DATA, RULES, expected, needs_data

import hyperagents as ha
from hyperagents.errors import CleaningWarning, InputError
from hyperagents.formats import load, load_bytes

SIX = ha.examples.six_vertex()
CAUSES = {
    "bad_edge_field": r'edges\[0\] has the field "test"',
    "bad_edge_without_id": 'lacks the required field "edge"',
    "bad_incidence_field": r'incidences\[0\] has the field "test"',
    "bad_network_type": "network-type is 'badnt'",
    "bad_node_field": r'nodes\[0\] has the field "test"',
    "bad_node_float": "has the node 1.23",
    "bad_node_without_id": 'lacks the required field "node"',
    "bad_top_level_field": "test is not a field of HIF",
    "empty": 'lacks "incidences"',
    "extra_fields_with_direction": 'has the field "extra_field"',
    "invalid_direction_value": 'has the direction "invalid_value"',
    "metadata_as_list": "metadata is no object",
    "missing_required_field_incidence": 'lacks the required field "node"',
    "missing_required_fields_with_direction": 'lacks the required field "edge"',
    "single_incidence_with_direction_not_in_enum": 'has the direction "side"',
    "single_incidence_with_weight_as_string": 'has the weight "hello"',
}


def hif(**fields):
    incidences = [{"edge": "e", "node": 1}, {"node": 2, "edge": "e"}]
    return load_bytes(json.dumps({"incidences": incidences, **fields}, indent=1).encode(), "a")


@needs_data
def test_compliant_hif_parses_and_holds_no_playable_group():
    files = list((DATA / "hif/compliant").iterdir())
    assert len(files) == 15
    for file in files:
        with pytest.raises(InputError, match=r"read as HIF: .* no playable group"):
            ha.read(file)


@needs_data
def test_non_compliant_hif_is_refused_with_its_cause():
    assert {file.stem for file in (DATA / "hif/non-compliant").iterdir()} == set(CAUSES)
    for name, cause in CAUSES.items():
        with pytest.raises(InputError, match=rf"{name}\.json, line \d+: .*{cause}"):
            ha.read(DATA / f"hif/non-compliant/{name}.json")


@needs_data
@pytest.mark.parametrize(
    ("name", "told"),
    [("e-coli", "direction"), ("lesmis.hif", "incidence weights"), ("publications_main_component.hif", "merged")],
)
def test_hif_samples_hold_the_groups_that_xgi_finds(name, told):
    with pytest.warns(CleaningWarning, match=told):
        h = ha.read(DATA / f"hif/{name}.json")
    theirs = xgi.read_hif(DATA / f"hif/{name}.json").edges.members()
    assert set(map(frozenset, h.groups)) == {frozenset(group) for group in theirs if len(group) > 1}
    assert h.weights.sum() == sum(len(group) > 1 for group in theirs)


@needs_data
def test_our_hif_passes_the_schema_and_opens_in_xgi_with_its_weights(tmp_path):
    ha.write(SIX, tmp_path / "a.json")
    content = json.loads((tmp_path / "a.json").read_text())
    jsonschema.Draft7Validator(json.loads((DATA / "hif/hif_schema.json").read_text())).validate(content)
    theirs = xgi.read_hif(tmp_path / "a.json")
    assert theirs.edges.members() == [{1, 2, 3}, {2, 3, 4, 5}, {5, 6}]
    assert theirs.edges.attrs("weight").aslist() == [edge["weight"] for edge in content["edges"]] == [2, 1, 1]


@pytest.mark.parametrize("homes", [{"weight": 3}, {"attrs": {"weight": 3}}, {"weight": 3, "attrs": {"weight": 3.0}}])
def test_both_homes_of_a_weight(homes):
    assert hif(edges=[{"edge": "e", **homes}]).hypergraph.weights.tolist() == [3]


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([{"edge": "e", "weight": 1, "attrs": {"weight": 3}}], r"line 13: edges\[0\] .* conflicting weights"),
        ([{"edge": "e", "weight": 2}, {"edge": "e", "weight": 3}], r"line 17: edges\[1\] .* conflicting weights"),
        ([{"edge": "e", "weight": 0}], "has the weight 0"),
        ([{"edge": "e", "weight": float("nan")}], "has the weight NaN"),
        ([{"edge": "e", "attrs": {"weight": "heavy"}}], 'has the weight "heavy"'),
        ([{"edge": True}], "has the edge true"),
    ],
)
def test_bad_weights_in_hif(edges, message):
    with pytest.raises(InputError, match=message):
        hif(edges=edges)


def test_hif_keeps_2_and_the_text_2_apart():
    read = hif(incidences=[{"edge": 0, "node": 2}, {"edge": 0, "node": "2"}])
    assert read.hypergraph.vertices == (2, "2")
    assert 'kept 2 and "2"' in read.summary


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"incidences": [\n{"edge": 1,', "line 2: this is not valid JSON"),
        ('{"a": [1, 2], "a": [2, 3]}', "twice"),
        ('// exported\n{"incidences": []}', "line 1: this is JSON under a comment"),
        ('```json\n{\n"a": [1, 2]}\n```', "line 1: this is JSON under a comment or a code fence"),
    ],
)
def test_broken_json(text, message):
    with pytest.raises(InputError, match=message):
        load_bytes(text.encode(), "a")


def test_xgi_json_both_ways(tmp_path):
    theirs = xgi.Hypergraph([[1, 2, 3], [2, 3, 4, 5], [5, 6]])
    theirs.set_edge_attributes({0: {"weight": 2}})
    assert load_bytes(json.dumps(xgi.to_hypergraph_dict(theirs)).encode(), "a").hypergraph == SIX
    ha.write(SIX, tmp_path / "a.xgi.json")
    ours = xgi.from_hypergraph_dict(json.loads((tmp_path / "a.xgi.json").read_text()), nodetype=int)
    assert (ours.edges.members(), ours.edges.attrs("weight").aslist()) == (theirs.edges.members(), [2, 1, 1])


def test_hmetis_with_both_kinds_of_weight():
    read = load_bytes(b"% a circuit\n3 7 11\n2 1 2 3\n1 2 3 4 5\n% more\n1 5 6\n" + b"4\n" * 7, "unnamed")
    assert read.hypergraph == SIX
    assert "ignored vertex weights" in read.summary
    assert "1 declared vertex" in read.summary


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3 3\n1 2\n2 3\n", "line 1: the header declares 3 groups, but 2 lines"),
        ("2 3\n1 2\n0 3\n", "line 3: '0' is no vertex"),
        ("2 3\n1 4\n2 3\n", "line 2: '4' is no vertex"),
        ("1 2 3\n2 3\n", "line 1: an hMETIS file starts"),
    ],
)
def test_bad_hmetis(text, message):
    with pytest.raises(InputError, match=message):
        load_bytes(text.encode(), "a.hgr")


def test_scholp_from_the_folder_or_either_file(tmp_path):
    sizes, members = tmp_path / "toy-nverts.txt", tmp_path / "toy-simplices.txt.gz"
    sizes.write_text("3\n4\n2\n3\n")
    with pytest.raises(InputError, match=r"toy-simplices\.txt is missing"):
        load(sizes)
    members.write_bytes(gzip.compress("\r\n".join("123234556321").encode()))
    assert [load(path).hypergraph for path in (tmp_path, sizes, members)] == [SIX] * 3
    for text, message in (("3\n4\n", "declares 7 members, but .* lists 12"), ("3\nx\n", "line 2"), ("9" * 15, "limit")):
        sizes.write_text(text)
        with pytest.raises(ha.HyperagentsError, match=message):
            load(tmp_path)


@needs_data
@pytest.mark.parametrize(
    "name",
    [
        "email-Enron",
        "contact-primary-school",
        pytest.param("congress-bills", marks=pytest.mark.slow),
        pytest.param("threads-ask-ubuntu", marks=pytest.mark.slow),
    ],
)
def test_scholp_thresholds(name):
    known = expected()["files"][f"scholp/{name}"]
    h = load(DATA / "scholp" / name, largest_component=True).hypergraph
    assert (h.n_vertices, h.n_groups) == (known["vertices"], known["groups"])
    methods = {"mean-field": ha.analytic.mean_field_threshold, "exact": ha.analytic.exact_threshold}
    for method, values in known["thresholds"]["standard"].items():
        assert {rule: methods[method](h, rule).r for rule in RULES} == pytest.approx(values, rel=1e-8)
