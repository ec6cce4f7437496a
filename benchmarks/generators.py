"""How long the generators take to make a million vertices."""

from collections.abc import Iterator
from functools import partial

from benchmarks.report import Row, best_time
from hyperagents.generators import from_spec

TARGET_SECONDS = 30
SPECS = (
    "regular:k=6,g=6",
    "regular:k=2,g=2",
    "configuration:k=6,g=6,hyperdegrees=poisson,orders=poisson",
    "configuration:k=6,g=6,k_exponent=2.1,g_exponent=2.1",
    "configuration:k=10,g=10,k_heterogeneity=5",
    "uniform:k=6,g=3",
    "overlapping:overlap=1/4",
    "lattice:g=4",
)


def measure(quick: bool) -> Iterator[Row]:
    n = 40_000 if quick else 1_000_000
    for spec in SPECS:
        seconds = best_time(partial(from_spec, f"{spec},n={n}"), repeats=1)
        target = () if quick else (f"under {TARGET_SECONDS} s", seconds < TARGET_SECONDS)
        yield Row(f"`{spec}`, {n:,} vertices", f"{seconds:.2f} s", *target)
