"""Distance: the straight line between two points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..measuring.pick import Pick
from ..measuring.reading import Reading, dimension
from ..measuring.surroundings import Surroundings
from .kind import Kind, locations


class Distance(Kind):
    name, number, label, icon = "DISTANCE", 0, "Distance", "DRIVER_DISTANCE"
    how = "Click two points"
    needs = "2 points"
    dimension_type = "LINEAR"
    complete_at = 2
    has_movable_line = shows_axis_steps = True

    def measure(self, picks: Sequence[Pick], scene: Surroundings) -> Reading | None:
        if len(picks) != 2:
            return None
        start, end = locations(picks)
        return replace(dimension(start, end), parts=dict(zip("XYZ", np.abs(end - start).tolist(), strict=True)))
