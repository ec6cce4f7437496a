"""An update that has been drawn, told stage by stage. All numbers come from the model, so any rule is covered."""

from __future__ import annotations

from collections.abc import Callable
from statistics import fmean
from typing import Any, TypeVar

import numpy as np

from hyperagents.agents import Group, Player
from hyperagents.agents.explanation import Draw, Update
from hyperagents.rules import StagedRule
from hyperagents.schedulers import RandomSequential
from hyperagents.visualization.app.charts import bar
from hyperagents.visualization.inspection import figure, group_name, name, percent, role, spotlight
from hyperagents.visualization.scene import Scene

Option = TypeVar("Option")
Stage = dict[str, Any]
_MAX_ROWS = 7


def explanation(scene: Scene, update: Update) -> dict[str, Any]:
    """The stages that the page steps through."""
    stages = [_focal(scene, update)]
    if update.group is None or update.role_model is None or update.adoption is None:
        stages.append(_single_draw(scene, update))
    else:
        stages.append(_group(scene, update.focal, update.group))
        stages.append(_member(scene, update.focal, update.group.choice, update.role_model))
        stages.append(_adoption(scene, update, update.role_model.choice, update.adoption))
    near = scene.points[[player.index for player in (update.focal, *update.focal.neighbours)]]
    low, high = near.min(axis=0) - 3.2 * scene.radius, near.max(axis=0) + 3.2 * scene.radius
    for stage in stages:
        stage["highlight"]["frame"] = np.concatenate([low, high - low]).round(1).tolist()
    return {"key": id(update), "stages": stages, "idle": not update.changes}


def _stage(title: str, text: str, rows: list[dict[str, Any]], outcome: str, highlight: dict[str, Any]) -> Stage:
    return {"title": title, "text": text, "rows": rows, "outcome": outcome, "highlight": highlight}


def _focal(scene: Scene, update: Update) -> Stage:
    focal, model = update.focal, update.focal.model
    text = f"The scheduler ({model.scheduler.name}) picks who reconsiders. We follow one of those vertices."
    highlight = spotlight(scene, [], focal)
    highlight["vertices"] += [neighbour.index for neighbour in focal.neighbours]
    if isinstance(model.scheduler, RandomSequential):
        chance = 1 / len(model.players)
        text = f"One vertex gets to reconsider. Each has the same chance, 1 in {len(model.players):,}."
        highlight["badges"] = [{"vertex": focal.index, "text": percent(chance), "chosen": True}]
    outcome = (
        f"{name(focal)} is the focal vertex: a {role(focal.strategy)} with payoff {figure(focal.payoff)} and fitness "
        f"{figure(focal.fitness)}."
    )
    overall = update.cooperation_probability
    rows = [bar("Its chance to cooperate next", overall, percent(overall), kind="cooperator")]
    return _stage("The focal vertex", text, rows, outcome, highlight)


def _group(scene: Scene, focal: Player, draw: Draw[Group]) -> Stage:
    rule = focal.model.rule
    counts_self = isinstance(rule, StagedRule) and rule.counts_self
    weighted = len({group.weight for group in draw.candidates}) > 1

    def about(group: Group) -> str:
        mean = fmean(member.fitness for member in group.seen_by(focal, counts_self))
        return f"fitness {figure(mean)}" + (f", weight {group.weight:g}" if weighted else "")

    if len(draw.candidates) == 1:
        text = "It belongs to one group only, so there is nothing to choose."
    elif focal.model.process.powers[0] == 0:
        text = f"It draws one of its groups{' by weight' if weighted else ''}. {rule.name} ignores their fitness."
    else:
        own = "counts itself" if counts_self else "leaves itself out"
        text = f"It draws one of its groups. {rule.name} weighs each by its mean fitness, in which the vertex {own}."
    shown, rows = _rows(draw, lambda group: {"name": group_name(group), "about": about(group)})
    highlight = spotlight(scene, shown, focal, draw.choice)
    highlight["badges"] = [
        {"at": _centre(scene, group), "text": f"{group_name(group)}: {percent(chance)}", "chosen": group is draw.choice}
        for group, chance in list(shown.items())[:4]
    ]
    return _stage("It picks a group", text, rows, f"The draw falls on {group_name(draw.choice).lower()}.", highlight)


def _member(scene: Scene, focal: Player, group: Group, draw: Draw[Player]) -> Stage:
    rule = focal.model.rule.name
    own = "It may draw itself." if focal in draw.candidates else "It cannot draw itself."
    how = "gives each the same chance" if focal.model.process.powers[1] == 0 else "weighs each by its fitness"
    shown, rows = _rows(
        draw, lambda one: {"name": name(one), "about": f"fitness {figure(one.fitness)}", "kind": role(one.strategy)}
    )
    highlight = spotlight(scene, [group], focal, group)
    highlight["rings"] = {str(draw.choice.index): "model"} | highlight["rings"]
    highlight["badges"] = [
        {"vertex": one.index, "text": percent(chance), "chosen": one is draw.choice} for one, chance in shown.items()
    ]
    text = f"It draws a member of {group_name(group).lower()}. {rule} {how}. {own}"
    outcome = f"{name(draw.choice)}, a {role(draw.choice.strategy)}, is the role model."
    return _stage("It picks a role model", text, rows, outcome, highlight)


def _adoption(scene: Scene, update: Update, model: Player, draw: Draw[bool]) -> Stage:
    focal, chance = update.focal, draw.probabilities[0]
    text = f"Its own fitness is {figure(focal.fitness)}, and the role model's is {figure(model.fitness)}. "
    text += f"Under {focal.model.rule.name} it copies with a chance of {percent(chance)}."
    rows = [
        bar("Copy the role model", chance, percent(chance), chosen=draw.choice),
        bar("Keep its own strategy", 1 - chance, percent(1 - chance), chosen=not draw.choice),
    ]
    highlight = spotlight(scene, [], focal)
    highlight["vertices"].append(model.index)
    highlight["rings"] = {str(model.index): "model"} | highlight["rings"]
    highlight["badges"] = [{"vertex": focal.index, "text": f"copies: {percent(chance)}", "chosen": draw.choice}]
    return _stage("It may copy", text, rows, _result(update), highlight)


def _single_draw(scene: Scene, update: Update) -> Stage:
    """A mutation, or a rule without stages."""
    focal, model = update.focal, update.focal.model
    if update.mutated:
        title, chance = "It mutates", 0.5
        text = f"With a chance of {percent(model.mutation)} a vertex ignores the rule and tosses a coin. This one does."
    else:
        title, chance = "It decides", (update.cooperation_probability - model.mutation / 2) / (1 - model.mutation)
        text = f"{model.rule.name} has no stages. It looks at the vertex's groups and gives one probability."
    rows = [
        bar(verb, share, percent(share), chosen=update.strategy == strategy, kind=role(strategy))
        for verb, share, strategy in (("Cooperate", chance, 1), ("Defect", 1 - chance, 0))
    ]
    highlight = spotlight(scene, [] if update.mutated else focal.groups, focal)
    highlight["badges"] = [{"vertex": focal.index, "text": f"cooperates: {percent(chance)}"}]
    return _stage(title, text, rows, _result(update), highlight)


def _result(update: Update) -> str:
    changed = update.focal in update.changes
    text = f"{name(update.focal)} {'becomes' if changed else 'stays'} a {role(update.strategy)}."
    others = len(update.changes) - changed
    return f"{text} Others who change in the same update: {others:,}." if others else text


def _rows(
    draw: Draw[Option], describe: Callable[[Option], dict[str, str]]
) -> tuple[dict[Option, float], list[dict[str, Any]]]:
    """The choice and the likeliest other candidates with their chances, and their bars with one for all the rest."""
    chances = dict(zip(draw.candidates, draw.probabilities, strict=True))
    ranked = sorted(chances, key=lambda option: (option is not draw.choice, -chances[option]))
    shown = {option: chances[option] for option in ranked[:_MAX_ROWS]}
    rows = [
        bar(share=chance, text=percent(chance), chosen=option is draw.choice, **describe(option))
        for option, chance in chances.items()
        if option in shown
    ]
    if rest := ranked[_MAX_ROWS:]:
        chance = sum(chances[option] for option in rest)
        rows.append(bar(f"{len(rest):,} more", chance, percent(chance)))
    return shown, rows


def _centre(scene: Scene, group: Group) -> list[float]:
    return list(scene.pieces(group.index)[0].mean(axis=0).round(1).tolist())
