"""The `check` command."""

import io
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hyperagents.cli import options as o
from hyperagents.cli.output import note, print_table, progress_bar
from hyperagents.cli.source import Source

if TYPE_CHECKING:
    from hyperagents.rules import Rule
    from hyperagents.structure import Population

_RUNS = "Compiled runs for each rule; 0 for none. Default: enough for ±0.2%, if that is quick."
_AGENT_RUNS = "Runs of Mesa agents for each rule; 0 for none. Default: a few seconds' worth."
_AGAINST = "Compare with this rule's theory instead, to see the check fail."


def check(
    source: Source,
    rule_files: o.RuleFiles,
    rule: o.Rules = None,
    game: o.GameName = "public-goods",
    delta: o.Delta = 0.025,
    fitness: o.Fitness = "linear",
    payoffs: o.Payoffs = "mean",
    scheduler: o.SchedulerName = "random-sequential",
    runs: Annotated[int | None, o.option("--runs", "N", _RUNS, "Simulation")] = None,
    agent_runs: Annotated[int | None, o.option("--agent-runs", "N", _AGENT_RUNS, "Simulation")] = None,
    seed: o.Seed = None,
    workers: o.Workers = None,
    against: Annotated[str | None, o.option("--against", "RULE", _AGAINST)] = None,
    max_vertices: Annotated[int, o.option("--max-vertices", "N", "Leave out the exact r* past this size.")] = 4_000,
    plot: Annotated[Path | None, o.option("--plot", "PICTURE", "Save N·ρ against r as .png, .pdf or .svg.")] = None,
    json: o.Json = False,
    csv: o.Csv = False,
) -> None:
    """Cross-check the thresholds of theory against simulation.

    Each rule runs on the compiled kernel and on Mesa agents. The exit status is 1 if either disagrees with theory.
    """
    from hyperagents.experiments import crosscheck

    o.check_outputs(json, csv, plot)
    population = source.load()
    rules = o.chosen_rules(population, rule, rule_files)
    population.require_connected()
    (note if json or csv else print)(_describe(population))
    setting: dict[str, Any] = {"game": game, "delta": delta, "fitness": fitness, "payoffs": payoffs}
    setting |= {"scheduler": scheduler, "workers": workers}
    with progress_bar("Cross-checking") as progress:
        effort: dict[str, Any] = {"runs": runs, "agent_runs": agent_runs, "max_vertices": max_vertices, "seed": seed}
        table = crosscheck(population, rules, against=against, progress=progress, **effort, **setting)
    rows: list[dict[Any, Any]] = table.to_dict("records")
    if not o.printed_for_programs(rows, json, csv):
        print_table([_shown(row) for row in rows])
    note(
        f"Simulated at δ = {delta:g} with seed {table.attrs['seed']}; ± is a 95% interval. To agree, each simulation "
        "must lie within four standard errors of the exact r*, plus the allowance for finite δ."
    )
    o.print_notes(rows)
    if plot is not None:
        _plot(plot, population, rules, rows, {**setting, "seed": table.attrs["seed"]})
    if any(row["verdict"] == "disagree" for row in rows):
        raise typer.Exit(1)


def _describe(population: "Population") -> str:
    return (
        f"{repr(population).strip('<>')}, ⟨k⟩ = {population.mean_hyperdegree:.4g}, "
        f"⟨g⟩ = {population.mean_order:.4g}, η = {population.heterogeneity:.4g}"
    )


def _shown(row: dict[str, Any]) -> dict[str, Any]:
    def number(name: str) -> str | None:
        if math.isnan(row[name]):
            return None
        half_width = (row.get(f"{name}_high", math.nan) - row.get(f"{name}_low", math.nan)) / 2
        return f"{row[name]:.4f}" if math.isnan(half_width) else f"{row[name]:.4f} ± {half_width:.4f}"

    basis = f" with {row['reference']}" if row["reference"] not in ("", "exact") else ""
    return {
        "rule": row["rule"],
        "mean-field r*": number("mean_field"),
        "exact r*": number("exact"),
        "compiled r*": number("compiled"),
        "Mesa agents r*": number("agents"),
        "allowance": f"{row['allowance']:.1%}",
        "verdict": row["verdict"] + basis,
        "wins in a dilemma": row["wins_in_dilemma"],
    }


def _plot(
    path: Path, population: "Population", rules: "list[Rule]", rows: list[dict[str, Any]], setting: dict[str, Any]
) -> None:
    from hyperagents.experiments.curves import curves_around
    from hyperagents.formats.atomic import write_atomically
    from hyperagents.visualization.curves import plot_fixation

    with progress_bar("Plotting") as progress:
        curve = curves_around(population, rules, rows, progress=progress, **setting)
    exact, mean_field = ({row["rule"]: row[name] for row in rows} for name in ("exact", "mean_field"))
    picture = io.BytesIO()
    plot_fixation(curve, exact=exact, mean_field=mean_field).savefig(picture, format=path.suffix[1:].lower())
    write_atomically(path, picture.getvalue())
    note(f"Wrote {path}.")
