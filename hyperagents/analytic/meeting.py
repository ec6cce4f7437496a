"""Meeting times of two random walks, in O(N³) time and O(N²) memory.

With I − Π^½ P Π^−½ = U diag(μ) Uᵀ and G_ab = 2/(μ_a + μ_b), let T(z) = U [(Uᵀ diag(z) U) ∘ G] Uᵀ. Where
diag T(z) = π, the matrix X = Π^−½ T(z) Π^−½ / (π·z) has a constant diagonal x, and τ = x − X. The pair of stationary
modes adds only a constant to X, so any positive G_00 serves, and it makes the system for z positive definite.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import linalg
from scipy.linalg import blas

from hyperagents.analytic.linear import dense, row_blocks
from hyperagents.analytic.stages import Move
from hyperagents.errors import LimitError
from hyperagents.structure.population import Floats, Population

TOLERANCE = 1e-12
"""The relative residual at which conjugate gradients stops."""

WORST_ERROR = 1e-6
"""The relative error in the meeting times of neighbours past which no result is given."""


def meeting_times(population: Population, walk: Move) -> tuple[Floats, float]:
    """τ, and the error to allow for in it."""
    stationary = population.stationary(walk is Move.ANY)
    if stationary.min() < 1e-200:
        raise ill_conditioned()
    modes = _Modes(dense(population, walk), stationary)
    sources = _sources(modes, stationary)
    times = modes.full(sources / (stationary @ sources))
    del modes
    root = np.sqrt(stationary)
    times /= root
    times /= -root[:, None]
    diagonal = times.diagonal().copy()
    spread = stationary @ np.abs(diagonal - stationary @ diagonal)
    times -= diagonal / 2
    times -= diagonal[:, None] / 2
    # Two walks that part meet again after this many steps on average, where they part as often as they meet.
    near = (stationary @ sources) ** -1 * sources.sum()
    error = 10 * spread + 1e-12 * near + 1e-14 * (stationary @ times @ stationary)
    if not error <= WORST_ERROR * near:
        raise ill_conditioned()
    return times, float(error)


def ill_conditioned() -> LimitError:
    """The error for a solve that rounding defeats."""
    return LimitError(
        "The meeting times did not converge: parts of the population are linked so weakly, or the weights differ so "
        "much, that rounding swamps the result. Drop the lightest groups and keep the largest component, or use "
        'method="mean-field" or method="chain".'
    )


class _Modes:
    """The eigenvectors of a walk, and the map T. Products use symmetry, which halves their cost."""

    def __init__(self, walk: Floats, stationary: Floats) -> None:
        root = np.sqrt(stationary)
        self.blocks = row_blocks(len(root))
        for rows in self.blocks:  # lifting the stationary mode to 3 keeps it from mixing with a slow one
            walk[rows] = root[rows, None] * (3 * root - walk[rows] / root)
        walk[np.diag_indices_from(walk)] += 1
        self.rates, vectors = linalg.eigh(walk.T, overwrite_a=True, check_finite=False, driver="evd")
        self.vectors = np.ascontiguousarray(vectors)
        gap, self.rates[-1] = self.rates[0], 0.0
        if gap < 1e-13:
            raise ill_conditioned()
        # 1/x = ∫ exp(−tx) dt, by the trapezoid rule in log t, is within 7% for every x that G needs.
        self.moments = np.exp(np.arange(math.log(0.2), math.log(2 / gap) + 2, 2))
        self.instant = 2 * self.moments[0] / math.expm1(2)

    def _gram(self, weights: Floats) -> Floats:
        """The upper triangle of (Uᵀ diag(weights) U) ∘ G, with its diagonal halved."""
        gram = np.zeros(self.vectors.shape, order="F")
        for sign in (1.0, -1.0):
            chosen = np.flatnonzero(sign * weights > 0)
            for rows in self.blocks:
                if len(part := chosen[rows]):
                    scaled = self.vectors[part]
                    scaled *= np.sqrt(sign * weights[part])[:, None]
                    gram = blas.dsyrk(sign, scaled.T, beta=1.0, c=gram, overwrite_c=True)
        for columns in self.blocks:
            means = (self.rates[columns, None] + self.rates[: columns.stop]) / 2
            means[means == 0] = 1 / (self.instant + 2 * self.moments.sum())
            gram[: columns.stop, columns] /= means.T
        gram[np.diag_indices_from(gram)] /= 2
        return gram

    def diagonal(self, weights: Floats) -> Floats:
        """diag T(weights)."""
        gram, parts = self._gram(weights), [self.vectors[rows].T for rows in self.blocks]
        return 2 * np.concatenate([np.einsum("ai,ai->i", blas.dtrmm(1.0, gram, part), part) for part in parts])

    def full(self, weights: Floats) -> Floats:
        """T(weights)."""
        half = self.vectors @ blas.dtrmm(1.0, self._gram(weights), self.vectors.T)
        return half + half.T

    def rough_inverse(self) -> Callable[[Floats], Floats]:
        """Divide by the diagonal of the system, which is enough where walks mix fast."""
        decay = np.exp(-np.outer(self.rates, self.moments) / 2)
        returns = np.concatenate([self.vectors[rows] ** 2 @ decay for rows in self.blocks])
        diagonal = self.instant + returns**2 @ (2 * self.moments)
        return lambda residual: residual / diagonal

    def close_inverse(self) -> Callable[[Floats], Floats]:
        """Invert the system to within 7% on any population, from the squared heat kernel at a few moments."""
        system = np.zeros(self.vectors.shape, order="F")
        for moment in self.moments:
            alive = np.flatnonzero(self.rates * moment < 40)
            scaled = self.vectors.take(alive, axis=1)
            scaled *= (2 * moment) ** 0.25 * np.exp(-self.rates[alive] * moment / 4)
            heat = blas.dsyrk(1.0, scaled.T, trans=1)
            system += np.square(heat, out=heat)
            del scaled, heat
        system[np.diag_indices_from(system)] += self.instant
        try:
            factor = linalg.cho_factor(system, overwrite_a=True, check_finite=False)
        except linalg.LinAlgError:
            raise ill_conditioned() from None
        return lambda residual: linalg.cho_solve(factor, residual, check_finite=False)


def _sources(modes: _Modes, stationary: Floats) -> Floats:
    """Solve diag T(z) = π by conjugate gradients, and change to the costlier preconditioner if progress is slow."""
    solution, residual = np.zeros_like(stationary), stationary.copy()
    for build, pace, steps in ((modes.rough_inverse, 0.1, 12), (modes.close_inverse, math.inf, 60)):
        precondition = build()
        direction, before = np.zeros_like(stationary), 1.0
        for step in range(steps):
            guess = precondition(residual)
            product = residual @ guess
            direction = guess + product / before * direction
            image = modes.diagonal(direction)
            length, before = product / (direction @ image), product
            solution += length * direction
            residual -= length * image
            left = np.abs(residual).sum()
            if left <= TOLERANCE:
                return solution
            if step and left > pace**step:
                break
    raise ill_conditioned()
