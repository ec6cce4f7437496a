"""Everything that the kernel reads and writes, laid out as one C structure.

Kernel functions take a single pointer to it and index its arrays as bare pointers. Passing NumPy arrays instead costs
reference counts and dozens of arguments on every call, which is more than a whole update.
"""

from __future__ import annotations

import struct
from typing import Annotated, Any, get_type_hints

import numpy as np
from numba import from_dtype, types
from numba.extending import intrinsic, models, register_model

Int8s = Annotated[Any, np.int8]
Int32s = Annotated[Any, np.int32]
Int64s = Annotated[Any, np.int64]
Float64s = Annotated[Any, np.float64]

# Values of `World.fault`.
BAD_GROUP, BAD_MEMBER, BAD_ADOPTION, NO_GROUP, NO_MEMBER = range(1, 6)
COIN = 1 << 16


class World:
    """The fields of the structure. An instance exists only inside the kernel; `Memory` builds one."""

    # The population. A `cut` and `alias` pair is an alias table that draws a vertex's groups by weight.
    n_vertices: int
    n_groups: int
    starts: Int64s
    members: Int32s
    weights: Float64s
    play_starts: Int64s
    play_groups: Int32s
    play_cut: Int64s
    play_alias: Int32s
    learn_starts: Int64s
    learn_groups: Int32s
    learn_cut: Int64s
    learn_alias: Int32s
    stationary: Float64s

    # The game: see `PayoffTable` and `Process.payoff_scale`.
    table: Float64s
    offsets: Int64s
    scale: Float64s
    sample_scale: Float64s
    delta: float
    exponential: int
    logarithmic: int

    # The rule. A stage is a power of fitness or a constant where its function's address is 0.
    skips_own_fitness: int
    skips_self: int
    group_function: int
    group_power: float
    member_function: int
    member_power: float
    adoption_function: int
    adoption_constant: float
    adoption_slope: float
    adoption_own_slope: float

    # The dynamics. Times are in updates.
    synchronous: int
    mutation: float
    invader: int
    n_invaders: int
    placed: int
    invaders: Int32s
    max_updates: float
    spacing: float
    patience: float

    # The band, if `banded`: each stage's array holds a `band.Envelope`. `pace` is the updates that a proposal is worth.
    banded: int
    joint: int
    group_band: Float64s
    member_band: Float64s
    adoption_band: Float64s
    sure_below: int
    pace: float

    # Proposals, if `proposing`: see `tables`.
    proposing: int
    flat: int
    hosted: int
    n_proposals: int
    proposals: Int32s
    proposal_cut: Int64s
    flat_groups: Int32s
    rare_limit: int
    most_influence: float
    influence: Float64s
    audience_cut: Int64s
    audience_alias: Int32s
    learner_starts: Int64s
    learners: Int32s
    learner_cut: Int64s
    learner_alias: Int32s

    # One thread's state.
    fast_random: int
    random: int
    clock: float
    strategies: Int8s
    switching: Int8s
    cooperators: int
    cooperator_updates: float
    n_listed: int
    listed: Int32s
    queued: int
    queue: Int64s
    counts: Int32s
    epoch: int
    level_epochs: Int64s
    levels: Float64s
    lanes: int
    lanes_used: int
    lane_runs: Int64s
    lane_weights: Float64s
    vertex_lanes: Float64s
    group_lanes: Float64s
    spare_lanes: Float64s
    drifting_run: int
    drift: float
    scores: Float64s
    results: Float64s
    stop: Int8s
    fault: int
    fault_first: float
    fault_second: float


_FIELDS = get_type_hints(World, include_extras=True)
_LAYOUT = struct.Struct("".join("d" if kind is float else "q" for kind in _FIELDS.values()))


def _numba_type(kind: Any) -> Any:
    if kind in (int, float):
        return types.int64 if kind is int else types.float64
    return types.CPointer(from_dtype(np.dtype(kind.__metadata__[0])))


class _PointerRecord(types.Record):
    """A record that may hold pointers, for which NumPy has no type."""

    @property
    def dtype(self) -> Any:
        return np.dtype((np.void, self.size))


register_model(_PointerRecord)(models.RecordModel)
_RECORD = _PointerRecord(
    [(name, {"type": _numba_type(kind), "offset": 8 * place}) for place, (name, kind) in enumerate(_FIELDS.items())],
    _LAYOUT.size,
    aligned=True,
)


@intrinsic
def world_at(_: Any, address: Any) -> Any:
    """The `World` at a `Memory`'s address."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(_RECORD))

    return _RECORD(types.int64), generate


def conform(values: dict[str, Any]) -> dict[str, Any]:
    """Give each array the type and layout of its field, copying only where it differs."""
    return {
        name: value if _FIELDS[name] in (int, float) else np.ascontiguousarray(value, _FIELDS[name].__metadata__[0])
        for name, value in values.items()
    }


class Memory:
    """A filled-in `World`, which keeps its arrays alive. Fields that are not given are 0."""

    def __init__(self, values: dict[str, Any]) -> None:
        self._values = conform(values)
        words = (self._values.get(name, 0) for name in _FIELDS)
        packed = _LAYOUT.pack(*(word.ctypes.data if isinstance(word, np.ndarray) else word for word in words))
        self._block = np.frombuffer(packed, np.int64).copy()
        self.address: int = self._block.ctypes.data

    def __getitem__(self, name: str) -> Any:
        """A field's present value."""
        if _FIELDS[name] in (int, float):
            return _LAYOUT.unpack(self._block.tobytes())[list(_FIELDS).index(name)]
        return self._values[name]
