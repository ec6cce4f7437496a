"""What is played in a group."""

from hyperagents.games.base import Game, available, family, get
from hyperagents.games.library import (
    NormalizedPublicGoods,
    PublicGoods,
    Snowdrift,
    StagHunt,
    SynergyPublicGoods,
    TableGame,
)

__all__ = [
    "Game",
    "NormalizedPublicGoods",
    "PublicGoods",
    "Snowdrift",
    "StagHunt",
    "SynergyPublicGoods",
    "TableGame",
    "available",
    "family",
    "get",
]
