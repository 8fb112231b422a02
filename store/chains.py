"""Which dimensions were made as one run, and so move as one. Saved as JSON: each uid with that of its run's first."""

from __future__ import annotations

import json

from .settings import SnapMeasureSettings


def _runs(own: SnapMeasureSettings) -> dict[str, str]:
    try:
        return {str(uid): str(first) for uid, first in json.loads(own.chains).items()}
    except (ValueError, AttributeError):  # There are none yet.
        return {}


def join(own: SnapMeasureSettings, uid: str, previous: str) -> None:
    stored = {record.uid for record in own.measurements}
    runs = {member: first for member, first in _runs(own).items() if member in stored}
    runs[uid] = runs.setdefault(previous, previous)
    own.chains = json.dumps(runs)


def leave(own: SnapMeasureSettings, uid: str) -> None:
    runs = _runs(own)
    if runs.pop(uid, None):
        own.chains = json.dumps(runs)


def mates(own: SnapMeasureSettings, uid: str) -> frozenset[str]:
    """The others of its run."""
    runs = _runs(own)
    return frozenset(member for member, first in runs.items() if first == runs.get(uid) and member != uid)
