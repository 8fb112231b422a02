"""The points of a measurement, as the user gave them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..geometry import hit as hits
from ..geometry.hit import Hit
from ..geometry.vectors import Array


class Pick(NamedTuple):
    """A point as the user gave it."""

    hit: Hit
    lock: tuple[Array, bool] | None = None  # Direction, and whether the lock is to the plane across it.
    is_bare: bool = False  # It stands for itself alone, not for its edge or face.


def project(point: Array, origin: Array, direction: Array, is_plane: bool) -> Array:
    along = direction * ((point - origin) @ direction)
    return point - along if is_plane else origin + along


def resolved(picks: Sequence[Pick]) -> list[Hit]:
    """The hits to measure between: each locked one projected, from the point before it."""
    placed: list[Hit] = []
    for pick in picks:
        if pick.lock and placed:
            placed.append(hits.free(project(pick.hit.location, placed[-1].location, *pick.lock)))
        else:
            placed.append(pick.hit)
    return placed


def are_whole(picks: Sequence[Pick]) -> bool:
    """Whether each stands for its edge or face, not for a mere place."""
    return not any(pick.is_bare or pick.lock for pick in picks)
