"""Time and memory to read a million groups, and how the time grows with the file."""

from __future__ import annotations

import gzip
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from time import process_time

import numpy as np

import hyperagents as ha
from benchmarks.report import Row

FILES = {
    "a group per line": "groups.txt",
    "a group per line, with names": "names.txt",
    "a row per membership": "memberships.csv",
    "HIF": "groups.hif.json",
    "XGI's JSON": "groups.xgi.json",
    "hMETIS": "groups.hgr",
    "ScHoLP, gzipped": "data-nverts.txt.gz",
}

# A fresh process, so that the peak is that of reading alone. Linux's ru_maxrss would include this process's peak.
_READ = """
import json, pathlib, resource, sys, time
from hyperagents.formats import load
start = time.process_time()
groups = load(sys.argv[1]).hypergraph.n_groups
seconds = time.process_time() - start
status = pathlib.Path("/proc/self/status")
if status.exists():
    peak = 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
else:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(json.dumps([groups, seconds, peak]))
"""


def _write_all(folder: Path, n_groups: int) -> int:
    """Write random groups of 2 to 6 on half as many vertices, in every format. Return how many are distinct."""
    rng = np.random.default_rng(1)
    orders = rng.integers(2, 7, n_groups)
    used, members = np.unique(rng.integers(n_groups // 2, size=orders.sum()), return_inverse=True)
    h = ha.Hypergraph._from_arrays(range(len(used)), orders, members)
    h = ha.Hypergraph._from_arrays(range(1, h.n_vertices + 1), h.orders, h.members)
    named = ha.Hypergraph._from_arrays([f"person{label}" for label in h.vertices], h.orders, h.members)
    for name in list(FILES.values())[:-1]:
        ha.write(named if name == "names.txt" else h, folder / name)
    for part, numbers in (("nverts", h.orders), ("simplices", h.members + 1)):
        text = "\n".join(map(str, numbers.tolist()))
        (folder / f"data-{part}.txt.gz").write_bytes(gzip.compress(text.encode(), 1))
    return h.n_groups


def _read_all(n_groups: int) -> dict[str, tuple[float, float]]:
    """Each format's CPU seconds and peak gigabytes."""
    costs = {}
    with tempfile.TemporaryDirectory() as folder:
        expected = _write_all(Path(folder), n_groups)
        for kind, name in FILES.items():
            command = [sys.executable, "-c", _READ, str(Path(folder, name))]
            groups, seconds, peak = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
            if groups != expected:
                raise AssertionError(f"{kind}: read {groups} groups of {expected}")
            costs[kind] = seconds, peak / 1e9
    return costs


def _read_contacts(n_times: int) -> Row:
    """A school's contact list: at each time, a triangle and 37 separate pairs among 242 people."""
    rng = np.random.default_rng(1)
    ends = np.array([(0, 1), (1, 2), (0, 2), *((at, at + 1) for at in range(3, 77, 2))])
    lines = [f"{20 * time} {i} {j}" for time in range(n_times) for i, j in (1000 + rng.permutation(242))[ends]]
    start = process_time()
    h = ha.formats.load_bytes("\n".join(lines).encode(), "contacts.dat").hypergraph
    seconds = process_time() - start
    if h.weights.sum() != 38 * n_times:
        raise AssertionError(f"contacts: read {h.weights.sum()} cliques of {38 * n_times}")
    return Row(f"read {len(lines):,} contacts as cliques", f"{seconds:.1f} s", "", None)


def measure(quick: bool) -> Iterator[Row]:
    """Read each format at two sizes."""
    n_groups = 100_000 if quick else 1_000_000
    small, large = _read_all(n_groups // 10), _read_all(n_groups)
    for kind, (seconds, gigabytes) in large.items():
        growth = seconds / small[kind][0]
        yield Row(
            f"read {n_groups:,} groups: {kind}",
            f"{seconds:.1f} s, {gigabytes:.2f} GB, {growth:.0f} times a tenth of them",
            "" if quick else "10 s, 1.5 GB, about 10 times (at most 15)",
            None if quick else seconds < 10 and gigabytes < 1.5 and growth <= 15,
        )
    yield _read_contacts(300 if quick else 3000)
