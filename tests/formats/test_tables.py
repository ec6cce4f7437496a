"""Tables and group-per-line files: read rightly, or refused with the option that settles them."""

import re

import pytest

import hyperagents as ha
from hyperagents.formats import load_bytes

NUMBERS = [[1, 2, 3], [2, 3, 4, 5], [5, 6]]
NAMES = [["ann", "bob", "cy"], ["bob", "di"]]
PAIRS = [["ann", "bob"], ["bob", "cy"]]
MEMBERSHIPS = "ann,A\nbob,A\ncy,A\nbob,B\ndi,B\n"


def reading(text, **options):
    return load_bytes(text.encode(), "data.txt", **options)


@pytest.mark.parametrize(
    "text",
    [
        "1,2,3\n2,3,4,5\n5,6\n",
        "1, 2, 3\n2, 3, 4, 5\n5, 6",
        "1;2;3\n2;3;4;5\n5;6\n",
        "1\t2\t3\t\n2\t3\t4\t5\n5\t6\t\t\n",
        "  1 2  3\n2 3 4 5 \n\n5 6\n",
        "1 2 3,\n2 3 4 5,\n5 6,\n",
        "1|2|3\n2|3|4|5\n5|6\n",
        "1,2,3\n2 3 4 5\n5;6\n",
        "1,2,3,\n,,,\n2,3,4,5\n5,6,,\n",
        "1,\t2,\t3\n2,\t3,\t4,\t5\n5,\t6\n",
        '"1","2","3"\n"2","3","4","5"\n"5","6"\n',
        '"1,2,3"\n"2,3,4,5"\n"5,6"\n',
        "# a comment, with commas; and more\n1 2 3\n#another\n2 3 4 5  # a remark\n% old style\n5 6\n",
        "[1, 2, 3]\n[2, 3, 4, 5]\n[5, 6]\n",
        "{1,2,3},\n(2,3,4,5),\n5,6\n",
        "[1 2 3]\n[2 3 4 5]\n[5 6]\n",
        "[[1, 2, 3], [2, 3, 4, 5], [5, 6]]",
        "[(1, 2, 3),\n {2, 3, 4, 5}, (5, 6)]\n",
        "[\n  (1, 2, 3),\n  (2, 3, 4, 5),\n  (5, 6),\n]\n",
        "[\n  [1, 2, 3],\n  [2, 3, 4, 5],\n  [5, 6],\n]\n",
        "e1: 1 2 3\ne2: 2 3 4 5\ne3: 5 6\n",
        "sep=;\n1;2;3\n2;3;4;5\n5;6\n",
        "My groups\n1,2,3\n2,3,4,5\n5,6\n",
        "Groups of 2024\n\n1 2 3\n2 3 4 5\n5 6\n",
        "Lab groups, spring\n1 2 3\n2 3 4 5\n5 6\n",
        "hyperedges\n1 2 3\n2 3 4 5\n5 6\n",
        "member1,member2,member3,member4\n1,2,3,\n2,3,4,5\n5,6,,\n",
        "V1 V2 V3 V4\n1 2 3\n2 3 4 5\n5 6\n",
        "group,members\n1,1 2 3\n2,2 3 4 5\n3,5 6\n",
        'id,nodes\n1,"[1, 2, 3]"\n2,"[2, 3, 4, 5]"\n3,"[5, 6]"\n',
        'members\n"1,2,3"\n"2,3,4,5"\n"5,6"\n',
        "node_id edge_id\n1 1\n2 1\n3 1\n2 2\n3 2\n4 2\n5 2\n5 3\n6 3\n",
        "# vertex group\n1 1\n2 1\n3 1\n2 2\n3 2\n4 2\n5 2\n5 3\n6 3\n",
        "vertex,e1,e2,e3\n1,1,0,0\n2,1,1,0\n3,1,1,0\n4,0,1,0\n5,0,1,1\n6,0,0,1\n",
        "group,1,2,3,4,5,6\n1,1,1,1,0,0,0\n2,0,1,1,1,1,0\n3,0,0,0,0,1,1\n",
    ],
)
def test_numbers_read_alike_however_they_are_laid_out(text):
    read = reading(text)
    assert read.hypergraph == ha.Hypergraph(NUMBERS)
    assert not read.changes


@pytest.mark.parametrize(
    "text",
    [
        "ann bob cy\nbob di\n",
        "['ann', 'bob', 'cy']\n['bob', 'di']\n",
        "[['ann', 'bob', 'cy'], ['bob', 'di']]",
        '{"A": ["ann", "bob", "cy"], "B": ["bob", "di"]}',
        "vertex,group\n" + MEMBERSHIPS,
        " Node ID , HYPEREDGE \n" + MEMBERSHIPS,
        "Author,Paper,\n" + MEMBERSHIPS,
        "name,club\n" + MEMBERSHIPS,
        "Cosponsors, spring session\nSenator;Bill\n" + MEMBERSHIPS.replace(",", ";"),
        "person,groups\nann,A\nbob,A; B\ncy,A\ndi,B\n",
        "#,person,team\n1,ann,A\n2,bob,A\n3,cy,A\n4,bob,B\n5,di,B\n",
        "ann, bob, cy  # the first\nbob, di\n",
        "Who is in what, 2024\nExported on Monday\n\nperson,team\n" + MEMBERSHIPS,
        "Members, by group\nperson,team\n" + MEMBERSHIPS,
        "vertex,group\nann,A\nbob,A\nvertex,group\ncy,A\nbob,B\ndi,B\n",
        "group;vertex\nA;ann\nB;bob\nA;bob\nB;di\nA;cy\n",
        "team,members\nA,ann\nA,bob\nA,cy\nB,bob\nB,di\n",
        "group,members\nA,ann;bob;cy\nB,bob; di\n",
        "group,member\nA,ann|bob|cy\nB,bob|di\n",
        'paper;authors\nA;"ann\nbob\ncy"\nB;"bob\ndi"\n',
        "paper,authors\nA,ann and bob and cy\nB,bob and di\n",
        "group\tmembers\nA\tann, bob, cy\nB\tbob, di\n",
        "group,members\nA,ann,bob,cy\nB,bob,di\n",
        "Group,Member 1,Member 2,Member 3\nA,ann,bob,cy\nB,bob,,di\n",
        "person,A,B\n,,\nann,1,0\nbob,1,1\ncy,1,0\ndi,0,1\n",
        "Attendance\n,event 1,event 2\nann,x,\nbob,X,x\ncy,x,\ndi,,x\n",
        '"g1","g2"\n"ann",TRUE,FALSE\n"bob",TRUE,TRUE\n"cy",TRUE,FALSE\n"di",FALSE,TRUE\n',
        ",ann,bob,cy,di\ne1,1.0,1.0,1.0,0.0\ne2,0.0,1.0,0.0,1.0\n",
        ",,vertex,group\n,,ann,A\n,,bob,A\n,,cy,A\n,,bob,B\n,,di,B\n",
    ],
)
def test_names_read_alike_however_they_are_laid_out(text):
    assert reading(text).hypergraph == ha.Hypergraph(NAMES)


@pytest.mark.parametrize(
    ("text", "groups"),
    [
        ("vertex,group,weight\nann,A,2.5\nbob,A,2.5\ncy,A,\nbob,B,1\ndi,B,1.0\n", NAMES),
        ("Vertex;Group;Weight\nann;A;2,5\nbob;A;2,5\ncy;A;2,500\nbob;B;1\ndi;B;1\n", NAMES),
        ('weight,members\n"2,5",ann bob cy\n1,bob di\n', NAMES),
        ("hyperedge,weight\nann bob cy,2.5\nbob di,1\n", NAMES),
        ("member1,member2,member3,weight\nann,bob,cy,2.5\nbob,di,,1\n", NAMES),
        ("vertex,A,B\nann,1,0\nbob,1,1\ncy,1,0\ndi,0,1\nweight,2.5,1\n", NAMES),
        ("group,weight,ann,bob,cy,di\nA,2.5,1,1,1,0\nB,1,0,1,0,1\n", NAMES),
        ("Source,Target,Weight\nann,bob,2.5\nbob,cy,1\n", PAIRS),
        ("node1 node2 w\nann bob 25e-1\nbob cy 1\n", PAIRS),
        ("u,v,w\nann,bob,2.5\nbob,cy,1\n", PAIRS),
        ("ann bob {'weight': 2.5}\nbob cy {}\n", PAIRS),
    ],
)
def test_weights(text, groups):
    assert reading(text).hypergraph == ha.Hypergraph(groups, [2.5, 1])


@pytest.mark.parametrize(
    ("text", "groups"),
    [
        ("0 1\n1 2\n2 0\n", [[0, 1], [1, 2], [2, 0]]),
        ("0 1\n0 2\n0 3\n", [[0, 1], [0, 2], [0, 3]]),
        ("ann,bob\nbob,cy\n", PAIRS),
        ("1,2\n3,4\n", [[1, 2], [3, 4]]),
        ("1,2,3\n4,5,6\n", [[1, 2, 3], [4, 5, 6]]),
        ("ann,bob,cy\ndi,ed,flo\n", [["ann", "bob", "cy"], ["di", "ed", "flo"]]),
        ("1,2,0\n3,4,0\n5,6,0\n7,8,0\n", [[1, 2, 0], [3, 4, 0], [5, 6, 0], [7, 8, 0]]),
        ("ann,bob\ncy,di,ed\ned,flo\n", [["ann", "bob"], ["cy", "di", "ed"], ["ed", "flo"]]),
        ("a,b\nc,d\nd,e\n", [["a", "b"], ["c", "d"], ["d", "e"]]),
        ("1 2 3\n2 3 4\n3 4 5\n4 5 1\n", [[1, 2, 3], [2, 3, 4], [3, 4, 5], [4, 5, 1]]),
        ("v1,v2,v3\nv3,v4\n", [["v1", "v2", "v3"], ["v3", "v4"]]),
        ("u,v\nv,w\n", [["u", "v"], ["v", "w"]]),
        ("e,v,a\na,b\n", [["e", "v", "a"], ["a", "b"]]),
        ("NA,007,1e3\n7,007,null\n", [["NA", "007", "1e3"], ["7", "007", "null"]]),
        ("1,2,x\n2,3,4\n", [["1", "2", "x"], ["2", "3", "4"]]),
        ("Ann Lee, Bob Ray\nBob Ray, Cy\n", [["Ann Lee", "Bob Ray"], ["Bob Ray", "Cy"]]),
        ('"Ann Lee" Bob\nBob "Cy Young"\n', [["Ann Lee", "Bob"], ["Bob", "Cy Young"]]),
        ('"Lee, A" , "Ray, B"\n"Ray, B",O\'Neil\n', [["Lee, A", "Ray, B"], ["Ray, B", "O'Neil"]]),
        ("Lee, A; Ray, B\nRay, B; Young, C\n", [["Lee, A", "Ray, B"], ["Ray, B", "Young, C"]]),
        ('paper,authors\nP,"Lee, A; Ray, B"\n', [["Lee, A", "Ray, B"]]),
        ('author,paper\n"Lee, A",P\n"Ray ""B""",P\n', [["Lee, A", 'Ray "B"']]),
        ("C#,F#\nF#,Go (2009)\n", [["C#", "F#"], ["F#", "Go (2009)"]]),
    ],
)
def test_ordinary_files_need_no_option(text, groups):
    assert reading(text).hypergraph == ha.Hypergraph(groups)


MATRIX = "1,0,0\n1,1,0\n1,0,0\n0,1,0\n"
FIRST_COLUMN = "A1,ann,bob,cy\nA2,bob,di\n"


@pytest.mark.parametrize(
    ("text", "flag", "options", "groups", "weights"),
    [
        (MEMBERSHIPS, "--format memberships", {"format": "memberships"}, NAMES, None),
        ("A,ann\nA,bob\nA,cy\nB,bob\nB,di\n", "--group-column 1", {"group_column": 1}, NAMES, None),
        ("1 1\n2 1\n2 2\n3 2\n", "--format memberships", {"format": "memberships"}, [[1, 2], [2, 3]], None),
        ("3 1\n4 1\n1 2\n3 2\n", "--format pairs", {"format": "pairs"}, [[3, 1], [4, 1], [1, 2], [3, 2]], None),
        ("Who,What\n" + MEMBERSHIPS, "--header", {"vertex_column": "who", "group_column": "WHAT"}, NAMES, None),
        ("Who,What\n" + MEMBERSHIPS, "--header", {"vertex_column": "who"}, NAMES, None),
        ("ego,alter\nann,bob\nbob,cy\n", "--header", {"header": True}, PAIRS, None),
        ("a,b,c,d\n1,2,3\n2,3,4,5\n5,6\n", "--header", {"header": True}, NUMBERS, None),
        ("zed,yan\nann,bob\nbob,cy\n", "--no-header", {"header": False}, [["zed", "yan"], *PAIRS], None),
        ("user,author,paper\nq,ann,A\nr,bob,A\n", "--vertex-column", {"vertex_column": 2}, PAIRS[:1], None),
        ("1 2 0.5\n2 3 2\n", "--weight-column last", {"weight_column": "last"}, [[1, 2], [2, 3]], [0.5, 2]),
        ("ann,bob,cy,3\nbob,di,1\n", "--weight-column last", {"weight_column": "last"}, NAMES, [3, 1]),
        ("3,ann,bob,cy\n7,bob,di\n", "--weight-column 1", {"weight_column": 1}, NAMES, [3, 7]),
        ("1;2;3;0,5\n2;3;4;5;1\n5;6;2\n", "--weight-column", {"weight_column": "last"}, NUMBERS, [0.5, 1, 2]),
        ("1,2,3\t2\n2,3,4,5\t1\n5,6\t1\n", "--", {"weight_column": "last"}, NUMBERS, [2, 1, 1]),
        ("[1,2,3]\t2\n[2,3,4,5]\t1\n[5,6]\t1\n", "--", {"weight_column": "last"}, NUMBERS, [2, 1, 1]),
        (FIRST_COLUMN, "--group-column 1", {"group_column": 1}, NAMES, None),
        ('A,"ann,bob,cy"\nB,"bob,di"\n', "--vertex-column", {"vertex_column": 2}, NAMES, None),
        ("A,ann;bob;cy\nB,bob;di\n", "--separator", {"separator": "comma", "vertex_column": 2}, NAMES, None),
        (MATRIX, "--format incidence", {"format": "incidence"}, [[0, 1, 2], [1, 3]], None),
        ("1 1 0\n0 1 1\n", "transposed", {"format": "incidence-transposed"}, [[0, 1], [1, 2]], None),
        ("#a,#b\nc,#b\n", "--no-comments", {"comments": False, "format": "pairs"}, [["#a", "#b"], ["c", "#b"]], None),
        ("1 2 3 #first\n2 3 4 5\n5 6\n", "--comments", {"comments": True}, NUMBERS, None),
        ("2 3\n1 2\n1 3\n", "--format hmetis", {"format": "hmetis"}, [[1, 2], [1, 3]], None),
        ("2 3\n1 2\n1 3\n", "--format groups", {"format": "groups"}, [[2, 3], [1, 2], [1, 3]], None),
        ("team,members\nA,ann;bob;cy\nA,bob;di\n", "--format rows", {"format": "rows"}, NAMES, None),
        (
            'paper,authors\nP,"ann, bob and cy"\n',
            "--member-separator",
            {"member_separator": ","},
            [["ann", "bob and cy"]],
            None,
        ),
        ("vertex,group,weight\nann,A,1\nbob,A,2\n", "--weight-column none", {"weight_column": "none"}, PAIRS[:1], None),
    ],
)
def test_two_readings_are_refused_until_an_option_settles_them(text, flag, options, groups, weights, offered):
    question, readings = offered(text)
    assert re.match(r"data\.txt, line \d+: ", question)
    assert ha.Hypergraph(groups, weights) in [h for advice, h in readings.items() if flag in advice]
    assert reading(text, **options).hypergraph == ha.Hypergraph(groups, weights)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("vertex,group\nann,A\n\nbob,\n", "line 4: the group is missing"),
        ("vertex,group\nann,A\n,A\n", "line 3: the vertex is missing"),
        ("vertex,group\nann,A\nLee, B,A\n", "line 3: the row has 3 cells"),
        ("source,target,weight\na,b,1\nb,c,heavy\n", "line 3: the weight is 'heavy'"),
        ("source,target,weight\na,b,0\n", "line 2: the weight is '0'"),
        ("source,target,weight\na,b,1\nb,c,nan\n", "line 3: the weight is 'nan'"),
        ("source,target,weight\na,b,1\nb,c,1e999\n", "line 3: the weight is '1e999'"),
        ("source,target,weight\na,b,1\nb,c\n", "line 3: the weight is missing"),
        ('source,target,weight\na,b,"1,200"\n', "line 2: the weight 1,200 could be a decimal"),
        ("source;target;weight\na;b;0,5\nb;c;1.200\n", "line 3: the weight 1.200 could be a decimal"),
        ("vertex,group,weight\na,A,1\nb,A,1\nb,B,\nc,B,\n", "line 4: the group 'B' has no weight"),
        ('a,b\nb,"c\nc,d\n', "line 2: a quote"),
        ("vertex,g1,g2\na,1,0\nb,1,1\nc,0,1\nd,1,?\n", "line 5: the matrix has the entry '?'"),
        ("vertex,g1,g2\na,1,0\nb,1,1\nc,0\n", "line 4: the row has 1 entry"),
        ("vertex,g1,g2\na,1,0\nb,1,1\na,0,1\n", "line 4: the vertex 'a' is named twice"),
        (",a,b,c\na,0,1,1\nb,1,0,0\nc,1,0,0\n", "adjacency matrix"),
        ("vertex,group\n", "no playable group"),
        ("member1,member2,member3\n", "no playable group"),
        ("Name,Choir,Chess\n", "no playable group"),
        ("1,2,3\n#DIV/0!,3,4,5\n", "line 2: a cell holds the spreadsheet error"),
        ("person,team\nann,Team # 4\n", "line 2: # could start a comment"),
        ("a,b\nb,c\x00\n", "line 2: found the control character"),
        ("0,1,2\n0.5,1.5,2.5\n1.5,3.5,\n", "could be a header"),
        ("ann,1,2\nbob,1,2\nbob,2,1\ncy,2,1\n", "columns seem to hold different things"),
        ("0 1 5\n0 2 3\n0 3 5\n0 4 1\n2 5 1\n2 6 1\n4 7 2\n", "--weight-column last"),
        ("a,b,c\nb c d\nc d e\nd,e\n", "line 2: the cell 'b c d' could be one label"),
        ("", "no playable group"),
        ("# nothing\n", "no playable group"),
        ("1\n2\n", "no playable group"),
        ("<html><body>Not found</body></html>", "web page"),
        ("graph [\n  node [ id 0 ]\n]\n", "GML"),
    ],
)
def test_mistakes_give_the_file_the_line_and_the_cause(text, message):
    with pytest.raises(ha.HyperagentsError, match=r"(?s)data\.txt.*" + re.escape(message)):
        reading(text)


@pytest.mark.parametrize(
    ("text", "change", "vertices"),
    [
        ("vertex,group,score\nann,A,1\nbob,A,2\n", "ignored 'score'", 2),
        ('1,2\n"2",3\n', 'read 2 and "2" as one label', 3),
        ('[1, 2]\n["2", 3]\n', 'kept 2 and "2" as two vertices', 4),
        ("1,2,3.0\n3,4,\n", "kept '3.0' and '3' as two vertices", 5),
        ("Eve,Ann,Bob\nEVE,Bob\n", "kept 'Eve' and 'EVE' as two vertices", 4),
        ("vertex,group\nann,Choir\nbob,Choir\ncy,choir\nbob,choir\n", "kept 'Choir' and 'choir' as two groups", 3),
        ("person,groups\nann,Choir;Run\nbob,Choir;run\ncy,Run;run\n", "kept 'Run' and 'run' as two groups", 3),
        ("Ann Lee,Bob,Cy\nAnn\u00a0Lee,Bob\n", "joined spellings of 'Ann Lee'", 3),
        ("Zoe\u0308,a\nZo\u00eb,b,a\n", "Unicode form", 3),
        (",A,B\nann,1,0\nbob,1,1\ncy,0,1\n", "--format incidence-transposed", 3),
        ("vertex,A,B,C\nann,2,0,0\nbob,1,0,0\n", "ignored incidence weights", 2),
        ("1,2,2\n7\n2,1\n", "dropped 1 repeated member, dropped 1 group of fewer than two members, merged 1", 2),
    ],
)
def test_whatever_is_dropped_merged_or_in_doubt_is_reported(text, change, vertices):
    read = reading(text)
    assert change in read.summary
    assert any(change in told for told in read.changes)
    assert read.hypergraph.n_vertices == vertices


@pytest.mark.parametrize(
    ("weights", "values"),
    [
        (["1,250.25", "1,200", "0.5"], [1250.25, 1200, 0.5]),
        (["1.250,25", "1.200", "0,5"], [1250.25, 1200, 0.5]),
        (["1 250,25", "2'000", "1,000,000"], [1250.25, 2000, 1e6]),
    ],
)
def test_separators_of_thousands_that_have_one_reading(weights, values):
    text = "from\tto\tweight\n" + "".join(f"{n}\t{n + 1}\t{weight}\n" for n, weight in enumerate(weights))
    assert reading(text).hypergraph.weights.tolist() == values


def test_the_summary_says_how_the_file_was_read():
    assert reading("Bills\nSenator;Bill\n" + MEMBERSHIPS.replace(",", ";")).summary == (
        "Read data.txt as a row per membership (semicolons, 1 title line, vertices from 'Senator', groups from 'Bill')"
        ": 4 vertices, 2 groups; nothing to clean."
    )


def test_an_unknown_column_lists_the_known_ones():
    with pytest.raises(ha.HyperagentsError, match=r"'whom'.*'Who', 'What'"):
        reading("Who,What\n" + MEMBERSHIPS, vertex_column="whom")
