"""Angle: at an apex, or between two edges or faces."""

from __future__ import annotations

from collections.abc import Sequence

from ..measuring import relations
from ..measuring.pick import Pick, are_whole
from ..measuring.reading import Reading
from ..measuring.surroundings import Surroundings
from .kind import Kind, locations


class Angle(Kind):
    name, number, label, icon = "ANGLE", 2, "Angle", "DRIVER_ROTATIONAL_DIFFERENCE"
    how = "Click three points, the apex second, or two edges or faces"
    needs = "3 points, or 2 hits on edges or faces"
    group = "Shapes"
    dimension_type = "ANGULAR"
    quantity = "ANGLE"
    complete_at = 3

    def is_complete(self, picks: Sequence[Pick]) -> bool:
        if len(picks) == 2 and are_whole(picks):
            return all(relations.rank(pick.hit) for pick in picks)
        return super().is_complete(picks)

    def measure(self, picks: Sequence[Pick], scene: Surroundings) -> Reading | None:
        if len(picks) == 2:
            return relations.angle_between_elements(*(pick.hit for pick in picks))
        return relations.angle_at(*locations(picks)) if len(picks) == 3 else None
