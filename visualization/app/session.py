"""One visitor: the actions that the page can ask for, and the parts of the page that each one renews."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Protocol

from hyperagents._checks import choice, number, whole
from hyperagents.errors import InputError
from hyperagents.formats.spreadsheet import csv_text
from hyperagents.process import published_rules
from hyperagents.schedulers import Synchronous
from hyperagents.visualization.app import basics, choices, library, scripts, structures, theory
from hyperagents.visualization.app.experiment import Experiment
from hyperagents.visualization.app.explaining import explanation
from hyperagents.visualization.app.jobs import Parts, Worker, message_for
from hyperagents.visualization.app.lesson import Attempt
from hyperagents.visualization.app.sampling import Curves, plan_key
from hyperagents.visualization.app.settings import RUNS, SPEEDS, STARTS, Settings, read_address
from hyperagents.visualization.app.simulation import Simulation

LESSONS = (
    basics.Dilemma(),
    basics.Drift(),
    basics.Imitation(),
    structures.Threshold(),
    structures.Overlap(),
    structures.Pairs(),
)
_DELTAS = (0, 0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 3, 5)
_PATIENCE = 0.4
"""Background work that ends within these seconds is shown at once, with no placeholder before it."""
_NO_CURVES = {"running": False, "measured": False, "progress": 0, "status": "Working out the theory…", "chart": None}


class Screen(Protocol):
    """What a session needs from the page."""

    def show(self, parts: Parts) -> None: ...

    def call(self, method: str, *arguments: object, content: bytes | None = None) -> None: ...


@dataclass(frozen=True)
class Launch:
    """What the command line gave."""

    served: library.Entry | None = None
    rule_files: tuple[str, ...] = ()


class Session:
    """Nothing in a session is shared with another. Each method named `on_...` is an action."""

    def __init__(self, screen: Screen, launch: Launch) -> None:
        self.screen, self.launch = screen, launch
        self.library = library.Library(launch.served)
        self.attempts = [Attempt(number, lesson) for number, lesson in enumerate(LESSONS, 1)]
        self.thinker, self.runner = Worker(screen.show, self._complain), Worker(screen.show, self._complain)
        self.experiment = self._opening(launch.served)
        self.theory = theory.Theory(self.experiment.entry.population, self.experiment.family)
        self.curves: Curves | None = None
        self._simulation: Simulation | None = None
        self._edition = itertools.count()

    def act(self, name: object, value: object = None, content: bytes = b"") -> bool:
        """Take an action. If it fails, say why in the page and put the controls back."""
        try:
            action = getattr(self, f"on_{name}", None)
            if action is None:
                raise InputError(f"There is no action {name!r:.40}. Reload the page.")
            action(*((value, content) if name == "upload" else (value,)))
        except Exception as problem:
            self._complain(message_for(problem))
            self._refresh()
            return False
        return True

    def close(self) -> None:
        self.thinker.abandon()
        self.runner.abandon()

    @property
    def simulation(self) -> Simulation:
        if self._simulation is None:
            self._simulation = Simulation(self.experiment)
        return self._simulation

    # Settings

    def on_open(self, query: object) -> None:
        given = read_address(str(query))
        opening = self._opening(self.launch.served if given.get("graph", library.SERVED) == library.SERVED else None)
        experiment, problems = opening.salvaged(given, self.library)
        self._adopt(experiment)
        if problems:
            self._complain("\n".join(["Part of the link was not used.", *problems]))

    def on_set(self, changes: object) -> None:
        if not isinstance(changes, Mapping):
            raise InputError("Expected settings by name. Reload the page.")
        experiment = self.experiment.changed(changes, self.library)
        whole_rounds = isinstance(experiment.scheduler, Synchronous)
        if whole_rounds != isinstance(self.experiment.scheduler, Synchronous):  # an update is now N times more, or less
            experiment = experiment.changed({"speed": 5 if whole_rounds else Settings.speed}, self.library)
        self._adopt(experiment)

    def on_upload(self, file: Any, content: bytes) -> None:
        entry, summary = library.uploaded(str(file["name"]), whole("The file's size", file["size"], 0), content)
        extended = library.Library(self.launch.served)
        extended.own[library.UPLOAD] = entry
        experiment = self.experiment.changed({"graph": library.UPLOAD}, extended)
        self.library = extended
        self._adopt(experiment)
        self.screen.call("notice", "news", summary)

    # Simulate

    def on_tick(self, seconds: object) -> None:
        self._run(lambda run: run.advance(self.experiment.settings.speed * min(number("seconds", seconds, 0), 0.5)))

    def on_step(self, _: object) -> None:
        self._run(Simulation.step)

    def on_reset(self, _: object) -> None:
        self._simulation = None
        self._run()

    def on_flip(self, vertex: object) -> None:
        """A flip before the first update is part of the starting state, and so of the link."""
        index = self._vertex(vertex)
        self._run(lambda run: run.flip(index))
        if not self.simulation.model.updates:
            flips = tuple(sorted(set(self.experiment.settings.flips) ^ {index}))
            self.experiment = replace(self.experiment, settings=replace(self.experiment.settings, flips=flips))
            self.screen.show({"form": self._form()})

    def on_inspect(self, vertex: object) -> None:
        self.simulation.inspected = None if vertex is None else self._vertex(vertex)
        self._run()

    def on_explain(self, _: object) -> None:
        self._run(Simulation.explain)

    def on_apply(self, _: object) -> None:
        self._run(Simulation.apply)

    def on_dismiss(self, _: object) -> None:
        self.simulation.pending = None
        self._run()

    def on_skip(self, _: object) -> None:
        if not self.simulation.skip_to_change():
            self.screen.call("notice", "news", "No change came up in many updates. The population may be frozen.")
        self._run()

    # Thresholds

    def on_simulate(self, _: object) -> None:
        curves = self._planned()
        self.runner.cancel()
        self.screen.show({"curves": curves.shown("Starting…", running=True)})

        def work(check: Callable[..., None]) -> Iterator[Parts]:
            try:
                yield from ({"curves": shown} for shown in curves.simulate(check))
            except Exception:
                yield {"curves": curves.shown("Stopped:")}
                raise

        self.runner.start(work)

    def on_cancel(self, _: object) -> None:
        self.runner.cancel()
        self.screen.show({"curves": self._planned().shown("Cancelled:")})

    def on_download(self, what: object) -> None:
        kind = choice("download", what, ("table", "points", "png", "pdf"))
        if kind == "table":
            name, content = "thresholds.csv", csv_text(theory.records(self.experiment, self.theory)).encode()
        elif not self._planned().rows:
            raise InputError("There is nothing to download yet. Press Run first.")
        elif kind == "points":
            name, content = "fixation.csv", csv_text(self._planned().rows).encode()
        else:
            name, content = f"fixation.{kind}", self._planned().figure(kind)
        self.screen.call("download", name, content=content)

    # Learn

    def on_predict(self, guess: object) -> None:
        self._attempt.predict(guess)
        self._refresh()

    def on_adjust(self, value: object) -> None:
        self._attempt.adjust(value)
        self._refresh()

    def on_sandbox(self, _: object) -> None:
        attempt = self._attempt
        settings = Settings(lesson=attempt.number).changed(attempt.lesson.sandbox(attempt.value))
        self._adopt(Experiment.of(settings, self.library.find(settings.graph)))

    def on_code(self, _: object) -> None:
        page, files = self.experiment.settings.page, self.launch.rule_files
        if page == "learn":
            code = "\n".join(self._attempt.lesson.code(self._attempt.value))
        elif page == "thresholds":
            code = scripts.for_thresholds(self.experiment, self._planned(), files)
        else:
            code = scripts.for_run(self.experiment, self.simulation, files)
        self.screen.call("code", code)

    # Keeping the page in step

    @property
    def _attempt(self) -> Attempt:
        return self.attempts[self.experiment.settings.lesson - 1]

    def _opening(self, served: library.Entry | None) -> Experiment:
        """The defaults. A file gets an r just inside its dilemma."""
        settings = Settings()
        if served is not None:
            r = float(f"{0.9 * served.population.mean_order:.2g}")
            settings = replace(settings, graph=library.SERVED, r=r, rule=published_rules(served.population)[0].name)
        return Experiment.of(settings, self.library.find(settings.graph))

    def _adopt(self, experiment: Experiment) -> None:
        """Make an experiment the current one, keeping whatever it leaves valid."""
        before, simulation = self.experiment, self._simulation
        if experiment.run_key != before.run_key:
            simulation = Simulation(experiment) if experiment.settings.page == "simulate" else None
        self.thinker.cancel()
        if (experiment.entry, experiment.settings.game) != (before.entry, before.settings.game):
            self.theory = theory.Theory(experiment.entry.population, experiment.family)
        if plan_key(experiment) != plan_key(before):
            self.runner.cancel()
            self.curves = None
        self.experiment, self._simulation = experiment, simulation
        self._refresh()

    def _refresh(self) -> None:
        """Send the current page whole, and start on what takes time."""
        experiment, attempt, known = self.experiment, self._attempt, self.theory
        page = experiment.settings.page
        self.thinker.start(lambda check: attempt.work() if page == "learn" else self._think(experiment, known, check))
        self.thinker.wait(_PATIENCE)
        with self.thinker.showing:
            parts: dict[str, Any] = {"menus": self._menus(), "form": self._form()}
            if page == "learn":
                parts["lesson"] = attempt.shown()
            elif page == "thresholds":
                parts |= {"scene": experiment.entry.scene.for_browser, "table": theory.table(experiment, self.theory)}
                parts |= {"curves": _NO_CURVES} if self.curves is None else {}
            else:
                parts |= {"scene": experiment.entry.scene.for_browser, **self._moving_parts()}
                parts["outlook"] = theory.outlook(experiment, self.theory)
            self.screen.show(parts)

    def _think(self, experiment: Experiment, known: theory.Theory, check: Callable[[], None]) -> Iterator[Parts]:
        if experiment.settings.page == "simulate":
            known.thresholds(experiment.process.rule)
            yield {"outlook": theory.outlook(experiment, known)}
            return
        for rule in experiment.rules:
            if rule.label not in known.known:
                known.thresholds(rule)
                yield {"table": theory.table(experiment, known)}
        if self.curves is None:
            planned = Curves(experiment, known)
            with self.thinker.showing:
                check()
                self.curves = planned
                self.screen.show({"curves": planned.shown()})

    def _planned(self) -> Curves:
        self.thinker.wait()
        if self.curves is None:
            self.curves = Curves(self.experiment, self.theory)
        return self.curves

    def _run(self, action: Callable[[Simulation], None] = lambda run: None) -> None:
        action(self.simulation)
        self.screen.show(self._moving_parts())

    def _moving_parts(self) -> dict[str, Any]:
        run = self.simulation
        return {"frame": run.frame(), "explanation": run.pending and explanation(run.scene, run.pending)}

    def _form(self) -> dict[str, Any]:
        """`edition` makes every form differ from the last, so that a refused value is taken out of its box."""
        return {**self.experiment.form(), "edition": next(self._edition)}

    def _menus(self) -> dict[str, Any]:
        return {
            **choices.menus(self.experiment.entry.population),
            "graphs": self.library.menu(),
            "start": [{"value": name, "label": label} for name, (label, _) in STARTS.items()],
            "speeds": sorted({*SPEEDS, self.experiment.settings.speed}),
            "runs": RUNS,
            "deltas": _DELTAS,
            "lessons": [lesson.title for lesson in LESSONS],
            "limits": library.LIMITS,
            "maxUpload": library.MAX_UPLOAD,
        }

    def _vertex(self, vertex: object) -> int:
        return whole("The vertex number", vertex, 0, self.experiment.entry.population.n_vertices - 1)

    def _complain(self, message: str) -> None:
        self.screen.call("notice", "problem", message)
