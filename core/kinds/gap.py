"""Gap: the perpendicular distance between points, edges and faces."""

from __future__ import annotations

from collections.abc import Sequence

from ..geometry.hit import Hit
from ..measuring import relations
from ..measuring.reading import Reading
from ..measuring.surroundings import Caster
from .kind import Kind


class Gap(Kind):
    name, number, label, icon = "GAP", 5, "Gap", "ARROW_LEFTRIGHT"
    how = "Click two points, edges or parallel faces"
    needs = "2 hits"
    complete_at = 2
    has_movable_line = True

    def measure(self, hits: Sequence[Hit], cast: Caster) -> Reading | None:
        return relations.gap(*hits) if len(hits) == 2 else None
