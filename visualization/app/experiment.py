"""Settings with every name looked up and every value checked against the others."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from hyperagents import games, generators, schedulers
from hyperagents.errors import HyperagentsError, InputError
from hyperagents.games.base import GameFamily
from hyperagents.process import Process, published_rules, rule_for
from hyperagents.rules import Rule
from hyperagents.structure import Graph
from hyperagents.visualization.app import choices
from hyperagents.visualization.app.library import Entry, Library, menu_choice
from hyperagents.visualization.app.settings import FIELDS, STARTS, Settings

_MAX_LISTED_PROBLEMS = 4


@dataclass(frozen=True, eq=False)
class Experiment:
    """What a link stands for. Building one changes nothing, so a bad setting leaves the current one in place."""

    settings: Settings
    entry: Entry
    family: GameFamily
    process: Process
    scheduler: schedulers.Scheduler

    @classmethod
    def of(cls, settings: Settings, entry: Entry) -> Experiment:
        family = games.family(choices.numeric_only(settings.game))
        rule = choices.numeric_only(settings.rule)
        try:
            process = Process.of(entry.population, rule, family(settings.r), settings.delta, settings.fitness)
        except InputError as problem:
            raise InputError(str(problem).replace("(--fitness exponential)", "(exp(δf) under Fitness)")) from None
        if settings.flips and settings.flips[-1] >= entry.population.n_vertices:
            raise InputError(f"There is no vertex number {settings.flips[-1]} to flip. Remove it from flips.")
        scheduler = schedulers.get(choices.numeric_only(settings.scheduler))
        experiment = cls(replace(settings, scheduler=scheduler.label), entry, family, process, scheduler)
        _ = experiment.compared
        return experiment

    def changed(self, changes: Mapping[str, object], library: Library) -> Experiment:
        """The experiment with some settings replaced. What belonged to the previous hypergraph goes with it."""
        settings = self.settings.changed(changes)
        entry = library.find(settings.graph) if "graph" in changes else self.entry
        if entry is not self.entry and "flips" not in changes:
            settings = replace(settings, flips=())
        if isinstance(self.entry.population, Graph) != isinstance(entry.population, Graph):
            usual = {"rule": published_rules(entry.population)[0].name, "compare": ""}
            settings = settings.changed({name: value for name, value in usual.items() if name not in changes})
        return Experiment.of(settings, entry)

    def salvaged(self, changes: Mapping[str, object], library: Library) -> tuple[Experiment, list[str]]:
        """As `changed`, but each setting that cannot be used is left as it is, and its message returned."""
        try:
            return self.changed(changes, library), []
        except HyperagentsError:
            experiment, problems = self, []
        for name in [*(name for name in FIELDS if name in changes), *(name for name in changes if name not in FIELDS)]:
            try:
                experiment = experiment.changed({name: changes[name]}, library)
            except HyperagentsError as problem:
                problems.append(str(problem))
        if (more := len(problems) - _MAX_LISTED_PROBLEMS) > 0:
            problems[_MAX_LISTED_PROBLEMS:] = [f"And {more:,} more."]
        return experiment, problems

    @property
    def rules(self) -> list[Rule]:
        """Every rule in the menu, the chosen one with its chosen parameters."""
        chosen = self.process.rule
        listed = {rule.name: rule for rule in choices.usable_rules(self.entry.population)}
        return list({**listed, chosen.name: chosen}.values())

    @property
    def compared(self) -> list[str]:
        """The names of the rules to simulate on the Thresholds page."""
        population, compare = self.entry.population, self.settings.compare
        if not compare:
            return [rule.name for rule in (*published_rules(population), self.process.rule)]
        return [] if compare == ("none",) else [rule_for(population, name.partition(":")[0]).name for name in compare]

    @property
    def model_options(self) -> dict[str, Any]:
        """The keyword arguments of the model, without those that are at its defaults."""
        settings = self.settings
        options = {"delta": settings.delta, **STARTS[settings.start][1], "rng": settings.seed}
        usual = {"mutation": 0.0, "fitness": "linear", "scheduler": "random-sequential"}
        return options | {name: value for name in usual if (value := getattr(settings, name)) != usual[name]}

    @property
    def run_key(self) -> tuple[object, ...]:
        """Equal for experiments that make the same run."""
        settings = self.settings
        return self.entry, settings.game, settings.rule, settings.r, settings.flips, self.model_options

    def form(self) -> dict[str, Any]:
        """What the controls show."""
        settings = self.settings
        return {
            **vars(settings),
            "scheduler": self.scheduler.name,
            "address": settings.address,
            "graphChoice": menu_choice(settings.graph),
            "generated": generators.is_spec(settings.graph),
            "summary": self.entry.summary,
            "choices": {"rule": choices.described(self.process.rule), "game": choices.described(self.process.game, 1)},
        }
