"""Gap: the perpendicular distance between points, edges and faces."""

from __future__ import annotations

from collections.abc import Sequence

from ..measuring import relations
from ..measuring.pick import Pick
from ..measuring.reading import Reading
from ..measuring.surroundings import Surroundings
from .kind import Kind


class Gap(Kind):
    name, number, label, icon = "GAP", 5, "Gap", "ARROW_LEFTRIGHT"
    how = "Click two points, edges or parallel faces"
    needs = "2 hits"
    dimension_type = "LINEAR"
    complete_at = 2
    has_movable_line = True

    def measure(self, picks: Sequence[Pick], scene: Surroundings) -> Reading | None:
        return relations.gap(*(pick.hit for pick in picks)) if len(picks) == 2 else None
