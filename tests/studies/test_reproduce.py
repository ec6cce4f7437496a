"""The reproduce command, and its figures."""

import pandas as pd
import pytest
from typer.testing import CliRunner

from hyperagents.cli import build
from hyperagents.models import studies
from hyperagents.visualization.studies import plot_study


def reproduce(*arguments):
    return CliRunner().invoke(build(), ["reproduce", *map(str, arguments)])


def assert_written(out, names, printed):
    assert {path.name for path in out.iterdir()} == {f"{name}.{end}" for name in names for end in ("csv", "png", "pdf")}
    for name in names:
        assert (out / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        pdf = (out / f"{name}.pdf").read_bytes()
        assert pdf.startswith(b"%PDF")
        assert b"/Type3" not in pdf
        for verdict in studies.verdicts(name, pd.read_csv(out / f"{name}.csv")):
            assert f"{verdict.claim} ({verdict.method}): {verdict.outcome}" in printed


@pytest.mark.slow
def test_files_follow_one_data_flag_and_their_names_stay_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    odd = tmp_path / "=$\\oops{$.txt"
    odd.write_text("a b c\nc d e f\nf g\n")
    result = reproduce("Pairwise", "--out", "new/out", "--data", odd, "ring:n=50", "complete:n=5", "--sample", 12)
    assert result.exit_code == 0, result.output
    assert_written(tmp_path / "new/out", ["pairwise"], result.stdout)
    assert "were not published" in result.stdout
    assert "connected sample of 50 vertices" in result.stdout
    assert "\n=" not in (tmp_path / "new/out/pairwise.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["overlaps"], "Choose one of: walks"),
        (["pairwize", "--data", "six-vertex"], "Choose one of: walks"),
        (["atlas", "--data", "six-vertex"], "empirical and pairwise"),
        (["--data", "missing.csv"], "missing.csv"),
    ],
)
def test_a_mistake_is_named_before_any_work(tmp_path, arguments, message):
    result = reproduce(*arguments, "--out", tmp_path / "out")
    assert (result.exit_code, result.stdout, (tmp_path / "out").exists()) == (2, "", False)
    assert message in result.stderr


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "out").write_text("mine")
    result = reproduce("--out", tmp_path / "out")
    assert (result.exit_code, (tmp_path / "out").read_text()) == (2, "mine")
    assert "Cannot write" in result.stderr


def test_a_figure_shows_the_numbers_of_its_table():
    table = studies.overlap()
    lines = plot_study("overlap", table).axes[-1].lines
    drawn = [value for line in lines if line.get_linestyle() == "None" for value in line.get_ydata()]
    assert sorted(drawn) == sorted([*table["mean_field"], *table["exact"]])


@pytest.mark.slow
def test_the_quick_set(tmp_path):
    result = reproduce("--quick", "--out", tmp_path)
    assert result.exit_code == 0, result.output
    assert_written(tmp_path, studies.STUDIES, result.stdout)
    assert "Warning" not in result.stderr
    failing = [line for line in result.stdout.splitlines() if "(exact): " in line and not line.endswith(": holds")]
    assert failing == ["Heterogeneity helps only under GMC (exact): does not hold"]
