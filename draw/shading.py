"""Bodies drawn flat-shaded, for the ghost, the outline's mask, the loupe and exported images."""

from __future__ import annotations

from typing import Any

import numpy as np
from mathutils import Color

from ..core.mesh import TRIANGLES
from ..core.vectors import Array
from ..scene.inventory import Inventory
from ..scene.roles import SOLID
from ..snap.contents import Contents
from ..snap.stage import Stage
from . import theme
from .surface import Surface

CLAY = theme.tint((0.8, 0.8, 0.8))


def material_tints(bodies: Inventory, rows: Array) -> Array:
    """The viewport colour of each owner's active material."""

    def tint_of(material: Any) -> float:
        return theme.tint(Color(material.diffuse_color[:3]).from_scene_linear_to_srgb()) if material else CLAY

    owners, numbers = np.unique(bodies.owners[rows], return_inverse=True)
    return np.array([tint_of(bodies.objects[owner].active_material) for owner in owners.tolist()], float)[numbers]


def shade(contents: Contents, tints: Array | float = CLAY, edge_darkness: float = 0.0, **framing: Any) -> None:
    """Into the bound target. A tint of 0 leaves a body transparent, though it still hides others."""
    stage = Stage(contents, np.asarray(tints), **framing)
    shader = Surface(contents.view).program("surface", "shaded", extra_sides=0, edge_darkness=edge_darkness)
    stage.draw(shader, stage.draw_list(TRIANGLES, contents.pieces(TRIANGLES, contents.roles & SOLID != 0)), "TRIS", 3)
