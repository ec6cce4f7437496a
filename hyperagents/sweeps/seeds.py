"""Keys and seeds that follow from what a thing is, never from its place in the plan."""

import hashlib
import json


def key_of(content: object) -> str:
    """A digest of plain values."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:32]


def seed_of(content: object) -> int:
    """A seed of 48 bits, few enough that a spreadsheet keeps every digit."""
    return int(key_of(content)[:12], 16)
