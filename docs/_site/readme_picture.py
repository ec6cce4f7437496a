"""Draw the README's picture, docs/images/threshold.png."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import hyperagents as ha

RULES = {
    "GMC": ("copy anyone in a successful group", "#009e73"),
    "HDB": ("copy its successful members", "#7b3294"),
}

h = ha.examples.southern_women()
figure = Figure(figsize=(10, 3.7), layout="constrained")
left, right = figure.subplots(1, 2, width_ratios=[1, 1.15])
ha.visualization.draw(h, cooperators=h.vertices[:1], labels=False, groups="hulls", ax=left)
left.set_title("18 women and the events that they shared")

right.axvspan(0, h.mean_order, color="0.94")
right.text(
    1.15,
    0.97,
    "r below the mean group size:\ncooperating is a loss, on average",
    va="top",
    transform=right.get_xaxis_transform(),
)
right.axhline(1, color="0.3", linestyle="--", linewidth=1)
for rule, (words, colour) in RULES.items():
    curve = ha.fixation_curve(h, rule, np.arange(1.5, 10), runs=20_000, seed=1)
    bars = [curve["n_rho"] - curve["n_rho_low"], curve["n_rho_high"] - curve["n_rho"]]
    right.errorbar(curve["r"], curve["n_rho"], bars, color=colour, marker="o", markersize=4, label=f"{rule}: {words}")
    r = ha.threshold(h, rule).r
    right.plot(r, 1, "D", color=colour, zorder=3, markeredgecolor="black")
    right.annotate(f"r* = {r:.2f}", (r, 1), (0, -18), textcoords="offset points", ha="left", color=colour)
right.set(xlim=(1, 10), xticks=range(2, 11, 2), xlabel="r, by which the pot is multiplied")
right.set(ylabel="chance to take over (luck = 1)", title="Simulation (dots) meets theory (diamonds)")
right.legend(loc="lower right", frameon=False)
right.spines[["top", "right"]].set_visible(False)
figure.savefig(Path(__file__).resolve().parents[1] / "images" / "threshold.png", dpi=110)
