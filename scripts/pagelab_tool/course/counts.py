"""The right counts for a reference string.

They come from models.py. A student's tree must not have that, as it answers the labs in Python, so
`lab start` leaves the counts for the practice seeds there instead.
"""

import functools
import hashlib
import json

from .. import build
from ..errors import UsageError

Counts = dict[str, float]

PRACTICE_SEEDS = range(0, 51)
STORE = "labs/practice-counts.json"

known: dict[str, Counts] = {}


@functools.cache
def _stored() -> dict[str, Counts] | None:
    path = build.ROOT / STORE
    return json.loads(path.read_text()) if path.exists() else None


def expected(policy: str, size: int, string: str) -> Counts:
    key = hashlib.sha256(f"{policy} {size} {string}".encode()).hexdigest()[:12]
    if (stored := _stored()) is not None:
        if key not in stored:
            raise UsageError("a lab's own tree knows the right counts only for --seed "
                             f"{PRACTICE_SEEDS[0]} to {PRACTICE_SEEDS[-1]}")
        return stored[key]
    if key not in known:
        from . import models
        known[key] = models.run(policy, size, string)[0]
    return known[key]
