"""What a model needs to behave alike under `mesa.batch_run` and `SolaraViz` on every version of Mesa."""

from __future__ import annotations

from typing import Any

import numpy as np

from hyperagents._checks import whole
from hyperagents.agents import HypergraphModel
from hyperagents.games import Game
from hyperagents.rules import Rule


class BatchModel(HypergraphModel):
    """A `HypergraphModel` that also takes `replicate`, a number that picks one of many independent runs.

    Newer versions of `batch_run` overwrite `rng`, and older ones cannot set it, but all of them pass `replicate` on.
    A run is repeatable when either is given. `rng` may be text, as it comes from an input box.
    """

    def __init__(
        self,
        hypergraph: object,
        game: Game,
        rule: Rule | str,
        *,
        rng: Any = None,
        replicate: int | None = None,
        **options: Any,
    ) -> None:
        if isinstance(rng, str):
            rng = int(rng) if rng.strip().isdecimal() else rng.strip() or None
        if replicate is not None:
            if isinstance(rng, np.random.Generator | np.random.SeedSequence):
                rng = np.random.default_rng(rng).integers(2**63)
            entropy = 0 if rng is None else whole("rng", rng, 0)
            rng = int(np.random.default_rng([whole("replicate", replicate, 0), entropy]).integers(2**63))
        super().__init__(hypergraph, game, rule, rng=rng, **options)
