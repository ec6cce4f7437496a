"""The parts of a population between which walks pass slowly.

Lines that are followed for a short time never notice a bottleneck, so it is looked for apart from them.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from hyperagents.structure import Graph, Population
from hyperagents.structure._memo import per_population
from hyperagents.structure.population import Floats, Integers

REGIONS = 6
_DEGREES = (8, 8, 32, 128)
_CHEAP_READS, _MOST_READS = 1e7, 2.5e8
_OUTLYING = 0.005


@dataclass(frozen=True, eq=False)
class Regions:
    """Each vertex's region, and about how long a walk takes to forget its own: infinite if too long to tell."""

    labels: Integers
    relaxation: float


@per_population
def regions_of(population: Population) -> Regions:
    """Smooth noise along the walk until only its slowest patterns are left, and cut their range into equal parts."""
    stationary, size = population.stationary(), population.n_vertices
    members, learning = population.incidence.T, population.learning
    by_group, by_vertex = population.weights / population.orders, 1 / (learning @ population.weights)
    lowest = -1.0 if isinstance(population, Graph) else 0.0  # a bound on the walk's eigenvalues

    def walked(values: Floats) -> Floats:
        return by_vertex * (learning @ (by_group * (members @ values)))

    pattern, relaxation = np.random.default_rng(0).standard_normal(size), 0.0
    settled = False
    for stage, degree in enumerate(_DEGREES):
        if stage and degree * len(population.members) > (_CHEAP_READS if settled else _MOST_READS):
            break
        # Chebyshev's polynomial of this degree lifts the slowest pattern above the N that decay by more than `gap`.
        gap = (1 - lowest) * math.tanh((3 + math.log(2 * size**0.5)) / (2 * degree)) ** 2
        middle, reach = (1 - gap + lowest) / 2, (1 - gap - lowest) / 2
        before, pattern = pattern, (walked(pattern) - middle * pattern) / reach
        for _ in range(degree - 1):
            before, pattern = pattern, 2 * (walked(pattern) - middle * pattern) / reach - before
        pattern -= stationary @ pattern
        weighted = stationary * pattern
        loss, variance = weighted @ (pattern - walked(pattern)), weighted @ pattern
        if settled := bool(loss >= gap * variance):
            relaxation = max(relaxation, float(variance / loss) if loss else 0.0)
    ranked = np.argsort(pattern[:: 1 + size // 50_000]) * (1 + size // 50_000)
    mass = np.cumsum(stationary[ranked])
    low, high = pattern[ranked[np.searchsorted(mass, np.array([_OUTLYING, 1 - _OUTLYING]) * mass[-1])]]
    labels = np.digitize(pattern, np.linspace(low, high, REGIONS + 1)[1:-1]).astype(np.int8)
    return Regions(labels, relaxation if settled else math.inf)
