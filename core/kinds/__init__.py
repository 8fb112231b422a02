"""The kinds of measurement, one to a file. Nothing outside this folder branches on their names."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..errors import Undefined
from ..geometry.hit import Hit
from ..geometry.mesh import LARGEST
from ..measuring.reading import Reading
from ..measuring.surroundings import Caster
from .angle import Angle
from .area import Area
from .clearance import Clearance
from .diameter import Diameter
from .distance import Distance
from .gap import Gap
from .kind import Kind, locations
from .path import Path
from .thickness import Thickness

KINDS: dict[str, Kind] = {
    kind.name: kind() for kind in (Distance, Path, Angle, Diameter, Area, Gap, Thickness, Clearance)
}


def measure(name: str, hits: Sequence[Hit], cast: Caster) -> Reading:
    kind = KINDS[name]
    if not (np.abs(locations(hits)) < LARGEST).all():
        raise Undefined("A point is not a finite number, or is too far out")
    reading = kind.measure(hits, cast)
    if reading is None:
        raise Undefined(f"{kind.label} needs {kind.needs}")
    return reading
