"""Tables as pandas, R and Excel save them, and the hints on files of bare integers."""

import io

import openpyxl
import pandas as pd
import pytest

import hyperagents as ha
from hyperagents.formats import load_bytes

NUMBERS = [[1, 2, 3], [2, 4], [3, 4, 5, 1]]
NAMES = [["ann", "bob", "cy"], ["bob", "di"]]
LONG = pd.DataFrame({"person": ["ann", "bob", "cy", "bob", "di"], "team": list("AAABB")})
MATRIX = pd.crosstab(LONG.person, LONG.team)


def reading(text, **options):
    return load_bytes(text.encode(), "data.txt", **options)


def padded(groups):
    return pd.DataFrame([group + [None] * (max(map(len, groups)) - len(group)) for group in groups])


def workbook(rows, *merged):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(content)
    return load_bytes(content.getvalue(), "data.xlsx").hypergraph


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("groups", [NUMBERS, NAMES])
def test_a_frame_with_default_column_names(groups, index):
    read = reading(padded(groups).to_csv(index=index))
    assert read.hypergraph == ha.Hypergraph(groups)
    assert not read.changes


@pytest.mark.parametrize(
    ("text", "change"),
    [
        ('"","V1","V2","V3"\n"1","ann","bob","cy"\n"2","bob","di",NA\n', "unquoted NA"),
        ('"X1" "X2" "X3"\n"1" "ann" "bob" "cy"\n"2" "bob" "di" NA\n', "unquoted NA"),
        ('"person" "team"\n"1" "ann" "A"\n"2" "bob" "A"\n"3" "cy" "A"\n"4" "bob" "B"\n"5" "di" "B"\n', ""),
        ("ann,bob,cy,-\nbob,di,-,-\n", "'-' at the end of a row"),
        ('team,members\nA,"c(""ann"", ""bob"", ""cy"")"\nB,"c(""bob"", ""di"")"\n', ""),
        ("frozenset({'ann', 'bob', 'cy'})\nfrozenset({'bob', 'di'})\n", ""),
        ("[np.str_('ann'), np.str_('bob'), np.str_('cy')]\n[np.str_('bob'), np.str_('di')]\n", ""),
        ("Group,Member,Member.1,Member.2\nA,ann,bob,cy\nB,bob,di,\n", ""),
        ("Group,Members,Unnamed: 2,Unnamed: 3\nA,ann,bob,cy\nB,bob,di,\n", ""),
        ("Full name,Clubs\nann,A\nbob,A;B\ncy,A\ndi,B\n", ""),
        ("team,members\nA,ann / bob / cy\nB,bob / di\n", ""),
        ("m1,m2,m3\nann,bob,cy\nm1,m2,m3\nbob,di,\n", ""),
        (pd.crosstab(LONG.person, LONG.team, margins=True).to_csv(), "ignored the totals"),
        ("Name,E1,E2,Total\nann,1,,7\nbob,1,1,2\ncy,1,,1\ndi,,1,1\n", "ignored the totals"),
        (MATRIX.stack().rename("Freq").to_csv(), "left out 3 rows"),
        (MATRIX.stack().map({0: "no", 1: "yes"}).rename("came").to_csv(), "left out 3 rows"),
    ],
)
def test_exports_read_as_the_groups_that_were_saved(text, change):
    read = reading(text)
    assert read.hypergraph == ha.Hypergraph(NAMES)
    assert change in read.summary


@pytest.mark.parametrize(
    ("text", "groups"),
    [
        ('"person","team"\n"NA","A"\n"bob","A"\n', [["NA", "bob"]]),
        ("person,A,B,Total\nann,1,0,1\nbob,1,0,1\ncy,0,1,1\ndi,0,1,1\n", [["ann", "bob"], ["cy", "di"]]),
        ('"person","team"\nNA,A\nbob,A\n', [["NA", "bob"]]),
        ("Team,Member 1,Member 2\nA,ann,bob\nB,bob,\n", [["ann", "bob"]]),
        ("[2, 1, 0]\n[3, 0, 1]\n", [[2, 1, 0], [3, 0, 1]]),
        ("group,members\n1,2,1,0\n2,0,1\n3,1,3\n", [[2, 1, 0], [0, 1], [1, 3]]),
        ("ann,bob,NA\nbob,cy,di\n", [["ann", "bob", "NA"], ["bob", "cy", "di"]]),
        ("person,team,senior\nann,A,1\nbob,A,0\nann,B,1\nbob,B,0\n", [["ann", "bob"]]),
        ('paper,authors\nP,"Lee, J., Berg, K.-L., & Ito, M. N."\n', [["Lee, J.", "Berg, K.-L.", "Ito, M. N."]]),
        ('paper,authors\nP,"Lee, J. and Berg, K."\n', [["Lee, J.", "Berg, K."]]),
        ('paper,authors\nP,"J. Lee, K. Berg"\n', [["J. Lee", "K. Berg"]]),
    ],
)
def test_labels_stay_whole(text, groups):
    assert reading(text, repeats="once").hypergraph == ha.Hypergraph(groups)


def test_a_list_in_a_pair_is_not_one_vertex():
    text = "from,to\nann,bob;cy\nbob,di\n"
    with pytest.raises(ha.HyperagentsError, match=r"(?s)line 2: .*--member-separator"):
        reading(text)
    assert reading(text, format="groups", member_separator=";").hypergraph == ha.Hypergraph(NAMES)


def test_members_may_be_split_at_and():
    read = reading('paper,authors\nP,"Lee, Jo and Berg, Kai"\n', member_separator="and")
    assert read.hypergraph == ha.Hypergraph([["Lee, Jo", "Berg, Kai"]])


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("names", [[0, 1], ["V1", "V2"], ["Column1", "Column2"]])
def test_numbered_columns_do_not_make_memberships_pairs(names, index):
    text = LONG.set_axis(names, axis=1).to_csv(index=index)
    with pytest.raises(ha.HyperagentsError, match="--format memberships"):
        reading(text)
    assert reading(text, format="memberships").hypergraph == ha.Hypergraph(NAMES)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LONG.to_json(), "a table's columns"),
        ("Attendance\nWho,What\n" + LONG.to_csv(index=False, header=False), "line 2: .* could be a header"),
    ],
)
def test_a_header_never_becomes_a_group(text, message):
    with pytest.raises(ha.HyperagentsError, match=message):
        reading(text)


def test_merged_cells_hold_for_each_of_their_rows():
    rows = [["Team", "Member"], ["A", "ann"], [None, "bob"], [None, "cy"], ["B", "bob"], [None, "di"]]
    assert workbook(rows, "A2:A4", "A5:A6") == ha.Hypergraph(NAMES)


def test_a_title_may_stand_left_of_its_table():
    rows = [["Attendance"], [], [None, "Person", "May", "June"]]
    rows += [[None, name, *("x" if name in group else None for group in NAMES)] for name in MATRIX.index]
    assert workbook(rows) == ha.Hypergraph(NAMES)


@pytest.mark.parametrize(
    ("text", "option", "warns"),
    [
        ("0,1,2\n3,1,5\n2,3,4\n1,4,5\n", "--header", True),
        ("0,1,2\n1,2,3\n2,3,4\n3,4,0\n", "--header", False),
        ("11 12 13 1\n12 13 14 15 2\n15 16 1\n14 16 17 3\n", "--weight-column last", False),
        ("1 2 5\n2 3 1\n3 4 2\n1 4 7\n", "--weight-column last", False),
        ("".join(f"{20 + n} {21 + n} {2 + n}\n" for n in range(8)), "--weight-column last", True),
    ],
)
def test_bare_integers_with_a_second_reading_get_a_hint(text, option, warns):
    read = reading(text)
    assert read.hypergraph.n_groups == text.count("\n")
    assert option in read.summary
    assert bool(read.changes) == warns
