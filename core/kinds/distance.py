"""Distance: the straight line between two points."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..geometry.hit import Hit
from ..measuring.reading import Reading, dimension
from ..measuring.surroundings import Caster
from .kind import Kind, locations


class Distance(Kind):
    name, number, label, icon = "DISTANCE", 0, "Distance", "DRIVER_DISTANCE"
    how = "Click two points"
    needs = "2 points"
    complete_at = 2
    has_movable_line = shows_axis_steps = True

    def measure(self, hits: Sequence[Hit], cast: Caster) -> Reading | None:
        return dimension(*locations(hits)) if len(hits) == 2 else None

    def parts(self, reading: Reading) -> list[tuple[str, float]]:
        spans = np.abs(reading.dimensions[:1, 1] - reading.dimensions[:1, 0]).ravel()
        return list(zip("XYZ", spans.tolist(), strict=False))
