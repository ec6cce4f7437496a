"""Ten landmark models of the field, by name. Each is a short file beside this one, and a study of `reproduce`."""

from hyperagents.models import (
    any_graph,
    constant_selection,
    explosive_cooperation,
    group_best,
    loners,
    nonlinear_games,
    pairwise_games,
    punishment,
    social_diversity,
    spatial_public_goods,
)
from hyperagents.models.landmark import Landmark

LIBRARY: dict[str, Landmark] = {
    "spatial-public-goods": spatial_public_goods.MODEL,
    "loners": loners.MODEL,
    "punishment": punishment.MODEL,
    "social-diversity": social_diversity.MODEL,
    "group-best": group_best.MODEL,
    "explosive-cooperation": explosive_cooperation.MODEL,
    "nonlinear-games": nonlinear_games.MODEL,
    "any-graph": any_graph.MODEL,
    "pairwise-games": pairwise_games.MODEL,
    "constant-selection": constant_selection.MODEL,
}
