"""A game on a sequence of snapshots, after arXiv:2306.01300."""

from collections.abc import Sequence
from itertools import pairwise
from random import Random

import hyperagents as ha
from hyperagents._checks import whole
from hyperagents.errors import InputError
from hyperagents.models import BatchModel


class Snapshots(BatchModel):
    """Public goods among the same players, whose groups are those of each snapshot in turn, over and over.

    A snapshot may be disconnected, or leave some players out. Those earn nothing and keep their strategy meanwhile.

    Args:
        snapshots: Hypergraphs, such as those of `ha.formats.read_snapshots`. Left out, `count` random ones.
        n: The number of players in the random snapshots.
        g: The size of their groups. Each player is in one.
        count: How many there are.
        period: The steps that each snapshot lasts.
        r: The enhancement factor.
        delta: δ, the strength of selection.
        rule: The update rule.
        cooperators: The fraction that cooperates at first.
        updates_per_step: The updates in one Mesa step.
        structure_seed: Picks the random snapshots.
        replicate: Picks one of many independent runs.
        rng: The seed.

    >>> model = Snapshots(snapshots=[ha.Hypergraph([[1, 2, 3]]), ha.Hypergraph([[3, 4]])], period=1, rng=1)
    >>> model.step()
    >>> model.hypergraph.groups
    ((3, 4),)
    """

    def __init__(
        self,
        *,
        snapshots: Sequence[ha.Hypergraph] | None = None,
        n: int = 60,
        g: int = 4,
        count: int = 4,
        period: int = 60,
        r: float = 3.5,
        delta: float = 0.5,
        rule: str = "HIM",
        cooperators: float = 0.5,
        updates_per_step: int = 1,
        structure_seed: int = 0,
        replicate: int | None = None,
        rng: int | None = None,
    ) -> None:
        if snapshots is None:
            snapshots = _shuffled(whole("n", n, 2), whole("g", g, 2, n), whole("count", count), structure_seed)
        if not (isinstance(snapshots, Sequence) and snapshots and all(isinstance(s, ha.Hypergraph) for s in snapshots)):
            raise InputError(
                f"snapshots is {snapshots!r:.60}. Give a list of hypergraphs; in batch_run, a list of lists."
            )
        self.snapshots, self.period, self.shown = snapshots, whole("period", period), 0
        everyone = dict.fromkeys(label for snapshot in snapshots for label in snapshot.vertices)
        super().__init__(
            ha.Hypergraph(pairwise(everyone)),  # only to bring in every player
            ha.PublicGoods(r),
            rule,
            model_reporters={"snapshot": "shown"},
            delta=delta,
            start=float(cooperators),
            updates_per_step=updates_per_step,
            replicate=replicate,
            rng=rng,
        )
        self.show(0)

    def step(self) -> None:
        super().step()
        if self.running and self.steps % self.period == 0:
            self.show((self.shown + 1) % len(self.snapshots))

    def show(self, position: int) -> None:
        """Replace the groups by those of the snapshot at this position."""
        self.shown, snapshot = position, self.snapshots[position]
        for group in self.groups:
            self.remove_group(group)
        for labels, weight in zip(snapshot.groups, snapshot.weights.tolist(), strict=True):
            self.add_group([self.player(label) for label in labels], weight)


def _shuffled(n: int, g: int, count: int, seed: int) -> list[ha.Hypergraph]:
    """Snapshots that each deal the players into groups of g. Any who are left over sit out."""
    random = Random(whole("structure_seed", seed, 0))
    orders = (random.sample(range(n), n) for _ in range(count))
    return [ha.Hypergraph(order[first : first + g] for first in range(0, n - g + 1, g)) for order in orders]
