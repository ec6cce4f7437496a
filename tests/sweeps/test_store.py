import errno
import fcntl
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path, PureWindowsPath

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import hyperagents as ha
from hyperagents.formats.spreadsheet import csv_text
from hyperagents.sweeps import run
from hyperagents.sweeps.store import Store, _address

PLAN = {"hypergraphs": "six-vertex", "rules": "HDB", "r": [1, 2, 3, 4, 5, 6], "runs": 5000}
STORED = Path(__file__).parent / "format-1"
"""A sweep as the first release stored it. Never write it again: add a folder for a new format."""


def alter(folder, statement):
    with closing(sqlite3.connect(f"{folder}/sweep.sqlite")) as database, database:
        return database.execute(statement).fetchall()


def test_the_store_records_what_is_needed_to_repeat_a_sweep(inline, tmp_path):
    text = 'seed = 7\nhypergraphs = "six-vertex"\nrules = "HDB"\nr = 3\nruns = 5000\n'
    (tmp_path / "plan.toml").write_text(text)
    (row,) = inline("plan.toml", "out").itertuples()
    (session,) = ha.sweeps.history("out").itertuples()
    assert (session.plan, session.seed, session.pieces) == (text, 7, len(inline.computed))
    assert session.versions["pandas"] == pd.__version__
    ((content, seed),) = alter("out", "SELECT content, seed FROM cells")
    assert ha.examples.six_vertex().fingerprint in content
    assert row.rule_fingerprint in content
    assert seed == row.seed


def test_the_first_format_opens_whole_and_takes_further_sweeps(inline):
    shutil.copytree(STORED, "old")
    expected = pd.read_csv(STORED / "results.csv", dtype=str, keep_default_na=False)
    assert set(expected["status"]) == {"done", "failed", "unsupported"}
    assert len(ha.sweeps.history("old")) == 1
    inline(PLAN | {"r": 2}, "old")
    Path("again.csv").write_text(csv_text(ha.sweeps.read("old", revision=1)), encoding="utf-8")
    assert_frame_equal(pd.read_csv("again.csv", dtype=str, keep_default_na=False)[expected.columns], expected)


@pytest.mark.parametrize(
    ("statement", "message"),
    [("PRAGMA user_version = 2", "store format 2.*Upgrade"), ("PRAGMA application_id = 1", "not a sweep's store")],
)
def test_a_newer_or_foreign_store_is_refused_untouched(inline, statement, message):
    shutil.copytree(STORED, "out")
    alter("out", statement)
    before = Path("out/sweep.sqlite").read_bytes()
    for attempt in (lambda: inline(PLAN, "out"), lambda: ha.sweeps.read("out")):
        with pytest.raises(ha.HyperagentsError, match=message):
            attempt()
    assert Path("out/sweep.sqlite").read_bytes() == before


def test_a_damaged_missing_or_misplaced_store_is_explained(inline):
    Path("out").mkdir()
    with pytest.raises(ha.HyperagentsError, match="holds no sweep"):
        ha.sweeps.read("out")
    Path("out/sweep.sqlite").write_bytes((STORED / "sweep.sqlite").read_bytes()[:5000])
    with pytest.raises(ha.HyperagentsError, match="damaged"):
        inline(PLAN, "out")
    with pytest.raises(ha.HyperagentsError, match="A file stands where the folder should be"):
        inline(PLAN, "out/sweep.sqlite")


def test_a_second_sweep_on_the_folder_is_refused_and_the_first_goes_on(inline):
    refused = []

    def intrude(done, total):
        if done and not refused:
            with pytest.raises(ha.HyperagentsError, match="Another sweep is running in out") as refusal:
                run.run(PLAN, "out")
            refused.append(refusal)

    assert_frame_equal(inline(PLAN, "out", progress=intrude), inline(PLAN), check_exact=True)
    assert refused


def test_a_full_disk_is_a_clear_error_and_loses_nothing(inline, monkeypatch):
    begin = Store.begin

    def begin_with_no_room_to_grow(self, *arguments):
        begin(self, *arguments)
        self._connection.execute("PRAGMA max_page_count = 1")  # SQLite raises this to the present size

    with monkeypatch.context() as patch:
        patch.setattr(Store, "begin", begin_with_no_room_to_grow)
        with pytest.raises(ha.HyperagentsError, match=r"Cannot write to .*disk is full.*What was stored is safe"):
            inline(PLAN, "out")
    stored = ha.sweeps.history("out")["pieces"][0]
    assert stored == len(inline.computed) - 1 > 0
    table = inline(PLAN, "out")
    resumed = len(inline.computed)
    assert_frame_equal(table, inline(PLAN), check_exact=True)
    assert stored + resumed == len(inline.computed)


def test_pieces_from_another_release_are_pointed_out(inline):
    inline(PLAN, "out")
    alter("out", """UPDATE sessions SET versions = '{"hyperagents": "0.0.1"}'""")
    with pytest.warns(ha.HyperagentsWarning, match=r"hyperagents 0\.0\.1"):
        inline(PLAN, "out")


def test_a_file_system_without_locks_is_named_and_markers_serve_instead(inline, monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "lockf", no_locks)
    shutil.copytree(STORED, "out")
    for attempt in (lambda: inline(PLAN, "out"), lambda: ha.sweeps.read("out")):
        with pytest.raises(ha.HyperagentsError, match=r"has no file locks.*HYPERAGENTS_LOCKS=markers"):
            attempt()
    monkeypatch.setenv("HYPERAGENTS_LOCKS", "markers")
    with Store.for_writing(Path("out")):
        assert len(ha.sweeps.history("out")) == 1
        with pytest.raises(ha.HyperagentsError, match=r"Another sweep.*remove the empty folder sweep\.lock\.lock"):
            inline(PLAN, "out")
    assert inline(PLAN | {"r": 2}, "out")["status"].tolist() == ["done"]


def test_a_windows_share_is_addressed_without_a_host(tmp_path):
    assert _address(PureWindowsPath(r"\\server\lab\a b.sqlite"), "rw") == "file:////server/lab/a%20b.sqlite?mode=rw"
    assert _address(PureWindowsPath(r"C:\lab\a.sqlite"), "rw") == "file:///C:/lab/a.sqlite?mode=rw"
    share = PureWindowsPath(f"/{tmp_path}/a.sqlite")  # on POSIX, two slashes are the root too
    sqlite3.connect(_address(share, "rwc"), uri=True).close()
    assert (tmp_path / "a.sqlite").exists()
