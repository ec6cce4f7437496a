"""Text for people, on a stream whose encoding lacks the field's symbols, as Windows's does when output is piped."""

import codecs
import sys
import unicodedata

FALLBACK = "hyperagents.ascii"
"""The name of the codec error handler that spells out what an encoding lacks."""

_SPELLED = {"⟨": "<", "⟩": ">", "−": "-", "–": "-", "—": "-", "×": "x", "·": "*", "±": "+/-", "≈": "~", "≠": "!="}
_SPELLED |= {"≤": "<=", "≥": ">=", "→": "->", "↔": "<->", "∞": "inf", "√": "sqrt", "²": "^2", "³": "^3", "Σ": "sum"}
_SPELLED |= {"‘": "'", "’": "'", "“": '"', "”": '"', "λ": "lambda", "ß": "ss", "æ": "ae", "Æ": "Ae", "ı": "i"}


def _in_ascii(character: str) -> str:
    """A symbol's usual spelling, a Greek letter's name, a Latin letter without its accent, or else an escape."""
    if character in _SPELLED or unicodedata.combining(character):
        return _SPELLED.get(character, "")
    script, *words = unicodedata.name(character, "?").split()
    if script in ("GREEK", "LATIN") and words[1:2] == ["LETTER"] and (len(words) == 3 or words[3] == "WITH"):
        return words[2].capitalize() if words[0] == "CAPITAL" else words[2].lower()
    plain = unicodedata.normalize("NFKD", character)
    return plain if plain.isascii() else character.encode("ascii", "backslashreplace").decode()


def _spell_out(problem: UnicodeError) -> tuple[str, int]:
    assert isinstance(problem, UnicodeEncodeError)
    return "".join(map(_in_ascii, problem.object[problem.start : problem.end])), problem.end


codecs.register_error(FALLBACK, _spell_out)


def legible(text: str, stream: object = None) -> str:
    """`text` as a stream can print it: by default, as standard output can."""
    encoding = getattr(stream or sys.stdout, "encoding", None)
    return text.encode(encoding, FALLBACK).decode(encoding) if isinstance(encoding, str) else text
