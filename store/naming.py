"""The names that new measurements get."""

from __future__ import annotations

from ..core.kinds import KINDS
from .live_measurement import LiveMeasurement
from .points import Lookup
from .records import Records


def free_name(records: Records, live: LiveMeasurement, lookup: Lookup) -> str:
    label, names = KINDS[live.kind].label, set(records.keys())
    number = 1 + sum(name.startswith(label) for name in names)
    while f"{label} {number}" in names:
        number += 1
    return f"{label} {number}"
