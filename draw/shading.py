"""Bodies drawn flat-shaded, for the ghost, the outline's mask, the loupe and exported images."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core.mesh import TRIANGLES
from ..core.vectors import Array
from ..scene.roles import SOLID
from ..snap.contents import Contents
from ..snap.stage import Stage
from . import theme
from .surface import Surface

CLAY = theme.tint((0.8, 0.8, 0.8))


def shade(contents: Contents, tints: Array | float = CLAY, edge_darkness: float = 0.0, **framing: Any) -> Stage:
    """Into the bound target. A tint of 0 leaves a body transparent, though it still hides others."""
    stage = Stage(contents, np.asarray(tints), **framing)
    shader = Surface(contents.view).program("surface", "shaded", extra_sides=0, edge_darkness=edge_darkness)
    stage.draw(shader, stage.draw_list(TRIANGLES, contents.pieces(TRIANGLES, contents.roles & SOLID != 0)), "TRIS", 3)
    return stage
