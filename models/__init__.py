"""Ready-made Mesa models with plain keyword parameters, the library of landmark models, and the studies."""

from typing import TYPE_CHECKING

from hyperagents._lazy import exports

if TYPE_CHECKING:
    from hyperagents.models import studies
    from hyperagents.models.batch import BatchModel
    from hyperagents.models.graph_public_goods import GraphPublicGoods
    from hyperagents.models.hypergraph_public_goods import HypergraphPublicGoods
    from hyperagents.models.landmark import Landmark
    from hyperagents.models.leavers import Leavers
    from hyperagents.models.library import LIBRARY
    from hyperagents.models.nonlinear_dilemma import NonlinearDilemma
    from hyperagents.models.q_learning import QLearning
    from hyperagents.models.snapshots import Snapshots

__getattr__, __dir__ = exports(
    __name__,
    {
        "BatchModel": "batch",
        "GraphPublicGoods": "graph_public_goods",
        "HypergraphPublicGoods": "hypergraph_public_goods",
        "LIBRARY": "library",
        "Landmark": "landmark",
        "Leavers": "leavers",
        "NonlinearDilemma": "nonlinear_dilemma",
        "QLearning": "q_learning",
        "Snapshots": "snapshots",
        "studies": "",
    },
)

__all__ = [
    "LIBRARY",
    "BatchModel",
    "GraphPublicGoods",
    "HypergraphPublicGoods",
    "Landmark",
    "Leavers",
    "NonlinearDilemma",
    "QLearning",
    "Snapshots",
    "studies",
]
