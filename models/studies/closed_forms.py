"""The published mean-field thresholds as functions of a few numbers."""

from __future__ import annotations

_STEP = 1e-20


def closed_form(rule: str, n: float, k: complex, g: complex, eta: complex = 1, overlap: float | None = None) -> complex:
    """r* from N, k, g, η and the overlap C. Without a C, groups share at most one vertex: C = 1/g.

    >>> round(closed_form("HPC", n=100, k=6, g=6).real, 4)
    6.3191
    """
    size, shared = n / eta, 1 + (k - 1) * (1 / g if overlap is None else overlap)
    theta_02, theta_11 = shared / (k * g), (g * shared - k) / (k * g * (g - 1))
    cost, benefit = {
        "HDB": (size - 2, size / g + size * theta_11 - 2),
        "HIM": (size + size / g - 2, size / g + size * theta_02 - 2),
        "HPC": (size - 1, size / g - 1),
        "GIC": (size - 1, size / g - 1),
        "GMC": (size / g - 1, size * theta_02 - 1),
    }[rule]
    return cost / benefit


def partial_derivatives(rule: str, n: float, k: float, g: float, eta: float) -> dict[str, float]:
    """∂r*/∂k, ∂r*/∂g and ∂r*/∂η at C = 1/g. A step along the imaginary axis gives them to rounding."""
    step = _STEP * 1j
    return {
        "dr_dk": closed_form(rule, n, k + step, g, eta).imag / _STEP,
        "dr_dg": closed_form(rule, n, k, g + step, eta).imag / _STEP,
        "dr_deta": closed_form(rule, n, k, g, eta + step).imag / _STEP,
    }
