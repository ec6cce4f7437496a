"""The Mesa model: players on a hypergraph, a game, a rule and a scheduler."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from itertools import pairwise
from operator import attrgetter
from typing import Any, TypeVar

import mesa
import numpy as np

from hyperagents._checks import number, whole
from hyperagents.agents import schedulers
from hyperagents.agents.explanation import Update, explain
from hyperagents.agents.group import Group
from hyperagents.agents.ledger import Ledger
from hyperagents.agents.mean_payoff import MeanPayoff
from hyperagents.agents.player import Player
from hyperagents.agents.schedulers import Scheduler
from hyperagents.agents.stages import Stages
from hyperagents.agents.traps import FIRST_TRAP_SEARCH, is_trapped, search_size
from hyperagents.errors import InputError, warn
from hyperagents.games import Game
from hyperagents.process import WEAK_SELECTION, Process, Start
from hyperagents.rules import Rule, StagedRule
from hyperagents.structure import Population
from hyperagents.structure.population import Integers

Item = TypeVar("Item")
Seed = int | np.integer | np.random.Generator | np.random.SeedSequence | None


class HypergraphModel(mesa.Model):
    """Cooperators and defectors on a hypergraph or a graph, until one strategy has taken over.

    `start` places the invaders: None for one at random, a fraction, or a list of vertices. With probability `mutation`
    a revising player takes a random strategy, and the model then never stops. A step is `updates_per_step` updates.
    `datacollector` records the start, every `collect_every`-th step and the end, for each player too if `agent_data`.

    >>> import hyperagents as ha
    >>> model = HypergraphModel(ha.examples.six_vertex(), ha.PublicGoods(r=3), "HDB", start=[1, 2], rng=1)
    >>> model.cooperators, model.players[0].payoff
    (2, 1.0)
    >>> model.run_model()
    >>> model.cooperator_fraction in (0, 1)
    True
    """

    def __init__(
        self,
        hypergraph: object,
        game: Game | str,
        rule: Rule | type[Rule] | str,
        *,
        delta: float = WEAK_SELECTION,
        rng: Seed = None,
        start: float | Iterable[Hashable] | Start | None = None,
        invader: str = "cooperator",
        scheduler: Scheduler | type[Scheduler] | str = "random-sequential",
        mutation: float = 0.0,
        fitness: str = "linear",
        payoffs: str = "mean",
        updates_per_step: int = 1,
        collect_every: int = 1,
        agent_data: bool = False,
    ) -> None:
        plain = rng is not None and not isinstance(rng, np.random.Generator | np.random.SeedSequence)
        super().__init__(rng=whole("rng", rng, 0) if plain else rng)
        self.process = process = Process.of(hypergraph, rule, game, delta, fitness, payoffs)
        self.scheduler = scheduler
        self.updates_per_step = whole("updates_per_step", updates_per_step)
        self.collect_every = whole("collect_every", collect_every)
        self.updates = 0
        population = process.population
        self._start = start if isinstance(start, Start) else Start.of(population, start, invader)
        self._stages = Stages(process, process.rule) if isinstance(process.rule, StagedRule) else None
        self._ledger = Ledger(process, 1 - self._start.strategy)
        self._mean_payoff = MeanPayoff(process, self._ledger)
        self._explained: Update | None = None
        self._last_id = 0

        shapes = zip(population.orders.tolist(), population.weights.tolist(), strict=True)
        self.groups = tuple(Group(self._ledger, index, order, weight) for index, (order, weight) in enumerate(shapes))
        learning = _rows(self.groups, population.learning.indices, population.learning.indptr)
        self.players = tuple(
            Player(self, index, population.vertices[index], groups) for index, groups in enumerate(learning)
        )
        self._seat_members()
        self.mutation = mutation
        self._restart()

        agent_columns = ("label", "strategy", "payoff") if agent_data else ()
        self.datacollector = mesa.DataCollector(
            model_reporters={name: name for name in ("cooperator_fraction", "mean_payoff", "updates")},
            agent_reporters={name: attrgetter(name) for name in agent_columns},  # names as text cannot be pickled
        )
        self._collect()

    # Running

    def step(self) -> None:
        """Make `updates_per_step` updates, fewer if a strategy takes over, and record the data when it is due."""
        was_running = self.running
        if self._explained is None:
            self.update(self.updates_per_step)
        else:
            explained, self._explained = self._explained, None
            self._change(explained.changes)
            self.updates += 1
        ended = not self.running and self._collected != self._moment
        if ended or (was_running and self.steps % self.collect_every == 0):
            self._collect()

    def run_model(self) -> None:
        """Take steps until a takeover. Stop with a warning on proof that the run has frozen or circles for ever."""
        generation = 1 if isinstance(self.scheduler, schedulers.Synchronous) else len(self.players)
        first, wait = self.updates, FIRST_TRAP_SEARCH * generation
        while self.running:
            self.step()
            if self.running and self.updates - first >= wait:
                recorded = self._collected == self._moment
                if self._follows_rule_alone() and is_trapped(self, search_size(self, wait / generation)):
                    if not recorded:
                        self._collect()
                    warn(
                        f"Stopped after {self.updates:,} updates: the run has frozen, or circles among a few states, "
                        "so neither strategy can take over. To go on all the same, call step()."
                    )
                    return
                wait *= 2

    def update(self, count: int = 1) -> None:
        """Make `count` updates, fewer if a strategy takes over. Nothing is recorded."""
        focal_players = self._scheduler.focal_players
        for _ in range(count if isinstance(count, int) and count >= 0 else whole("count", count, 0)):
            if not self.running:
                break
            focals = focal_players(self)
            if type(focals) is tuple and len(focals) == 1 and isinstance(focals[0], Player):
                focals[0].step()
            else:
                self._change([player for player in self._distinct(focals) if player.decide() != player.strategy])
            self.updates += 1

    def flip(self, player: Player) -> None:
        """Give a player the other strategy."""
        self._ledger.flip(player.index)
        self._mean_payoff.unread.add(player.index)
        self._check_running()

    def explain_update(self) -> Update:
        """Draw the next update, with the probabilities of each stage, but leave it to `apply` to carry it out."""
        focals = self._distinct(self.scheduler.focal_players(self))
        if not focals:
            raise InputError(f"The scheduler {self.scheduler.name} picked no player to explain. Draw another update.")
        focal = self.random.choice(focals)
        return explain(focal, tuple(player for player in focals if player is not focal))

    def apply(self, update: Update) -> None:
        """Take a step that consists of an update from `explain_update`."""
        if update.focal.model is not self or update._moment != self._moment:
            raise InputError("The update was drawn from another state of the model. Call explain_update() again.")
        self._explained = update if self.running else None
        self.step()

    # The state

    @property
    def cooperators(self) -> int:
        """How many players cooperate."""
        return self._ledger.cooperators

    @property
    def cooperator_fraction(self) -> float:
        """The fraction of players who cooperate."""
        return self._ledger.cooperators / len(self.players)

    @property
    def mean_payoff(self) -> float:
        """The mean of the players' payoffs."""
        return self._mean_payoff.read()

    @property
    def hypergraph(self) -> Population:
        """The hypergraph, or graph, that the players live on."""
        return self.process.population

    @property
    def game(self) -> Game:
        """What is played in each group."""
        return self.process.game

    @property
    def rule(self) -> Rule:
        """How players revise their strategies."""
        return self.process.rule

    @property
    def scheduler(self) -> Scheduler:
        """Who revises in an update. Set it to an instance, a class or a name."""
        return self._scheduler

    @scheduler.setter
    def scheduler(self, scheduler: Scheduler | type[Scheduler] | str) -> None:
        self._scheduler = schedulers.get(scheduler)

    @property
    def mutation(self) -> float:
        """The chance that a revising player takes a random strategy instead of following the rule."""
        return self._mutation

    @mutation.setter
    def mutation(self, mutation: float) -> None:
        self._mutation = number("mutation", mutation, 0, 1)
        self._check_running()

    # Bookkeeping

    @property
    def _moment(self) -> tuple[int, int]:
        """Differs after any update or change of strategy."""
        return self.updates, self._ledger.changes

    def _follows_rule_alone(self) -> bool:
        """Whether nothing else changes strategies: no mutation, and no step or update of a user's subclass."""
        homes = (getattr(type(self), name).__module__ for name in ("step", "update"))
        return not self._mutation and all(home.startswith("hyperagents.") for home in homes)

    def _check_running(self) -> None:
        self.running = 0 < self._ledger.cooperators < len(self.players) or self._mutation > 0

    def _change(self, players: Iterable[Player]) -> None:
        for player in players:
            self.flip(player)

    def _distinct(self, focals: Iterable[Player]) -> Sequence[Player]:
        """A scheduler's answer, with each player once."""
        if focals is self.players:
            return self.players
        listed = list(focals) if isinstance(focals, Iterable) else None
        if listed is None or not all(isinstance(player, Player) for player in listed):
            raise InputError(
                f"The scheduler {self.scheduler.name}: focal_players returned {focals!r:.60}. "
                "Mend it so that it returns a list of players from model.players."
            )
        return list(dict.fromkeys(listed))

    def _collect(self) -> None:
        self.datacollector.collect(self)
        self._collected = self._moment

    def _restart(self) -> None:
        """Remove the last run's invaders and place new ones."""
        placed: Sequence[int] | None = self._start.vertices
        if placed is None:
            placed = self.random.sample(range(len(self.players)), self._start.count)
        self._change([self.players[index] for index in self._ledger.deviants.symmetric_difference(placed)])
        self.updates = 0

    def _seat_members(self) -> None:
        seats = _rows(self.players, self.hypergraph.members, self.hypergraph.starts)
        for group, members in zip(self.groups, seats, strict=True):
            group.members = members

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._seat_members()

    def register_agent(self, agent: mesa.Agent) -> None:
        """Register an agent. Mesa 3.3 numbers agents in a global table, which would keep the model alive for ever."""
        if getattr(mesa.Agent, "_ids", {}).pop(self, None) is not None:
            agent.unique_id = self._last_id = self._last_id + 1
        super().register_agent(agent)


def _rows(items: Sequence[Item], numbers: Integers, starts: Integers) -> list[tuple[Item, ...]]:
    """The items with these numbers, cut into rows at `starts`."""
    picked = [items[number] for number in numbers.tolist()]
    return [tuple(picked[first:last]) for first, last in pairwise(starts.tolist())]
