"""The kinds of table that social scientists bring: read rightly, or refused with advice that works."""
# ruff: noqa: E501

import json
import re
from pathlib import Path

import pandas as pd
import pytest

import hyperagents as ha
from hyperagents.errors import CleaningWarning, InputError
from hyperagents.formats import AmbiguousError, load_bytes, preview

FIELD = Path(__file__).with_name("field")
EXPECTED = {
    name: known for name, known in json.loads((FIELD / "expected.json").read_text()).items() if "groups" in known
}
NEED_A_CHOICE = {"numbered-header.csv", "two-mode-networkx.edgelist", "two-mode-source-target.csv"}
CLUBS = {"Choir": ["Mara", "Tobin", "Ines"], "Chess": ["Tobin", "Ravi"], "Rowing": ["Mara", "Ravi"]}
PEOPLE = ["Mara", "Tobin", "Ines", "Ravi"]
PAPERS = [["Voss", "Reed"], ["Reed", "Calder", "Quill"], ["Quill", "Voss"]]


def reading(text, **options):
    return load_bytes(text.encode(), "data.txt", **options)


def matrix(head, yes="1", no="0", left=lambda name: name, right=lambda name: ""):
    marks = {name: ",".join(yes if name in club else no for club in CLUBS.values()) for name in PEOPLE}
    return "\n".join([head, *(f"{left(name)},{marks[name]}{right(name)}" for name in PEOPLE)])


def register(head, yes, no, row="{name},{club},{mark}"):
    marked = ((name, club, yes if name in CLUBS[club] else no) for club in CLUBS for name in PEOPLE)
    return "\n".join([head, *(row.format(name=name, club=club, mark=mark) for name, club, mark in marked)])


def survey(head, row, sign=";"):
    answers = {name: sign.join(club for club in CLUBS if name in CLUBS[club]) for name in PEOPLE}
    return "\n".join([head, *(row.format(n=n, name=name, clubs=answers[name]) for n, name in enumerate(PEOPLE, 1))])


def export(head, row, spell="{}", sign="; "):
    authors = (sign.join(map(spell.format, paper)) for paper in PAPERS)
    return "\n".join([head, *(row.format(n=n, authors=listed) for n, listed in enumerate(authors, 1))])


@pytest.mark.parametrize("name", EXPECTED)
def test_the_field_s_files(name, offered):
    right = ha.Hypergraph(EXPECTED[name]["groups"], EXPECTED[name]["weights"])
    if name in NEED_A_CHOICE:
        assert next(iter(offered((FIELD / name).read_bytes())[1].values())) == right
    else:
        assert ha.formats.load(FIELD / name).hypergraph == right


QUALTRICS = (
    "StartDate,Status,Progress,Finished,ResponseId,RecipientLastName,RecipientFirstName,UserLanguage,Q1,Q2,Q2_4_TEXT\n"
    "Start Date,Response Type,Progress,Finished,Response ID,Recipient Last Name,Recipient First Name,User Language,"
    "What is your name?,Which clubs are you in? - Selected Choice,Which clubs are you in? - Other - Text\n"
    + ",".join(['"{""ImportId"":""x""}"'] * 11)
)
AGES = dict(zip(PEOPLE, ["21", "34", "19", "40"], strict=True))


@pytest.mark.parametrize(
    "text",
    [
        matrix("Name,Choir,Chess,Rowing", "P", "A"),
        matrix("Name,Choir,Chess,Rowing", "y", ""),
        matrix("Name,Choir,Chess,Rowing", "Present", "Absent"),
        matrix("Teilnehmer,Choir,Chess,Rowing", "ja", "nein").replace(",", ";"),
        "Register, spring\n\n" + matrix("Name,Choir,Chess,Rowing", "✔", "–"),
        matrix("Name,Age,Sex,Choir,Chess,Rowing", "Y", "N", lambda name: f"{name},{AGES[name]},{'FM'[name > 'N']}"),
        "Details,,Clubs,,\n"
        + matrix("Name,Dept,Choir,Chess,Rowing\n,,-,-,-", left="{},Sales".format)
        + "\nTotal,,3,2,2",
        matrix("Name,Choir,Chess,Rowing,Remarks", "Y", "N", right=lambda name: ",checked"),
        matrix("No.,Name,Choir,Chess,Rowing", left=lambda name: f"{PEOPLE.index(name) + 1},{name}"),
        matrix("Name,Choir,Chess,Rowing,Email", "x", "", right=lambda name: f",{name}@example.org"),
        matrix(
            "Timestamp,Your name,Choir,Chess,Rowing", "Yes", "No", lambda name: f"2024/03/05 10:{AGES[name]},{name}"
        ),
        matrix("Trustee,Choir,Chess,Rowing", "Present", "Apologies"),
        register("student,club,attended", "Y", "N"),
        register("councillor,committee,mark", "Present", "Excused"),
        register("participant,workshop,site,outcome", "attended", "no-show", "{name},{club},Hall,{mark}"),
        register("pupil_id,session_id,showed_up", "1", "0"),
        survey("Student,Activities", "{name},{clubs}", " / "),
        survey("Zeitstempel;Name;Abteilung;In welchen Vereinen?", "0{n}.03.2024;{name};A;{clubs}", "|"),
        register("student,club,member", "1", "0"),
        register("Name,Club,Status", "Present", "Absent"),
        register("person,club,came", "x", ""),
        register("person,club,attendance", "P", "A").replace("\nInes,Chess,A", ""),
        register("status,club,person,dept", "present", "absent", "{mark},{club},{name},Sales"),
        survey(
            "Timestamp,Email Address,Your name,Which clubs are you in?",
            '3/5/2024 10:0{n}:00,{n}@x.org,{name},"{clubs}"',
            ", ",
        ),
        survey(
            "ID,Start time,Email,Name,Which societies did you join?", "{n},3/5/24 10:0{n}:00,anonymous,{name},{clubs};"
        ),
        survey("Timestamp,Name,What do you do after school?", "2024/03/05 10:0{n},{name},{clubs}"),
        survey("student,club", '{name},"{clubs}"', ", "),
        survey("Name,Club 1,Club 2", "{name},{clubs}", ","),
        survey("Your name,Your clubs", "{name},{clubs}") + "\nInes,Choir\nOdalys,None",
        survey(QUALTRICS, '2024-03-05 10:0{n}:00,IP Address,100,True,R_{n},,,EN,{name},"{clubs}",', ","),
        "Your name,Clubs - Choir,Clubs - Chess,Clubs - Rowing\nMara,Choir,,Rowing\nTobin,Choir,Chess,\nInes,Choir,,\nRavi,,Chess,Rowing",
    ],
)
def test_registers_and_surveys_need_no_option(text):
    h = reading(text).hypergraph
    assert h == ha.Hypergraph(CLUBS)
    assert sorted(h.group_names) == sorted(CLUBS)


@pytest.mark.parametrize(
    ("head", "row", "spell", "sign"),
    [
        (  # PubMed
            '"PMID","Title","Authors","Citation","First Author","Journal/Book","Publication Year","Create Date","DOI"',
            '"3{n}","Reply","{authors}.","Moss. 2021;{n}:1-9.","Voss M","Moss","2021","2021/01/0{n}",""', "{} M", ", ",
        ),
        (  # Web of Science, as text with tabs
            "PT\tAU\tBA\tBE\tGP\tAF\tTI\tSO\tPY\tDI\tUT", 'J\t{authors}\t\t\t\tx\t"On moss {n}\tMOSS\t2021\t\tWOS:{n}\t', "{}, M", "; ",
        ),
        (  # Web of Science, from Excel
            "Publication Type,Authors,Book Authors,Author Full Names,Group Authors,Article Title,Source Title,Researcher Ids,DOI",
            'J,"{authors}",,x; y,Moss Team,On moss {n},MOSS,,', "{}, M", "; ",
        ),
        (  # Dimensions
            '"About the data: Exported on Mar 05, 2024. Criteria: \'moss\' in full data."\n'
            "Rank,Publication ID,DOI,Title,Source title,PubYear,Authors,Authors (Raw Affiliation),Corresponding Authors,Times cited",
            '10{n},pub.{n},,On moss {n},Moss,2021,"{authors}","x (A); y (B)",Mara Voss,0', "{}, Mara", "; ",
        ),
        (  # Zotero
            '"Key","Item Type","Publication Year","Author","Title","Publication Title","DOI","Date","Editor","Director","Recipient","Cosponsor"',
            '"K{n}","journalArticle","2021","{authors}","On moss {n}","Moss","","2021-03-05","Ito, K; Lee, J","","",""', "{}, Mara", "; ",
        ),
        ("Authors,Title,Year,Source title,Cited by,Sponsors,EID", '"{authors}",On moss {n},2021,Moss,{n},A; B,e{n}', "{} M.", ", "),
        ("Title,Author,Year", 'On moss {n},"{authors}",2021', "{}, Mara", " and "),
        ("Cites,Authors,Title,Year,Source", '{n},"{authors}",On moss {n},2021,Moss', "M {}", ", "),
    ],
)  # fmt: skip
def test_bibliographic_exports_need_no_option(head, row, spell, sign):
    h = reading(export(head, row, spell, sign)).hypergraph
    assert h == ha.Hypergraph([map(spell.format, paper) for paper in PAPERS])
    assert all("moss" in name or name == "Reply" for name in h.group_names)


@pytest.mark.parametrize(
    ("text", "question", "advice"),
    [
        (matrix("Name,Choir,Chess,Rowing,Floor", right=lambda name: f",{AGES[name]}"), "'Floor'", "--ignore-columns Floor"),
        (matrix("Name,Choir,Chess,Rowing,Female", right=lambda name: f",{int(name < 'N')}"), "'Female'", "--ignore-columns Female"),
        (matrix("Name,Choir,Chess,Rowing", "here", "away"), "the entry 'here'", "--present here"),
        (matrix("Name,Choir,Chess,Rowing", "P", "A").replace("Ravi,A,P", "Ravi,E,L"), "the entry 'E'", '--present "P,L"'),
        (matrix("Name,Choir,Chess,Rowing\nsince,1998,2004,2011"), "the row 'since'", '--where "Name!=since"'),
        (matrix("student,class,Choir,Chess,Rowing", left=lambda name: f"{name},7{'ab'[name > 'N']}"), "columns of marks", "--ignore-columns class"),
        (matrix("Name,Choir,Chess,Rowing", "x", "").replace("Tobin,x,x", "Tobin,x,chair").replace("Ravi,,x", "Ravi,,chair"), "'Chess'", "--present"),
        (register("student,club,status", "present", "absent").replace("Ines,Choir,present", "Ines,Choir,late"), "'status'", "status!=absent"),
        (matrix("Name,Choir,Chess,Rowing,children", right=lambda name: f",{ {'Tobin': 2, 'Ravi': 3}.get(name, 0) }"), "'children'", "--ignore-columns children"),
        ("m1,m2,m3\n" + "".join(f"{len(v)},{v},{c}\n" for c in CLUBS for v in CLUBS[c]), "different kinds", "--vertex-column m2"),
        ("0,1,2\n" + "".join(f"{len(v)},{v},{c}\n" for c in CLUBS for v in CLUBS[c]), "could be a weight", "--group-column 2"),
        ("Timestamp,Name,Who with?\n9:00,Mara,Tobin;Ines\n9:01,Tobin,Ravi\n9:02,Ravi,Mara\n9:03,Ines,Ines;", "name the vertices", "--format rows"),
        ('Title,Authors\nA,"Mara, Tobin and Ines"\nB,Tobin and Ravi\nC,Mara & Ravi', "at both", "comma-and"),
        (register("student,club,absent", "0", "1"), "'absent'", "--where absent=0"),
        (register("student,club,Anwesenheit", "da", "fehlt"), "'Anwesenheit'", "--where Anwesenheit=da"),
        (register("student,club,hours", "3", "0"), "'hours'", '--where "hours>0"'),
        (register("student,club,rsvp", "accepted", "declined").replace("\nInes,Chess,declined", ""), "'rsvp'", "rsvp!=declined"),
        (register("student,club,ok", "Y", "N").replace("\nInes,Chess,N", ""), "'ok'", "--where ok=Y"),
        (register("Wer,Was,Da", "Y", "N"), "could be a header", "--vertex-column Wer --group-column Was"),
        (survey("Name,Class,Which clubs are you in?", "{name},7a,{clubs}"), "could name groups", "--format vertex-rows"),
        (survey("Wer,Wann,Was", "{name},2024-03-0{n},{clubs}"), "could be a header", "--format vertex-rows"),
        ("club,leader,members\nChoir,Mara,Tobin;Ines\nChess,Tobin,Ravi\nRowing,Ravi,Mara", "'leader'", "leader,members"),
        ("club,director,members\nChoir,Mara,Tobin;Ines\nChess,Tobin,Ravi\nRowing,Ravi,Mara", "'director'", "director,members"),
        ("meeting,host,guests\nChoir,Mara,Tobin;Ines\nChess,Ravi,Tobin\nRowing,Ravi,Mara", "could be a header", "host,guests"),
        ("Title,Writers,2021,2022\nA,Mara;Tobin;Ines,1,0\nB,Tobin;Ravi,1,1\nC,Mara;Ravi,0,1", "the lists in 'Writers'", "--vertex-column Writers"),
        ("Person,Board,Finance,Audit\nMara,chair,,member\nTobin,member,chair,\nInes,member,,\nRavi,,member,chair", "the group is missing", "--format incidence"),
        (matrix("Name,Choir,Chess,Rowing", "member", "none").replace("Mara,member", "Mara,chair"), "the entry", '--present "chair,member"'),
        (matrix("Name,Choir,Chess,Rowing", "Y", "N").replace("Mara,Y,N", "Mara,Y,ill").replace("Ines,Y,N", "Ines,Y,away").replace("Tobin,Y,Y,N", "Tobin,Y,Y,N\nOdalys,N,abroad,N"), "the entry 'ill'", "--present Y"),
        (survey("Wer,Wann,Was", "{name},2024-03-0{n},{clubs}", " "), "could be a header", "--member-separator space"),
        ("".join(f"{v}\t{c}\t{{}}\n" for c in CLUBS for v in CLUBS[c]), "share no label", "--format memberships"),
        ("Source,Target,Weight\n" + "".join(f"{v},{c},{len(v)}\n" for c in CLUBS for v in CLUBS[c]), "share no label", "--weight-column none"),
        ("from,to\n" + "".join(f"{c},{v}\n" for c in CLUBS for v in CLUBS[c]), "share no label", "--vertex-column to"),
        ("person,club\n" + "".join(f"{v},{c}\n" for c in CLUBS for v in CLUBS[c]) + "Odalys,\n", "missing", '--where "club!="'),
    ],
)  # fmt: skip
def test_a_doubtful_column_is_asked_about_and_the_advice_works(text, question, advice, offered):
    asked, readings = offered(text)
    assert question in asked
    assert ha.Hypergraph(CLUBS) in [h for flags, h in readings.items() if advice in flags]


def test_role_words_may_head_the_columns_of_a_matrix(offered):
    counts = "word,player,team,salt,moss\nn,3,1,0,2\ns,1,4,2,0\ne,0,2,5,1\nw,2,0,1,3\nx,1,1,2,2\n"
    groups = ha.Hypergraph([["n", "s", "w", "x"], ["n", "s", "e", "x"], ["s", "e", "w", "x"], ["n", "e", "w", "x"]])
    assert offered(counts)[1]["--format incidence"] == groups
    assert reading(re.sub(r",([1-9])", r",0.\1", counts)).hypergraph == groups


def test_names_that_settle_nothing_leave_a_matrix_of_marks_a_matrix():
    assert reading(matrix("doc,team,author,event")).hypergraph == ha.Hypergraph(CLUBS)


def test_a_layout_that_gives_no_playable_group_offers_those_that_do(offered):
    asked, readings = offered("student,project,Haus\nMara,p1,Oak\nTobin,p2,Oak\nInes,p3,Ash\nRavi,p4,Ash\n")
    assert "no playable group" in asked
    assert ha.Hypergraph([["Mara", "Tobin"], ["Ines", "Ravi"]]) in readings.values()


def test_a_sparse_matrix_of_roles_is_no_list_of_groups(offered):
    rows = "a,lead,,\nb,member,member,\nc,,lead,\nd,,,member\ne,,,lead\nf,member,,\ng,,member,"
    for head in (",Board,Team,Club", "Student,Drama,Debate,Film"):
        assert ha.Hypergraph(map(list, ["abf", "bcg", "de"])) in offered(f"{head}\n{rows}")[1].values()


def test_small_times_that_run_past_the_labels_are_asked_about(offered):
    pairs = [(one, other) for one in range(1, 8) for other in range(one + 1, 8)]
    asked, readings = offered("".join(f"{time} {one} {other}\n" for time, (one, other) in enumerate(pairs, 2)))
    assert "looks like a time" in asked
    assert next(iter(readings.values())) == ha.Hypergraph(pairs)


def test_hypergraphx_s_records_may_each_be_json_text():
    records = [json.dumps({"type": "edge", "name": members}) for members in CLUBS.values()]
    assert reading(json.dumps(records)).hypergraph == ha.Hypergraph(CLUBS)


def test_advice_adds_to_the_options_already_given(offered):
    text = register("student,club,status,term", "in", "out", "{name},{club},{mark},1") + "\nZed,Choir,in,2"
    assert offered(text, "--where term=1")[1]["--where status=in"] == ha.Hypergraph(CLUBS)


def test_sessions_are_told_apart_by_their_dates(offered):
    days = {"Choir": "2024-03-01", "Chess": "2024-03-08", "Rowing": "2024-03-15"}
    text = register("student,course,date,status", "present", "absent", "{name},Maths,{club},{mark}")
    for club, day in days.items():
        text = text.replace(club, day)
    assert next(iter(offered(text)[1].values())) == ha.Hypergraph(CLUBS)
    assert reading(text.replace("course,", "").replace("Maths,", "")).hypergraph == ha.Hypergraph(CLUBS)


def test_first_and_last_names_make_one_label():
    text = "First name,Last name,Club\nMara,Voss,Choir\nTobin,Voss,Choir\nMara,Reed,Choir\n"
    assert reading(text).hypergraph.groups == (("Mara Voss", "Tobin Voss", "Mara Reed"),)


WIDE = "when,a,b,c,note\n2019,1,2,3,x\n2021,2,3,4,y\n2022,4,5,,y\n"


@pytest.mark.parametrize(
    ("options", "groups"),
    [
        ({"columns": "a,b,c"}, [[1, 2, 3], [2, 3, 4], [4, 5]]),
        ({"columns": "2-4", "header": True}, [[1, 2, 3], [2, 3, 4], [4, 5]]),
        ({"ignore_columns": ["when", 5]}, [[1, 2, 3], [2, 3, 4], [4, 5]]),
        ({"vertex_column": ["a", "c"]}, [[1, 3], [2, 4]]),
        ({"columns": [2, 3], "skip_lines": 2}, [[2, 3], [4, 5]]),
        ({"vertex_column": "2-4", "where": "when>=2021"}, [[2, 3, 4], [4, 5]]),
        ({"columns": "a,b", "where": ["note=Y", "when!=2022,2023"]}, [[2, 3]]),
        ({"columns": "a,b", "where": {"when": [2019, 2022]}}, [[1, 2], [4, 5]]),
    ],
)
def test_options_select_any_rows_and_columns(options, groups):
    assert reading(WIDE, **options).hypergraph == ha.Hypergraph(groups)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "note=z"}, "keeps no row.*'x', 'y'"),
        ({"where": "note"}, "such as status=present"),
        ({"where": "note>3"}, "only numbers"),
        ({"columns": "a,z"}, "no header has the column"),
        ({"columns": "9", "header": True}, "no column '9'.*from 1 to 5"),
        ({"columns": "a", "ignore_columns": "a"}, "leave nothing"),
        ({"columns": "a,b", "group_side": "first"}, "does not apply"),
    ],
)
def test_options_that_select_nothing_say_why(options, message):
    with pytest.raises(InputError, match=message):
        reading(WIDE, **options)


def test_python_is_advised_in_keywords(tmp_path):
    with pytest.raises(AmbiguousError, match=r"\n  format='memberships'\n"):
        ha.read(FIELD / "two-mode-source-target.csv")
    frame = pd.read_csv(FIELD / "attendance-long.csv").replace("present", "in").replace("absent", "out")
    with pytest.raises(AmbiguousError, match="where='status=in'") as refusal:
        ha.formats.from_dataframe(frame)
    assert ha.formats.from_dataframe(frame, **refusal.value.candidates[0].options).orders.tolist() == [2, 2, 2]


def test_a_dataframe_may_list_each_vertex_s_groups():
    frame = pd.DataFrame({"person": PEOPLE, "clubs": [[club for club in CLUBS if v in CLUBS[club]] for v in PEOPLE]})
    assert ha.formats.from_dataframe(frame) == ha.Hypergraph(CLUBS)
    with pytest.warns(CleaningWarning, match="ignored 'year'"):
        assert ha.formats.from_dataframe(pd.read_csv(FIELD / "matrix-number-attribute.csv")) == ha.Hypergraph(CLUBS)


def test_an_adjacency_matrix_is_read_on_request(offered):
    _, readings = offered(",b,a,c\na,2,0,1\nb,0,2,0\nc,0,1,0\n")
    assert readings["--format adjacency"] == ha.Hypergraph([["a", "b"], ["a", "c"]], [2, 1])


def test_a_preview_gives_rows_profiles_and_readings_as_data():
    shown = preview((FIELD / "survey-multiselect.csv").read_bytes(), "a")
    assert [(column.number, column.kind, column.distinct) for column in shown.columns] == [
        (1, "times", 4), (2, "labels", 4), (3, "lists", 4),
    ]  # fmt: skip
    assert (shown.rows[0], shown.problem) == (("2024/03/05 10:01", "Mara", "Choir;Rowing"), None)
    assert [candidate.group_names for candidate in shown.candidates] == [("Choir", "Rowing", "Chess")]
    unsure = preview(b"Wer,Was\nann,A\nbob,A\nbob,B\ncy,B\n", "a")
    assert [column.name for column in unsure.columns] == ["Wer", "Was"]
    assert "could be a header" in unsure.problem
    assert unsure.candidates[0].groups == (("ann", "bob"), ("bob", "cy"))
    assert preview(bytes(range(256)), "a").problem.startswith("a is a binary file")
    assert preview((FIELD / "hgf.hgf").read_bytes(), "a").columns == ()
