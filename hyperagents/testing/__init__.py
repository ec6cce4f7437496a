"""Check that a rule or a game keeps its contract, and that every engine treats it alike."""

from hyperagents.testing.game_check import GameCheck, GameCheckError, check_game
from hyperagents.testing.rule_check import RuleCheck, RuleCheckError, check_rule

__all__ = ["GameCheck", "GameCheckError", "RuleCheck", "RuleCheckError", "check_game", "check_rule"]
