"""Ready-made Mesa models with plain keyword parameters, and the published studies."""

from typing import TYPE_CHECKING

from hyperagents._lazy import exports

if TYPE_CHECKING:
    from hyperagents.models import studies
    from hyperagents.models.batch import BatchModel
    from hyperagents.models.graph_public_goods import GraphPublicGoods
    from hyperagents.models.hypergraph_public_goods import HypergraphPublicGoods
    from hyperagents.models.leavers import Leavers
    from hyperagents.models.nonlinear_dilemma import NonlinearDilemma
    from hyperagents.models.q_learning import QLearning
    from hyperagents.models.snapshots import Snapshots

__getattr__, __dir__ = exports(
    __name__,
    {
        "BatchModel": "batch",
        "GraphPublicGoods": "graph_public_goods",
        "HypergraphPublicGoods": "hypergraph_public_goods",
        "Leavers": "leavers",
        "NonlinearDilemma": "nonlinear_dilemma",
        "QLearning": "q_learning",
        "Snapshots": "snapshots",
        "studies": "",
    },
)

__all__ = [
    "BatchModel",
    "GraphPublicGoods",
    "HypergraphPublicGoods",
    "Leavers",
    "NonlinearDilemma",
    "QLearning",
    "Snapshots",
    "studies",
]
