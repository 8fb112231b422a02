"""The click-by-click state of a measurement in the making."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from . import circles, locks, relations
from . import hit as hits
from .hit import Hit
from .locks import Lock
from .reading import Undefined
from .vectors import Array

OPEN_ENDED = {"PATH": 2, "AREA": 3}  # Enter finishes these, from this many points on.
_COMPLETE_AT = {"DISTANCE": 2, "GAP": 2, "ANGLE": 3, "DIAMETER": 3, "THICKNESS": 1, "CLEARANCE": 1}


class Pick(NamedTuple):
    """A point as the user gave it."""

    hit: Hit
    lock: tuple[Array, bool] | None = None  # Direction, and whether the lock is to the plane across it.
    is_bare: bool = False  # It stands for itself alone, not for its edge or face.


def resolved(picks: Sequence[Pick]) -> list[Hit]:
    """The hits to measure between: each locked one projected, from the point before it."""
    placed: list[Hit] = []
    for pick in picks:
        if pick.lock and placed:
            placed.append(hits.free(locks.project(pick.hit.location, placed[-1].location, *pick.lock)))
        else:
            placed.append(pick.hit)
    return placed


def is_complete(kind: str, picks: Sequence[Pick]) -> bool:
    whole = not any(pick.is_bare or pick.lock for pick in picks)
    if whole and len(picks) == 1 and kind == "AREA":
        return picks[0].hit.kind == "FACE"
    if whole and len(picks) == 1 and kind == "DIAMETER":
        return circles.circle_at(picks[0].hit) is not None
    if whole and len(picks) == 2 and kind == "ANGLE":
        return all(relations.rank(pick.hit) for pick in picks)
    return len(picks) == _COMPLETE_AT.get(kind)


class Placing:
    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.picks: list[Pick] = []
        self.lock: Lock | None = None

    @property
    def last(self) -> Array | None:
        return resolved(self.picks)[-1].location if self.picks else None

    @property
    def can_finish(self) -> bool:
        return self.kind in OPEN_ENDED and len(self.picks) >= OPEN_ENDED[self.kind]

    def add(self, pick: Pick) -> list[Pick] | None:
        """Place a point. Returns the points of a finished measurement, which stay pending until `clear`."""
        *earlier, new = (hit.location for hit in resolved([*self.picks, pick]))
        repeats = [np.array_equal(new, point) for point in earlier]
        if self.can_finish and (repeats[-1] or (repeats[0] and self.kind == "AREA")):
            return list(self.picks)
        if repeats and repeats[-1]:
            raise Undefined("That is the previous point again")
        if is_complete(self.kind, [*self.picks, pick]):
            return [*self.picks, pick]
        self.picks.append(pick)
        self.lock = None
        return None

    def finish(self) -> list[Pick]:
        if not self.can_finish:
            raise Undefined("More points are needed")
        return list(self.picks)

    def take_back(self) -> None:
        self.picks, self.lock = self.picks[:-1], None

    def clear(self) -> None:
        self.picks, self.lock = [], None

    def press_axis(self, axis: int, is_plane: bool) -> None:
        if not self.picks:
            raise Undefined("Place a point first, then lock")
        self.lock = locks.pressed(self.lock, axis, is_plane, self.picks[-1].hit.body.matrix)
