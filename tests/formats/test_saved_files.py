"""Files as editors and spreadsheets save them, and the limits on what is read."""

import codecs
import datetime
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pytest
import xlsxwriter

import hyperagents as ha
from hyperagents.errors import CleaningWarning, InputError, LimitError
from hyperagents.formats import limits, load, load_bytes
from hyperagents.formats.tables import splitting

TABLE = 'Person;Team;Weight\nZoë;A;1,5\n"Núñez; José";A;1,5\nZoë;B;2\nNA;B;2\n007;B;2\n'
EXPECTED = ha.Hypergraph([["Zoë", "Núñez; José"], ["Zoë", "NA", "007"]], [1.5, 2])


def workbook(*sheets, adjust=lambda sheet: None):
    book = openpyxl.Workbook()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"part {number + 1}")
        for row in rows:
            sheet.append(row)
        adjust(sheet)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n", ";;\n;;\n", " \u00a0\n\n"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_encodings_line_ends_and_gzip(tmp_path, encoding, line_end, pack):
    (tmp_path / "data").write_bytes(pack(TABLE.replace("\n", line_end).encode(encoding)))
    assert ha.read(tmp_path / "data") == EXPECTED


def test_a_guessed_code_page_is_named_and_can_be_overridden():
    data = "Аня,Боря\nБоря,Вера\n".encode("cp1251")
    assert "Windows-1252" in load_bytes(data, "a").summary
    assert load_bytes(data, "a", encoding="cp1251").hypergraph.vertices == ("Аня", "Боря", "Вера")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("Zoë,a\n".encode() + "Zoë,b\n".encode("cp1252"), "line 2: this is not UTF-8"),
        (codecs.BOM_UTF8 + b"a,b\nb,\xe9\n", "line 2: this is not UTF-8"),
        (gzip.compress(b"1,2\n2,3\n", mtime=0)[:-6], "damaged gzip"),
        (bytes(range(256)), "binary"),
        (b"PK\x03\x04 and no more", "damaged workbook"),
    ],
)
def test_damaged_files(data, message):
    with pytest.raises(InputError, match=message):
        load_bytes(data, "a")


def test_a_workbook_with_a_title_a_margin_and_typed_cells():
    rows = [[None, "Teams"], [], [None, "PERSON", "Team", "Weight"]]
    rows += [[None, *row] for row in (["Zoë ", "A", 1.5], ["Núñez; José", "A", "1,5"], ["Zoë", 2, 2], ["NA", 2.0, 2])]

    def pad(sheet):
        sheet["B8"].number_format = "000"

    assert load_bytes(workbook([*rows, [None, 7, 2, 2]], adjust=pad), "a").hypergraph == EXPECTED


def test_a_workbook_keeps_2_and_the_text_2_apart_and_says_so():
    data = workbook([[1, 2, 3], ["2", 3, datetime.date(2024, 5, 1)]])
    read = load_bytes(data, "a")
    assert set(read.hypergraph.vertices) == {1, 2, 3, "2", "2024-05-01"}
    assert 'kept 2 and "2"' in read.summary
    assert load_bytes(data, "a", text_labels=True).hypergraph.vertices == ("1", "2", "3", "2024-05-01")


def test_csv_that_landed_in_one_column_of_a_workbook():
    assert load_bytes(workbook([[line] for line in TABLE.splitlines()]), "a").hypergraph == EXPECTED


def test_several_sheets_need_a_choice(offered):
    data = workbook([[1, 2]], [[3, 4, 5]])
    assert list(offered(data)[1]) == ['--sheet "part 1"', '--sheet "part 2"']
    assert load_bytes(data, "a", sheet="Part 2").hypergraph.groups == ((3, 4, 5),)


@pytest.mark.parametrize(
    ("title", "notes"), [("Read me", [["Source", "Survey"]]), ("Start", [["Clubs"], ["Each row is one club."]])]
)
def test_a_sheet_of_notes_is_passed_over(title, notes):
    def rename(sheet):
        sheet.title = sheet.title.replace("part 1", title)

    read = load_bytes(workbook(notes, [[3, 4, 5]], adjust=rename), "a")
    assert read.hypergraph.groups == ((3, 4, 5),)
    assert f"not the notes in {title!r}" in read.summary


def test_excel_s_escapes_are_undone(tmp_path):
    rows = [["team", "members"], ["A", "Ann_x000D_\nBob"], ["B", "Cy_x000D_\nAnn"]]
    assert load_bytes(workbook(rows), "a").hypergraph.vertices == ("Ann", "Bob", "Cy")
    ha.write(h := ha.Hypergraph([["a_x000D_", "a"]]), tmp_path / "a.xlsx")
    assert ha.read(tmp_path / "a.xlsx") == h


def test_a_formula_that_was_never_calculated_is_no_vertex(offered):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([[1, 2, "=A1+7"], [2, 3, "=A2+7"]]):
            sheet.write_row(row, 0, cells)
    question, readings = offered(content.getvalue())
    assert "C1 holds the formula =A1+7, and no result" in question
    assert readings == {"--ignore-columns 3": ha.Hypergraph([[1, 2], [2, 3]])}


@pytest.mark.parametrize(("cell", "message"), [("=A1", "formula =A1"), ("#N/A", "error #N/A")])
def test_a_cell_without_a_value_is_never_skipped(cell, message):
    with pytest.raises(InputError, match=f"line 2: C2 holds the {message}"):
        load_bytes(workbook([[1, 2], [2, 3, cell]]), "a")


@pytest.mark.parametrize("weights", ["2\n9\n0.5\n1\n", "Weight\r\n2\r\n9\r\n0,5\r\n\r\n1", "2, 9, 0.5, 1"])
def test_a_file_of_weights_counts_the_groups_before_cleaning(tmp_path, weights):
    (tmp_path / "g.txt").write_text("1 2 3\n4\n# a comment\n3 4\n2 3 1\n")
    (tmp_path / "w.txt").write_text(weights)
    with pytest.warns(CleaningWarning, match="dropped 1 group .* merged 1 repeated group"):
        h = ha.read(tmp_path / "g.txt", weights=tmp_path / "w.txt")
    assert h == ha.Hypergraph([[1, 2, 3], [3, 4]], [3, 0.5])


@pytest.mark.parametrize(("weights", "message"), [("1\n2\n3\n", "3 weights for the 2 groups"), ("1\n-2\n", "line 2")])
def test_a_bad_file_of_weights(tmp_path, weights, message):
    (tmp_path / "g.txt").write_text("1 2 3\n3 4\n")
    (tmp_path / "w.txt").write_text(weights)
    with pytest.raises(InputError, match=f"w.txt.*{message}"):
        ha.read(tmp_path / "g.txt", weights=tmp_path / "w.txt")


@pytest.mark.parametrize("separator", [",", ", ", " ", "\t"])
@pytest.mark.parametrize("last", ["1{}2", "", "007{}7", "1{0}{0}2{0}", "x{}1", "{}5", "-1{}1"])
def test_long_runs_of_integers_read_as_they_do_cell_by_cell(monkeypatch, separator, last):
    rng = np.random.default_rng(0)
    lines = [separator.join(map(str, rng.choice(300, rng.integers(0, 6), replace=False))) for _ in range(200)]
    data = "\n".join([*lines, last.format(separator)]).encode()
    by_cell = load_bytes(data, "a")
    monkeypatch.setattr(splitting, "WORTHWHILE", 100)
    at_once = load_bytes(data, "a")
    assert (at_once.hypergraph.fingerprint, at_once.summary) == (by_cell.hypergraph.fingerprint, by_cell.summary)


def test_a_late_mistake_in_a_long_file_has_its_line():
    with pytest.raises(InputError, match="line 30002: the group is missing"):
        load_bytes(b"vertex,group\n" + b"1,1\n2,1\n\n" * 10_000 + b"3\n", "a")


def test_size_is_limited_after_decompression():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 10**7)
    for data in (gzip.compress(b"1,2\n" * 10**6), packed.getvalue()):
        assert len(data) < 10**5
        with pytest.raises(LimitError, match="100,000 bytes"):
            load_bytes(data, "a", max_bytes=10**5)


@pytest.mark.parametrize("text", ["[" * 10**5, '{"incidences": [], "metadata": ' + '{"a": ' * 101 + "1" + "}" * 102])
def test_nesting_is_limited(text):
    with pytest.raises(LimitError, match="100 levels"):
        load_bytes(text.encode(), "a")


def test_brackets_within_strings_are_no_nesting():
    label = '\\"' + "[" * 200
    assert load_bytes(f'[["{label}", "b\\\\"]]'.encode(), "a").hypergraph.vertices == (label[1:], "b\\")


@pytest.mark.parametrize("header", ["99999999999 3", "1 99999999999999999999"])
def test_declared_counts_are_limited(header):
    with pytest.raises(LimitError, match=r"line 1: .* declared"):
        load_bytes(f"{header}\n1 2\n".encode(), "a.hgr")


@pytest.mark.parametrize("line", ["1,2,3\n", "1 2 3\n", "[1, 2], "])
def test_cells_are_limited(monkeypatch, line):
    monkeypatch.setattr(limits, "MAX_ITEMS", 1000)
    with pytest.raises(LimitError, match="past the limit of 1,000"):
        load_bytes((line * 2000).encode(), "a")


def test_paths_and_options_that_cannot_serve(tmp_path):
    (tmp_path / "bills.csv").write_text("1,2\n")
    with pytest.raises(InputError, match=r"Did you mean .*bills\.csv"):
        ha.read(tmp_path / "bils.csv")
    with pytest.raises(InputError, match="Unknown option 'seperator'"):
        ha.read(tmp_path / "bills.csv", seperator=",")
    with pytest.raises(InputError, match="Unknown format"):
        ha.read(tmp_path / "bills.csv", format="pdf")
    with pytest.raises(InputError, match="--vertex-column does not apply"):
        load("six-vertex", vertex_column="a")
    with pytest.raises(InputError, match="no file of weights"):
        load_bytes(b"1,2\n", "a", weights=tmp_path / "bills.csv")
