"""The study of whole data sets."""

import pandas as pd
import pytest
from typer.testing import CliRunner

from hyperagents.cli import build
from hyperagents.models import studies


@pytest.mark.slow
def test_the_table_and_its_verdicts(tmp_path):
    data = ["six-vertex", "regular:n=600,k=3,g=3,seed=1"]
    result = CliRunner().invoke(
        build(), ["reproduce", "whole-data", "--quick", "--out", str(tmp_path), "--data", *data]
    )
    assert result.exit_code == 0, result.output
    table = pd.read_csv(tmp_path / "whole-data.csv")
    assert table["method"].tolist() == ["exact"] * 5 + ["sampled"] * 5
    assert table["n_vertices"].tolist() == [6] * 5 + [600] * 5
    assert table["r"][0] == pytest.approx(2.939695755)
    assert table["mean_field"][5:].tolist() == pytest.approx(table["r"][5:].tolist(), rel=0.035)  # all look alike

    def outcomes(rows):
        return [verdict.holds for verdict in studies.verdicts("whole-data", rows)]

    assert outcomes(table[:5]) == [True, False, True, False, True]  # under HIM, r* is above ⟨g⟩ = 3
    assert outcomes(table[:5].assign(low=table["r"] / 2, high=table["r"] * 2))[2:] == [None] * 3
    assert outcomes(table[:5].assign(mean_field=table["r"] * 0.9))[4] is False
