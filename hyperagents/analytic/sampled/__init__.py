"""Weak selection for any game at any size, from sampled genealogies. Numba loads when the first is drawn."""

from hyperagents.analytic.sampled.coefficients import Slope, StructureCoefficients
from hyperagents.analytic.sampled.planning import PRECISION, sample_for_threshold, sampled_slope, structure_coefficients

__all__ = [
    "PRECISION",
    "Slope",
    "StructureCoefficients",
    "sample_for_threshold",
    "sampled_slope",
    "structure_coefficients",
]
