"""Round trips, stated losses, atomic writing and spreadsheets."""

import csv
import io
import os
import warnings

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hyperagents as ha
from hyperagents.errors import InputError
from hyperagents.formats import load_bytes
from hyperagents.formats.spreadsheet import csv_text
from hyperagents.formats.writing import render

SIX = ha.examples.six_vertex()
AWKWARD = [
    "NA",
    "007",
    "1e3",
    "=1+1",
    "'=a",
    "-x",
    "#tag",
    "%",
    "a b",
    "a,b",
    "a;b",
    'a"b',
    "O'Neil",
    "'q'",
    "[x]",
    "(y",
]
AWKWARD += ["Zoë", "c\nd", "a: b", "vertex", "group", "source", "v1", "v2", "0.5", "x", "a\\", "sep=;", "//", "<html"]
LAYOUTS = ["memberships", "rows", "pairs", "incidence", "incidence-transposed"]
TARGETS = [(name, None) for name in ("a.json", "a.xgi.json", "a.txt", "a.hgr", "a.tsv")]
TARGETS += [("a.csv", layout) for layout in LAYOUTS]
TARGETS += [pytest.param("a.xlsx", layout, marks=pytest.mark.slow) for layout in ("groups", *LAYOUTS)]


@st.composite
def hypergraphs(draw, labels, largest=4, weight=None):
    pool = draw(st.lists(labels, min_size=2, max_size=7, unique=True))
    group = st.lists(st.sampled_from(pool), min_size=2, max_size=largest, unique=True)
    groups = draw(st.lists(group, min_size=1, max_size=7, unique_by=frozenset))
    weight = st.just(1) | st.floats(1e-30, 1e30) if weight is None else weight
    return ha.Hypergraph(groups, [draw(weight) for _ in groups] if draw(st.booleans()) else None)


def round_trip(h, name, format):
    with warnings.catch_warnings(record=True) as losses:
        warnings.simplefilter("always")
        data = render(h, name, format)
    return load_bytes(data, "renamed"), " ".join(str(loss.message) for loss in losses)


@pytest.mark.parametrize(("name", "format"), TARGETS)
@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(data=st.data())
def test_ordinary_labels_and_weights_round_trip(name, format, data):
    words = sorted(set(AWKWARD) - {"vertex", "source"}) if format == "incidence-transposed" else AWKWARD
    labels = data.draw(st.sampled_from([st.integers(-2, 9), st.sampled_from(words)]))
    weight = st.just(1) if "groups" in (format, {"a.txt": "groups"}.get(name)) else None
    weight = st.integers(1, 99) if name == "a.hgr" else weight
    h = data.draw(hypergraphs(labels, 2 if format == "pairs" else 4, weight))
    if name == "a.hgr":
        h = ha.Hypergraph([[h.index(label) + 1 for label in group] for group in h.groups], h.weights)
    read, losses = round_trip(h, name, format)
    assert (read.hypergraph, read.changes, losses) == (h, (), "")


@pytest.mark.parametrize(("name", "format"), TARGETS)
@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(h=hypergraphs(st.text(max_size=3) | st.integers() | st.sampled_from([2, "2", " a", "a", (1, 2), 0.5])))
def test_any_labels_round_trip_or_the_loss_is_stated(name, format, h):
    try:
        with warnings.catch_warnings(record=True) as losses:
            warnings.simplefilter("always")
            data = render(h, name, format)
    except InputError as refusal:
        assert any(cause in str(refusal) for cause in ("could not be told from", "cannot hold", "heading"))  # noqa: PT017
        return
    back = load_bytes(data, "renamed").hypergraph
    assert (back.n_vertices, back.n_groups) == (h.n_vertices, h.n_groups)
    assert (back == h) != bool(losses)


@pytest.mark.parametrize("name", ["a.json.gz", "a.csv.gz", "A.XLSX", "a.hgr"])
def test_the_ending_picks_the_format(tmp_path, name):
    ha.write(SIX, tmp_path / name)
    assert ha.read(tmp_path / name) == SIX
    assert (tmp_path / name).read_bytes().startswith(b"\x1f\x8b") == name.endswith(".gz")
    assert os.listdir(tmp_path) == [name]


def test_a_group_per_line_keeps_its_weights_in_a_second_file(tmp_path):
    with pytest.warns(ha.HyperagentsWarning, match="loses the weights"):
        ha.write(SIX, tmp_path / "a.txt")
    ha.write(SIX, tmp_path / "a.txt", weights=tmp_path / "w.txt")
    assert (tmp_path / "a.txt").read_text() == "1,2,3\n2,3,4,5\n5,6\n"
    assert ha.read(tmp_path / "a.txt", weights=tmp_path / "w.txt") == SIX


def test_2_and_the_text_2_are_never_written_alike(tmp_path):
    with pytest.raises(InputError, match="'2' could not be told from 2"):
        ha.write(ha.Hypergraph([[2, "2"]]), tmp_path / "a.csv")
    assert not os.listdir(tmp_path)


def test_a_formula_stays_text(tmp_path):
    h = ha.Hypergraph([["=1+1", "@x", "+cmd"]])
    ha.write(h, tmp_path / "a.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx").active["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(label, "s") for label in h.vertices]
    ha.write(h, tmp_path / "a.csv")
    assert pd.read_csv(tmp_path / "a.csv")["vertex"].tolist() == ["'=1+1", "'@x", "'+cmd"]


def test_csv_of_results():
    rows = [{"rule": "=SUM(A1)", "r": -0.1 - 0.2, "note": None}, {"rule": 'a,"b"', "r": float("nan"), "note": "x"}]
    for table in (rows, pd.DataFrame(rows)):
        assert list(csv.reader(io.StringIO(csv_text(table)))) == [
            ["rule", "r", "note"],
            ["'=SUM(A1)", "-0.30000000000000004", ""],
            ['a,"b"', "", "x"],
        ]


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    (tmp_path / "a.json").write_text("old")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        ha.write(SIX, tmp_path / "a.json")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.json", "old")]


@pytest.mark.parametrize(
    ("name", "cause"), [("no/a.csv", "folder does not exist"), ("a.pdf", "does not say"), ("d.csv", "Cannot write")]
)
def test_unwritable_paths(tmp_path, name, cause):
    (tmp_path / "d.csv").mkdir()
    with pytest.raises(InputError, match=cause):
        ha.write(SIX, tmp_path / name)
