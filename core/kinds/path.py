"""Path: the total length through several points."""

from __future__ import annotations

from collections.abc import Sequence

from ..geometry.hit import Hit
from ..geometry.vectors import Array, length
from ..measuring.reading import Reading, along
from ..measuring.surroundings import Caster
from .kind import Kind, locations


class Path(Kind):
    name, number, label, icon = "PATH", 1, "Path", "IPO_LINEAR"
    how = "Click points, then press Enter"
    needs = "2 or more points"
    finishes_from = 2

    def measure(self, hits: Sequence[Hit], cast: Caster) -> Reading | None:
        if len(hits) < 2:
            return None
        segments = along(locations(hits))
        lengths = length(segments[:, 1] - segments[:, 0])
        return Reading(float(lengths.sum()), segments[lengths.argmax()].mean(0), lines=segments)

    def label_line(self, reading: Reading) -> Array | None:
        lines = reading.lines
        return lines[length(lines.mean(1) - reading.label_at).argmin()] if len(lines) else None
