"""Theory without simulation: mean-field, exact and sampled results for weak selection, and the full Markov chain."""

from hyperagents.analytic.chain import Absorption, chain_fits, chain_fixation, chain_fixation_by_vertex
from hyperagents.analytic.chain_crossing import chain_threshold
from hyperagents.analytic.crossing import Crossing
from hyperagents.analytic.sampled import Slope, StructureCoefficients, structure_coefficients
from hyperagents.analytic.shares import chain_long_run, chain_shares
from hyperagents.analytic.weak_selection import exact_threshold, first_order, mean_field_threshold

__all__ = [
    "Absorption",
    "Crossing",
    "Slope",
    "StructureCoefficients",
    "chain_fits",
    "chain_fixation",
    "chain_fixation_by_vertex",
    "chain_long_run",
    "chain_shares",
    "chain_threshold",
    "exact_threshold",
    "first_order",
    "mean_field_threshold",
    "structure_coefficients",
]
