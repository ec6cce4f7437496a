"""Excel workbooks."""

from __future__ import annotations

import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from hyperagents.errors import HyperagentsError, InputError, LimitError
from hyperagents.formats.decoding import fault
from hyperagents.formats.grid import Grid, as_text, tidy
from hyperagents.formats.limits import check_bytes, check_items
from hyperagents.formats.options import Options

MAX_ROWS, MAX_COLUMNS, MAX_CELL = 1_048_576, 16_384, 32_767
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED_DOWN = re.compile(rb'mergeCell ref="([A-Z]{1,3})([0-9]{1,7}):\1([0-9]{1,7})"')


def read_workbook(data: bytes, name: str, options: Options) -> Grid:
    """The rows of the sheet that the options name, or of the only one with content."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl remarks on styles, which do not matter here
            return _read(data, name, options)
    except HyperagentsError:
        raise
    except Exception as problem:  # a damaged archive fails in zipfile, in zlib, in the XML parser or in openpyxl
        raise InputError(f"{name} is a damaged workbook ({problem}). Save it again as xlsx or CSV.") from None


def _read(data: bytes, name: str, options: Options) -> Grid:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not any(part.startswith("xl/workbook.xml") for part in archive.namelist()):
            raise InputError(f"{name} is a zip archive, but no xlsx workbook. Unpack it, or save it as xlsx or CSV.")
        check_bytes(name, sum(part.file_size for part in archive.infolist()), options.max_bytes)
        has_formulas = False
        for part in archive.namelist():
            content = archive.read(part) if part.endswith((".xml", ".rels")) else b""
            if b"<!DOCTYPE" in content[:4096].replace(b"\0", b""):
                raise InputError(f"{name} declares XML entities, which no spreadsheet does. Save it again as xlsx.")
            has_formulas |= "sheet" in part and _FORMULA.search(content) is not None

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    sheet = _choose(book.worksheets, name, options.sheet)
    formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[sheet.title] if has_formulas else None
    with sheet._get_source() as source:  # a read-only sheet has no public list of its merged cells
        merged = _MERGED_DOWN.findall(source.read())
    rows = _rows(sheet, formulas, name)
    grid = Grid.of(name, _filled_down(rows, merged) if merged else rows, workbook=True)
    grid.remarks.append(f"sheet {sheet.title!r}")
    return grid


def _cells(sheet: Any, name: str) -> Iterator[Sequence[Any]]:
    sheet.reset_dimensions()  # the declared size may be wrong either way
    total = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number > MAX_ROWS:
            raise LimitError(f"{name} has more than {MAX_ROWS:,} rows, the limit of a sheet. Save the table as CSV.")
        total += len(row)
        check_items(name, total, "cells")
        yield row


def _choose(sheets: Sequence[Any], name: str, asked: str | int | None) -> Any:
    if asked is None:
        shown = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
        sheets = [s for s in shown if any(cell.value is not None for row in _cells(s, name) for cell in row)] or sheets[
            :1
        ]
        if len(sheets) == 1:
            return sheets[0]
    by_number = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
    known = {**by_number, **{sheet.title.strip().casefold(): sheet for sheet in sheets}}
    if asked is not None and (wanted := str(asked).strip().casefold()) in known:
        return known[wanted]
    cause = "has several sheets with content" if asked is None else f"has no sheet {asked!r}"
    raise InputError(f"{name} {cause}. Choose with --sheet: {', '.join(repr(sheet.title) for sheet in sheets)}.")


def _rows(sheet: Any, formulas: Any, name: str) -> Iterator[tuple[int, list[str]]]:
    written = itertools.repeat(()) if formulas is None else _cells(formulas, name)
    for number, (row, sources) in enumerate(zip(_cells(sheet, name), written, strict=False), 1):
        for cell, source in zip(row, sources, strict=False):
            if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                cause = f"{source.coordinate} holds the formula {source.value}, and no result"
                raise fault(name, number, f"{cause}. Save the file from a spreadsheet, or store the cell as text.")
        for cell in row:
            if cell.data_type == "e":
                raise fault(name, number, f"{cell.coordinate} holds the error {cell.value}. Mend the cell.")
        cells = ["" if cell.value is None else _text(cell) for cell in row]
        if not (cells and cells[0].startswith("# ") and not any(cells[1:])):
            yield number, cells


def _filled_down(
    rows: Iterable[tuple[int, list[str]]], merged: list[tuple[bytes, bytes, bytes]]
) -> Iterator[tuple[int, list[str]]]:
    """Repeat a cell that is merged down its column, in every row with content that it spans."""
    from openpyxl.utils import column_index_from_string

    starting = defaultdict(list)
    for letters, first, last in merged:
        starting[int(first)].append((column_index_from_string(letters.decode()) - 1, int(last)))
    spans: dict[int, tuple[int, str]] = {}
    for number, cells in rows:
        spans = {column: span for column, span in spans.items() if number <= span[0]}
        for column, (_, word) in spans.items() if any(cells) else ():
            cells.extend([""] * (column + 1 - len(cells)))
            cells[column] = word
        spans.update({column: (last, cells[column]) for column, last in starting[number] if column < len(cells)})
        yield number, cells


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, str):
        return as_text(tidy(value))
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, int | float) and abs(value) < 1e18 and value == int(value):
        padded = re.fullmatch("00+", cell.number_format or "")  # 7 shown as 007
        return str(int(value)).zfill(len(padded[0]) if padded else 0)
    return str(value)


def workbook_bytes(rows: Iterable[Sequence[Any]]) -> bytes:
    """One sheet in which every string is typed as text, so that none is run as a formula."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    table = list(rows)
    longest = max(len(str(value)) for row in table for value in row)
    if len(table) > MAX_ROWS or max(map(len, table)) > MAX_COLUMNS or longest > MAX_CELL:
        raise LimitError(
            f"A sheet holds {MAX_ROWS:,} rows of {MAX_COLUMNS:,} cells of {MAX_CELL:,} characters, "
            "and this table is larger. Write CSV or HIF instead."
        )
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("hypergraph")

    def typed(value: Any) -> Any:
        cell = WriteOnlyCell(sheet, repr(value) if isinstance(value, float) else value)
        cell.data_type = "s" if isinstance(value, str) else "n"  # a float goes as its digits, or would lose the last
        if isinstance(value, str) and value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True
        return cell

    for row in table:
        sheet.append([None if value == "" else typed(value) for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
