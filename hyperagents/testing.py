"""Check that an update rule keeps its contract, and that every engine runs it alike."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from hyperagents import analytic, rules
from hyperagents._checks import positive, whole
from hyperagents.agents.model import HypergraphModel
from hyperagents.agents.runs import AgentRuns
from hyperagents.errors import RuleError, UnsupportedError
from hyperagents.games import PublicGoods
from hyperagents.process import Process, Start
from hyperagents.rules import checked
from hyperagents.structure import Graph, Hypergraph

if TYPE_CHECKING:
    from hyperagents.tally import Tally

__all__ = ["RuleCheck", "RuleCheckError", "check_rule"]

# Every payoff on these two is exact in binary, so all engines agree on ties.
_HYPERGRAPH = Hypergraph([[0, 1, 2], [1, 2, 3, 4], [3, 5], [4, 5]], weights=[1, 3, 1, 1])
_GRAPH_EDGES = [(0, 1), (1, 2), (2, 0), (0, 3), (1, 4), (2, 5)]
_GAME = PublicGoods(r=3)
_START = Start(count=3)
_MUTATION = 0.1
_MAX_UPDATES = 5_000
_RUNS = {"agents": 4_000, "compiled": 200_000}
_UPDATES = {"agents": 150_000, "compiled": 20_000_000}
_FALSE_ALARM = 1e-10
"""The most that one statistical comparison risks."""

_PURE = (
    "Make it depend only on its arguments and the rule's parameters: keep no state between calls, and return a "
    "probability or an appeal instead of drawing random numbers, which is the engines' job."
)


class RuleCheckError(RuleError, AssertionError):
    """A rule failed `check_rule`. The message says what to mend."""


@dataclass(frozen=True)
class RuleCheck:
    """A rule that passed: the engines that agree with the Markov chain, and why each other one cannot take it."""

    rule: str
    engines: tuple[str, ...]
    left_out: dict[str, str]

    def __repr__(self) -> str:
        passed = f"{self.rule} passed. In agreement with the Markov chain: {', '.join(self.engines)}."
        return "\n".join([passed, *(f"Left out, {engine}: {reason}" for engine, reason in self.left_out.items())])


def check_rule(rule: rules.Rule | type[rules.Rule] | str, *, delta: float = 0.5, seed: int = 0) -> RuleCheck:
    """Raise a `RuleCheckError` unless the rule's values are valid, seeds repeat, and the engines match the chain.

    It plays public goods with r = 3 on six vertices. Lower `delta` for a rule that is meant only for weak selection.

    >>> check_rule("conformity").engines
    ('agents',)
    """
    found, seed = rules.get(rule), whole("seed", seed, 0)
    population = Graph(_GRAPH_EDGES) if found.graphs_only else _HYPERGRAPH
    process = Process.of(population, found, _GAME, positive("delta", delta))
    engines, left_out = [], {}
    try:
        _check_switches(found)
        answers = _answers(process)
        _check_repeats(process, answers)
        for engine, check in (("agents", _check_agents), ("compiled", _check_compiled), ("exact", _check_exact)):
            try:
                check(process, seed)
                engines.append(engine)
            except UnsupportedError as reason:
                left_out[engine] = str(reason)
        _check_repeats(process, answers)  # a memory may show only after many calls
    except RuleCheckError:
        raise
    except RuleError as problem:
        low, high = (process.fitness(payoff) for payoff in process.payoff_range)
        raise RuleCheckError(
            f"{problem} (Checked at delta={delta:g}, where fitness runs from {low:.3g} to {high:.3g}.)"
        ) from problem
    return RuleCheck(found.label, tuple(engines), left_out)


def _failure(rule: rules.Rule, text: str) -> RuleCheckError:
    return RuleCheckError(f"The rule {rule.name}: {text}")


# The rule alone


def _check_switches(rule: rules.Rule) -> None:
    for switch in ("counts_self", "copies_self", "graphs_only"):
        if (value := getattr(rule, switch, False)) not in (True, False):
            raise _failure(rule, f"{switch} is {value!r:.60}. Set it to True or False, as a plain attribute.")


def _model(process: Process) -> HypergraphModel:
    return HypergraphModel(process.population, process.game, process.rule, delta=process.delta, rng=0)


def _states(model: HypergraphModel, order: int = 1) -> Iterator[tuple[int, ...]]:
    """Put the model in each of its states in turn. The first player is the highest bit of a state's number."""
    for state in list(itertools.product((0, 1), repeat=len(model.players)))[::order]:
        for player, strategy in zip(model.players, state, strict=True):
            player.strategy = strategy
        yield state


def _answers(process: Process, order: int = 1) -> dict[str, float]:
    """The rule's value in many cases, each by its description. An `order` of −1 asks in reverse."""
    rule, answers = process.rule, {}
    if isinstance(rule, rules.StagedRule):
        low, high = map(process.fitness, process.payoff_range)
        levels = [1.0, *np.linspace(low, high, 21).tolist()]
        for stage, arguments in (("group_appeal", 1), ("member_appeal", 1), ("adoption", 2)):
            for values in list(itertools.product(levels, repeat=arguments))[::order]:
                answers[f"{stage}({', '.join(map(repr, values))})"] = checked.call(rule, stage, *values)
        return answers
    model = _model(process)
    for state in _states(model, order):
        for player in model.players[::order]:
            changes = model._society.changes
            case = f"cooperation_probability(player {player.label}, with the strategies {state})"
            answers[case] = checked.call(rule, "cooperation_probability", player)
            if model._society.changes != changes:
                raise _failure(rule, "cooperation_probability changed a strategy. Let it only look, and return.")
    return answers


def _check_repeats(process: Process, first: dict[str, float]) -> None:
    for order in (1, -1):
        for case, value in _answers(process, order).items():
            if not math.isclose(value, first[case], rel_tol=1e-12, abs_tol=1e-15):
                raise _failure(process.rule, f"{case} returned {first[case]:.12g}, and later {value:.12g}. {_PURE}")


# The engines against the chain


def _check_agents(process: Process, seed: int) -> None:
    """First exactly, by the long run that the agents' own probabilities imply under mutation. Then by their draws."""
    model, size = _model(process), process.population.n_vertices
    moves = np.zeros((2**size, 2**size))
    for number, state in enumerate(_states(model)):
        for player, strategy in zip(model.players, state, strict=True):
            switch = _MUTATION / 2 + (1 - _MUTATION) * abs(player.cooperation_probability() - strategy)
            moves[number, number ^ (1 << (size - 1 - player.index))] = switch
    balance = (moves - np.diag(moves.sum(axis=1))).T
    balance[0] = 1  # the probabilities sum to 1
    stationary = np.linalg.solve(balance, np.eye(2**size)[0])
    implied = float(stationary @ np.bitwise_count(np.arange(2**size))) / size
    exact = analytic.chain_long_run(process, _MUTATION)
    if abs(implied - exact) > 1e-7:
        raise _failure(
            process.rule,
            f"it decides differently on agents and in the Markov chain (long-run cooperator fractions {implied:.8g} "
            f"and {exact:.8g}). Let it read only what every engine shows it, and compare with math.isclose where a "
            "tie matters, because the last digit of a fitness can differ.",
        )
    runs = AgentRuns(process, _START, _MAX_UPDATES, False)
    _check_runs(process, "agents", lambda count: runs(count, np.random.SeedSequence(seed)), _PURE)


def _check_compiled(process: Process, seed: int) -> None:
    from hyperagents.experiments.sampling import Sampler
    from hyperagents.montecarlo.compiled import Kernel

    kernel = Kernel(process, _START)
    sampler = Sampler(process, _START, kernel, "count", _MAX_UPDATES)
    remedy = (
        "Its functions must mean the same to Numba as to Python: avoid whole numbers past 64 bits, negative powers of "
        "whole numbers, and values that change after the rule is made."
    )
    _check_runs(process, "compiled", lambda count: sampler.tally(count, seed), remedy)


def _check_runs(process: Process, engine: str, simulate: Callable[[int], Tally], remedy: str) -> None:
    """Compare both outcomes with the chain by exact binomial tails. An unfinished run may count either way."""
    from scipy.special import bdtr

    sample = simulate(50)
    if simulate(50) != sample:
        raise _failure(process.rule, f"the same seed gave different runs on the {engine} engine. {_PURE}")
    tally = simulate(max(50, min(_RUNS[engine], int(_UPDATES[engine] * sample.runs / sample.updates))))
    exact = analytic.chain_fixation(process, _START)
    lost, loss = tally.runs - tally.fixed - tally.unfinished, 1 - exact.probability - exact.unresolved
    for who, count, chance in (("cooperators", tally.fixed, exact.probability), ("defectors", lost, loss)):
        too_few = bdtr(count + tally.unfinished, tally.runs, np.clip(chance - 1e-9, 0, 1))
        too_many = bdtr(tally.runs - count, tally.runs, np.clip(1 - chance - 1e-9, 0, 1))
        if min(too_few, too_many) < _FALSE_ALARM:
            raise _failure(
                process.rule,
                f"{who} took over in {count / tally.runs:.4f} of {tally.runs:,} runs on the {engine} engine, but the "
                f"Markov chain gives {chance:.4f}. {remedy}",
            )


def _check_exact(process: Process, seed: int) -> None:
    exact = analytic.exact_threshold(process.population, process.rule)
    if math.isnan(exact.r):
        raise UnsupportedError(exact.note)
    chain = analytic.chain_threshold(process.population, process.rule)
    # By direction, since a threshold may be 0 or infinite.
    if not abs(math.atan(exact.r) - math.atan(chain.r)) < 1e-3:
        raise _failure(
            process.rule,
            f"the exact threshold is {exact.r:.6g}, but the Markov chain's is {chain.r:.6g}. The exact theory takes "
            "the slope of each function at fitness 1, so make them smooth near there.",
        )
