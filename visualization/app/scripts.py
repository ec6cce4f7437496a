"""The Python behind "Show the code". Whatever a visitor typed enters it only through `repr`."""

from __future__ import annotations

import hyperagents as ha
from hyperagents._registry import parse
from hyperagents.rules import Rule, StagedRule
from hyperagents.visualization.app.experiment import Experiment
from hyperagents.visualization.app.sampling import Curves
from hyperagents.visualization.app.simulation import Simulation

_ACTIONS = {"step": "model.step()", "explain": "model.explain_update()", "apply": "model.apply(model.explain_update())"}


def preamble(hypergraph: str, rule_files: tuple[str, ...] = ()) -> list[str]:
    loads = [f"ha.rules.load({file!r})" for file in rule_files]
    return ["import hyperagents as ha", "", *loads, f"h = {hypergraph}"]


def for_run(experiment: Experiment, simulation: Simulation, rule_files: tuple[str, ...]) -> str:
    """The run on the screen, update for update, with every flip."""
    settings, model = experiment.settings, simulation.model
    options = ", ".join(f"{name}={value!r}" for name, value in experiment.model_options.items())
    lines = preamble(experiment.entry.code, rule_files)
    lines += [f"game = {_game(experiment)}", f"model = ha.HypergraphModel(h, game, {settings.rule!r}, {options})", ""]
    journal = simulation.journal if model.updates else [*simulation.journal, ("step", 1_000)]
    for action, number in journal:
        if action == "flip":
            lines.append(f"model.flip(model.players[{number}])")
        else:
            lines.append(_ACTIONS[action] if number == 1 else f"for _ in range({number}):\n    {_ACTIONS[action]}")
    lines += ["", "print(model.datacollector.get_model_vars_dataframe())"]
    return "\n".join([*lines, 'ha.visualization.draw(model).savefig("hypergraph.pdf")'])


def for_thresholds(experiment: Experiment, curves: Curves, rule_files: tuple[str, ...]) -> str:
    """The table, and the curves from runs of their own."""
    settings, theory = experiment.settings, curves.theory
    lines = [*preamble(experiment.entry.code, rule_files), f"game = {settings.game!r}", ""]
    staged = {_text(experiment, r): theory.thresholds(r) for r in experiment.rules if isinstance(r, StagedRule)}
    for method, field in (("mean-field", "mean_field"), ("exact", "exact")):
        if names := [text for text, found in staged.items() if getattr(found, field) is not None]:
            lines += [f"for rule in {names!r}:", f"    print(ha.threshold(h, rule, method={method!r}, game=game))"]
    if curves.curves:
        lines += ["", "# These are fresh runs, which agree with the page's within the error bars.", "r_values = {"]
        lines += [f"    {_text(experiment, curve.rule)!r}: {curve.r_values!r}," for curve in curves.curves]
        options = f"delta={settings.weak}, runs={settings.runs}, estimator={settings.estimator!r}, seed={settings.seed}"
        lines += ["}", "for rule, values in r_values.items():"]
        lines += [f"    print(ha.fixation_curve(h, rule, values, game=game,\n{'':28}{options}))"]
    return "\n".join(lines)


def _text(experiment: Experiment, rule: Rule) -> str:
    return experiment.settings.rule if rule.name == experiment.process.rule.name else rule.name


def _game(experiment: Experiment) -> str:
    settings, kind = experiment.settings, type(experiment.process.game)
    if getattr(ha, kind.__name__, None) is not kind:
        return f"ha.games.family({settings.game!r})({settings.r!r})"
    parameters = {"r": settings.r, **parse(settings.game)[1]}
    return f"ha.{kind.__name__}({', '.join(f'{name}={value!r}' for name, value in parameters.items())})"
