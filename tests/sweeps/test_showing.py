"""The plot, the progress display and the command's output."""

import io
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import hyperagents as ha
from hyperagents import cli
from hyperagents.sweeps import progress
from hyperagents.visualization.sweep import plot_sweep

STORED = Path(__file__).parent / "format-1"


def test_curves_show_the_tables_values_and_intervals(inline):
    plan = {"hypergraphs": {"$^$": "six-vertex"}, "rules": "HDB", "r": [2, 3, 4], "delta": [0.1, 0.2], "runs": 5000}
    table = inline(plan | {"thresholds": "exact"})
    figure = plot_sweep(table)
    figure.savefig(io.BytesIO())  # the name is no formula
    assert len(figure.axes) == 3
    axes, rows = figure.axes[2], table[table["delta"] == 0.2]
    np.testing.assert_allclose(axes.lines[0].get_xydata(), rows[["r", "n_rho"]])
    bars = [segment[:, 1] for segment in axes.collections[0].get_segments()]
    np.testing.assert_allclose(bars, rows[["n_rho_low", "n_rho_high"]])
    assert axes.lines[-1].get_xdata()[0] == table["value"][0]


def test_replicates_are_pooled_along_the_setting_that_varies(inline):
    hypergraphs = {"generator": "uniform", "n": 20, "k": [4, 6], "g": 3, "replicates": 4}
    table = inline({"hypergraphs": hypergraphs, "rules": "HDB", "thresholds": "exact"}, "out")
    (axes,) = plot_sweep(pd.read_csv("out/results.csv")).axes
    assert (axes.get_xlabel(), list(axes.lines[0].get_xdata())) == ("k", [4, 6])
    interval = stats.ttest_1samp(table["value"][:4], 0).confidence_interval()
    np.testing.assert_allclose(axes.collections[0].get_segments()[0][:, 1], interval)


def test_the_plot_owns_up_to_cells_that_it_leaves_out():
    table = ha.sweeps.read(STORED)
    for rows in (table, table[table["status"] != "done"]):
        assert "failed" in plot_sweep(rows).get_supxlabel()


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_gives_the_time_left(monkeypatch, terminal):
    screen, now = io.StringIO(), [0.0]
    screen.isatty = lambda: terminal
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    with progress.shown(True) as report:
        for now[0], done in ((0, 0), (100, 10), (130, 20)):
            report(done, 100)
    assert "20%" in screen.getvalue()
    assert "0:04:00 left" in screen.getvalue()


def test_without_a_plan_the_command_prints_what_is_stored(tmp_path):
    shutil.copytree(STORED, out := tmp_path / "out")

    def printed(*options):
        return CliRunner().invoke(cli.build(), ["sweep", "--out", str(out), *options])

    table = ha.sweeps.read(out)
    assert [row["status"] for row in json.loads(printed("--json").stdout)] == table["status"].tolist()
    np.testing.assert_allclose(pd.read_csv(io.StringIO(printed("--csv").stdout))["value"], table["value"])
    assert len(printed().stdout.splitlines()) == 1 + len(table)
    assert printed("--revision", "2").exit_code == 2
