"""The FILE argument that commands share, with the options for reading and preparing it."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hyperagents.cli.output import note

if TYPE_CHECKING:
    from hyperagents.structure import Population

DEFAULT = "southern-women"


def _reading(flag: str, metavar: str | None, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, show_default=False, rich_help_panel="Reading the file")


def _preparing(flag: str, metavar: str | None, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, show_default=False, rich_help_panel="Preparing the data")


_FILE = typer.Argument(
    metavar="FILE",
    show_default=False,
    help=f"A file, an example ({DEFAULT}, the default, or six-vertex) or a generator: regular:n=100,k=6,g=6,seed=1.",
)
_FORMATS = (
    "Found from the content if left out. For a table: groups, memberships, rows, vertex-rows, pairs, contacts, "
    "incidence, incidence-transposed or adjacency. Or hif, xgi, hypergraphx, json, hmetis, hgf, scholp, konect, "
    "pajek, ucinet, graphml, gexf, matrix-market, ris, web-of-science, pubmed, endnote or bibtex."
)
_COLUMN = "Its name or number, or several: 2,3 or 3-9."
_WHERE = "Keep the rows with status=present, status!=absent,late or year>=2020. Repeatable."
_SIDE = "The side of a network file that holds the groups; none makes each edge a group."
_HEADER = "Whether the first row names the columns."
_COMMENTS = "Whether # starts a comment, or is part of a label."
_REPEATS = "A repeated group adds to its weight (weights, the default), or every group has weight 1 (once)."


@dataclass(frozen=True)
class Source:
    """Where a command's population comes from. The fields after `given` are the options of `formats.load`."""

    given: Annotated[str | None, _FILE] = None
    format: Annotated[str | None, _reading("--format", "NAME", _FORMATS)] = None
    vertex_column: Annotated[str | None, _reading("--vertex-column", "COLUMN", _COLUMN)] = None
    group_column: Annotated[str | None, _reading("--group-column", "COLUMN", _COLUMN)] = None
    weight_column: Annotated[str | None, _reading("--weight-column", "COLUMN", "Name, number, last or none.")] = None
    time_column: Annotated[str | None, _reading("--time-column", "COLUMN", "The times of a contact list.")] = None
    columns: Annotated[list[str] | None, _reading("--columns", "COLUMNS", "Use only these columns.")] = None
    ignore_columns: Annotated[list[str] | None, _reading("--ignore-columns", "COLUMNS", "Leave these out.")] = None
    where: Annotated[list[str] | None, _reading("--where", "CONDITION", _WHERE)] = None
    present: Annotated[str | None, _reading("--present", "MARKS", "A matrix's marks for a member, as in P,L.")] = None
    weights: Annotated[str | None, _reading("--weights", "FILE", "A file with a line for each group's weight.")] = None
    header: Annotated[bool | None, _reading("--header/--no-header", None, _HEADER)] = None
    skip_lines: Annotated[int | None, _reading("--skip-lines", "N", "Leave out the first N lines.")] = None
    comments: Annotated[bool | None, _reading("--comments/--no-comments", None, _COMMENTS)] = None
    separator: Annotated[str | None, _reading("--separator", "SIGN", "comma, semicolon, tab, space or a sign.")] = None
    member_separator: Annotated[str | None, _reading("--member-separator", "SIGN", "The same, within a cell.")] = None
    sheet: Annotated[str | None, _reading("--sheet", "NAME", "The sheet of a workbook, by name or number.")] = None
    group_side: Annotated[str | None, _reading("--group-side", "first|second|none", _SIDE)] = None
    vertex_names: Annotated[bool, _reading("--vertex-names", None, "Label ScHoLP's vertices by name.")] = False
    encoding: Annotated[str | None, _reading("--encoding", "NAME", "Such as cp1251 or shift-jis.")] = None
    text_labels: Annotated[bool, _reading("--text-labels", None, 'Make all labels text, so that 2 is "2".')] = False
    max_bytes: Annotated[int | None, _reading("--max-bytes", "N", "Set the limit on size after decompression.")] = None
    min_order: Annotated[int | None, _preparing("--min-order", "G", "Drop groups of fewer members.")] = None
    max_order: Annotated[int | None, _preparing("--max-order", "G", "Drop groups of more members.")] = None
    repeats: Annotated[str, _preparing("--repeats", "weights|once", _REPEATS)] = "weights"
    largest_component: Annotated[bool, _preparing("--largest-component", None, "Keep only the largest part.")] = False
    sample: Annotated[int | None, _preparing("--sample", "N", "Keep a connected sample of N vertices.")] = None
    sample_seed: Annotated[int, _preparing("--sample-seed", "SEED", "The sample's seed (default 0).")] = 0
    projection: Annotated[bool, _preparing("--projection", None, "Use the simple graph of shared groups.")] = False

    def load(self) -> "Population":
        """Read and prepare the population, and say how in one line on standard error."""
        from hyperagents import formats

        options = asdict(self)
        del options["given"], options["projection"]
        reading = formats.load(DEFAULT if self.given is None else self.given, **options)
        note(reading.summary)
        return reading.hypergraph.projection() if self.projection else reading.hypergraph
