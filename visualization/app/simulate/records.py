"""A live run in forms that outlast the page: Python that repeats it, its series, and its picture."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from hyperagents.visualization.app import exports, scripts
from hyperagents.visualization.app.simulate.runs import OnAgents, Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def run_code(run: Run) -> list[str]:
    """On agents, the very run on the screen: update for update, with every flip and every change of settings."""
    if not isinstance(run, OnAgents):
        experiment, settings = run.experiment, run.experiment.settings
        options = experiment.options | {"start": experiment.start_shares, "burn_in": 0}
        options |= {"generations": run.steps or 200, "runs": 1, "seed": settings.seed}
        given = f"h, {settings.rule!r}, {scripts.game_code(experiment)}"
        return [
            "",
            "# A run of its own on the same kernel, under the present settings from the start, and without your brush.",
            f"found = ha.evolve({given}, {scripts.keywords(options)})",
            "print(found.series)",
            'ha.visualization.plot_snapshot(found).savefig("snapshot.pdf")',
        ]
    lines = [*scripts.model_code(run.history.phases[0][1]), ""]
    for statement, times in run.journal if run.steps else [*run.journal, ("model.step()", 1_000)]:
        lines.append(statement if times == 1 else f"for _ in range({times}):\n    {statement}")
    lines += ["", "print(model.datacollector.get_model_vars_dataframe())"]
    return [*lines, 'ha.visualization.draw(model).savefig("hypergraph.pdf")']


def series(run: Run) -> list[dict[str, Any]]:
    """A row for each moment that the history has kept, with the settings that led to it."""
    phases = [(moment, exports.settings_of(one, exports.OF_A_RUN)) for moment, one in run.history.phases]
    strategies = run.experiment.process.strategies
    return [
        {run.unit: moment}
        | {f"share_{name}": share for name, share in zip(strategies, shares, strict=True)}
        | next(settings for since, settings in reversed(phases) if since < moment or not since)
        for moment, shares in run.history.points
    ]


def picture(run: Run) -> Figure:
    """The picture as Matplotlib draws it."""
    from hyperagents.visualization import drawing

    strategies = run.experiment.process.strategies
    if isinstance(run, OnAgents):
        return drawing.draw_scene(run.live.current(), [strategies[state] for state in run.states], strategies)
    return drawing.draw_cells(run.drawn()["cells"], run.states, strategies)
