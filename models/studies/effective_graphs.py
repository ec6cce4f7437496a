"""The study "walks": the two weighted graphs that stand in for a hypergraph."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hyperagents.games import PublicGoods
from hyperagents.models.studies.claims import ROUNDING, Findings, thresholds
from hyperagents.models.studies.death_birth import thresholds_from_graphs
from hyperagents.structure import Hypergraph, examples
from hyperagents.structure.population import Floats


def walks() -> pd.DataFrame:
    """The interaction and replacement graphs of the six-vertex hypergraph, measured on agents, beside its two walks.

    Returns:
        A row is a `quantity`. For "interaction", `measured` is what `source` gains, over r, when `target`
        cooperates. For "replacement", it is the chance that `source` copies `target` under HDB without selection.
        `walk` is the step of the walk with and without self-loops. The last two rows give HDB's r* from the
        measured graphs alone, and from the hypergraph.

    >>> table = walks()
    >>> bool((table["measured"] - table["walk"]).abs().max() < 1e-9)
    True
    """
    h = examples.six_vertex()
    interaction, replacement = _measured_graphs(h)
    rows: list[dict[str, object]] = []
    for quantity, measured, self_loops in (("interaction", interaction, True), ("replacement", replacement, False)):
        walk = h.walk(self_loops).toarray()
        for (i, j), weight in np.ndenumerate(measured):
            ends = {"source": h.vertices[i], "target": h.vertices[j]}
            rows.append({"quantity": quantity, **ends, "measured": weight, "walk": walk[i, j]})
    rows.append({"quantity": "r* from the graphs", **thresholds_from_graphs(interaction, replacement)})
    rows.append({"quantity": "r* from the hypergraph", **thresholds(h, "HDB")})
    return pd.DataFrame(rows).astype({"source": "Int64", "target": "Int64"})


def _measured_graphs(h: Hypergraph) -> tuple[Floats, Floats]:
    """Make each vertex in turn the only cooperator, and read off every payoff and every chance to follow it."""
    from hyperagents.agents import HypergraphModel

    r, gains, chances = 2.0, [], []
    for label in h.vertices:
        players = HypergraphModel(h, PublicGoods(r), "HDB", delta=0, start=[label], rng=0).players
        gains.append([(player.payoff + player.strategy) / r for player in players])
        chances.append([player.cooperation_probability() for player in players])
    return np.transpose(gains), np.transpose(chances)


def judge(table: pd.DataFrame, column: str) -> Findings:
    links = table[table["quantity"] == "interaction"]
    gap = (links["measured"] - links["walk"]).abs().max()
    by_graphs, direct = table.set_index("quantity")[column][["r* from the graphs", "r* from the hypergraph"]]
    evidence = (
        f"The {len(links)} weights measured on agents differ from the walk's by at most {gap:.0e}. "
        f"HDB's r* is {by_graphs:.6f} from the two graphs, and {direct:.6f} from the hypergraph."
    )
    holds = bool(gap < ROUNDING and abs(by_graphs / direct - 1) < ROUNDING)
    return {"The interaction graph is the walk with self-loops": (holds, evidence)}
