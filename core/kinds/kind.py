"""What every kind of measurement says about itself."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..errors import Undefined
from ..geometry.hit import Hit
from ..geometry.vectors import Array
from ..measuring.pick import Pick
from ..measuring.reading import Reading
from ..measuring.surroundings import Caster


class Kind:
    name: str  # In files and scripts.
    number: int  # In the settings of saved files, so it never changes.
    label: str
    icon: str
    how: str  # What to click.
    needs: str  # What a script must pass.
    quantity = "LENGTH"
    prefix = ""  # Before the value on a label.

    complete_at: int | None = None  # This many points end it at the latest.
    finishes_from: int | None = None  # From this many on, Enter ends it.
    closes = False  # A click on its first point ends it too.
    takes_faces_only = False
    reads_whole_mesh = False  # From one click.
    has_movable_line = False  # Of the other kinds only the label moves.
    shows_axis_steps = False

    def is_complete(self, picks: Sequence[Pick]) -> bool:
        return len(picks) == self.complete_at

    def can_finish(self, picks: Sequence[Pick]) -> bool:
        return self.finishes_from is not None and len(picks) >= self.finishes_from

    def measure(self, hits: Sequence[Hit], cast: Caster) -> Reading | None:
        """The value and its figure. None if the hits are not what it `needs`; Undefined if they define nothing."""
        raise NotImplementedError

    def parts(self, reading: Reading) -> list[tuple[str, float]]:
        """Lengths that come with the value."""
        return []

    def label_line(self, reading: Reading) -> Array | None:
        """The segment that the label slides along when its own place is off screen."""
        return reading.dimensions[0] if len(reading.dimensions) else None


def locations(hits: Sequence[Hit]) -> Array:
    return np.array([hit.location for hit in hits])


def noise_of(hits: Sequence[Hit]) -> float:
    return max(hit.body.own_noise for hit in hits)


def face_normal(hits: Sequence[Hit]) -> Array | None:
    """The normal, if there is one hit and it is on a face."""
    normal = hits[0].normal if len(hits) == 1 else None
    if normal is not None and not normal.any():
        raise Undefined("The face has no size")
    return normal
