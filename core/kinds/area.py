"""Area: of the connected faces in one plane, or of a polygon."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..geometry import connectivity
from ..geometry.hit import Hit
from ..geometry.vectors import NEXT, length, triangle_normals
from ..measuring.pick import Pick, are_whole
from ..measuring.polygons import polygon_area
from ..measuring.reading import Reading
from ..measuring.surroundings import Surroundings
from .kind import Kind, face_normal, locations, noise_of


def _face_area(hit: Hit) -> Reading:
    triangles, border = connectivity.flat_region(hit.body, hit.index)
    corners = hit.body.world(hit.body.mesh.triangles[triangles])
    outline = np.stack([corners[border], corners.take(NEXT, 1)[border]], 1)
    return Reading(float(length(triangle_normals(corners)).sum()) / 2, hit.location, lines=outline, fill=corners)


class Area(Kind):
    name, number, label, icon = "AREA", 4, "Area", "FACESEL"
    how = "Click a face, or corners and then Enter"
    needs = "1 hit on a face, or 3 or more corners"
    group = "Shapes"
    quantity = "AREA"
    finishes_from = 3
    closes = reads_whole_mesh = True

    def is_complete(self, picks: Sequence[Pick]) -> bool:
        return len(picks) == 1 and are_whole(picks) and picks[0].hit.kind == "FACE"

    def measure(self, picks: Sequence[Pick], scene: Surroundings) -> Reading | None:
        if face_normal(picks) is not None:
            return _face_area(picks[0].hit)
        return polygon_area(locations(picks), noise_of(picks)) if len(picks) > 2 else None
