"""Find a file's format from its content, and pass it to the reader of that format."""

from __future__ import annotations

import re

import numpy as np

from hyperagents.errors import InputError
from hyperagents.formats import documents, hmetis, layouts, scholp
from hyperagents.formats.decoding import decode, fault, line_at
from hyperagents.formats.draft import Draft
from hyperagents.formats.grid import Grid
from hyperagents.formats.json_groups import read_json
from hyperagents.formats.options import JSON, Options
from hyperagents.formats.splitting import split_text, unbracket
from hyperagents.formats.workbook import read_workbook

_FOR_ANY_TEXT = ("format", "weights", "encoding", "text_labels")
_JSON_OBJECT = re.compile(r'\s*(?:\[\s*)?\{\s*(?:"(?:[^"\\\n]|\\.)*+"\s*:|\}\s*\Z)')
_COMMENTS = re.compile(r"(?:\s*+(?://|#|/\*|```)[^\n]*+\n)++")
_NESTED = re.compile(r"\s*[\[({]\s*[\[({]")
_INNER = re.compile(r"""[\[({](?:"[^"\n]*+"|'[^'\n]*+'|[^\[\](){}])*+[\])}]""")
_FOREIGN = {
    r"<[?!]|<(?:html|graphml|gexf)": "XML or a web page",
    r"%%MatrixMarket": "a Matrix Market file (in Python, pass scipy.io.mmread's result to from_incidence)",
    r"\*(?:vertices|network)": "a Pajek file",
    r"graph\s*\[|(?:strict )?(?:di)?graph[^\n,]*\{": "a GML or DOT file",
    r"%PDF|\{\\rtf": "a formatted document",
    r"version https://git-lfs": "a Git LFS pointer, not the data",
}


def read_content(data: bytes, name: str, options: Options) -> Draft:
    """The groups in a file's unpacked bytes."""
    if options.format == "scholp":
        raise InputError(f"{name} is one file, and a ScHoLP data set has two. Convert it to HIF first.")
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        if options.format in (*JSON, "hmetis"):
            raise InputError(f"{name} is a workbook or a zip archive, not {options.format}. Leave out --format.")
        return _read_table(read_workbook(data, name, options), options)
    if options.format == "xlsx" or options.sheet is not None:
        raise InputError(f"{name} is no xlsx workbook. Leave out --sheet and --format xlsx, or save it as xlsx.")
    text, encoding = decode(data, name, options.encoding)
    del data
    draft = _read_text(text, name, options)
    if encoding != "UTF-8":
        draft.remarks.insert(0, encoding)
    if options.encoding is None and encoding == "Windows-1252" and (odd := re.search(r"[^\x00-\x7f\s]{4,20}", text)):
        draft.changes.append(f"read {odd[0]!r} as Windows-1252 (if that is garbled, give --encoding)")
    return draft


def _read_text(text: str, name: str, options: Options) -> Draft:
    format, suffixes = options.format, name.lower().removesuffix(".gz")
    if format is None:
        for pattern, kind in _FOREIGN.items():
            if re.match(rf"\s*(?:{pattern})", text[:1000], re.I):
                raise InputError(f"{name} is {kind}. Save the groups as CSV or HIF instead.")
        if (comments := _COMMENTS.match(text)) and _JSON_OBJECT.match(text, comments.end()):
            raise fault(name, 1, "this is JSON under a comment or a code fence, which JSON does not allow. Remove it.")
    nested = _NESTED.match(text) is not None
    if format in JSON or (format is None and (_JSON_OBJECT.match(text) or (nested and _is_json(text, name)))):
        options.refuse_unused(name, "JSON", *_FOR_ANY_TEXT)
        return read_json(documents.parse(text, name), format)
    unguided = format is None and not options.columns and options.header is None and options.separator is None
    if format == "hmetis" or (unguided and (suffixes.endswith(".hgr") or hmetis.is_hmetis(text, name))):
        options.refuse_unused(name, "an hMETIS file", *_FOR_ANY_TEXT)
        return hmetis.read_hmetis(text, name)
    grid = split_text(_one_group_a_line(text, name) if nested else text, name, options)
    if grid.width == 1 and scholp.PART.fullmatch(name):
        raise InputError(f"{name} is half of a ScHoLP data set. Keep NAME-nverts.txt and NAME-simplices.txt together.")
    return _read_table(grid, options)


def _is_json(text: str, name: str) -> bool:
    """Whether nested brackets are JSON's, not those that Python prints."""
    documents.check_nesting(text, name)
    bare = re.sub(r'"(?:[^"\\]|\\.)*+"', "1", text)
    return not re.search(r"[^\[\]\s,0-9.-]|(?<![0-9.])0[0-9]|,\s*\]|[0-9\]]\s+[0-9\[]", bare)


def _one_group_a_line(text: str, name: str) -> str:
    """Lay out a printed list of groups, such as [(1, 2), (2, 3)]."""
    inner = text.strip()[1:-1]
    if unbracket(text.strip().partition("\n")[0]) is not None and "\n" in text.strip():
        return text
    gaps = _INNER.sub(lambda group: "\n" * group[0].count("\n"), inner)
    stray = re.search(r"[^\s,;]", gaps)
    if stray or text.rstrip()[-1] not in "])}":
        line = line_at(gaps, stray.start() if stray else len(gaps))
        raise fault(name, line, "the brackets do not form a list of groups. Write one such as [[1, 2], [2, 3]].")
    return "\n".join(group.replace("\n", " ") for group in _INNER.findall(inner))


def _read_table(grid: Grid, options: Options) -> Draft:
    """Read a table. One whose rows each went into a single cell, as a spreadsheet may put them, is split first."""
    if grid.width == 1 and not grid.only_groups and not options.columns and options.member_separator is None:
        gaps = np.diff(grid.lines, prepend=1).tolist()
        words = (grid.word(code).replace("\n", ";") for code in grid.codes.tolist())
        text = "".join("\n" * gap + word for gap, word in zip(gaps, words, strict=True))
        grid = split_text(text, grid.name, options)
    return layouts.read_grid(grid, options)
