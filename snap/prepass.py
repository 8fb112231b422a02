"""A tile's depth prepass, which rules out hidden candidates in bulk."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..core.mesh import POINTS
from ..core.vectors import Array
from ..scene.roles import SOLID
from . import passes
from .contents import Contents, Pieces
from .stage import Stage

_CHEAP = 3000  # Triangles. With more, a few exact rays cost less than the pass, so it waits until they fail.


class Prepass:
    def __init__(self, contents: Contents, triangles: Pieces, stage: Callable[[], Stage]) -> None:
        self._contents, self._triangles, self._stage = contents, triangles, stage
        is_cloud = np.array([mesh.radii is not None for mesh in contents.meshes], bool)
        self._clouds = is_cloud[contents.mesh_numbers] & (contents.roles & SOLID != 0)
        self.has_clouds = bool(self._clouds.any())  # No exact ray knows their spheres.
        self.is_due = self.has_clouds or triangles.counts.sum() <= _CHEAP

    @cached_property
    def deepest(self) -> Array:
        """For each texel inside the border, the depth behind which all is surely hidden."""
        view, size = self._contents.view, self._contents.rect.width
        layers = [(passes.SURFACE, self._triangles)]
        if self.has_clouds:
            layers.append((passes.SPHERES, self._contents.pieces(POINTS, self._clouds)))
        layers = [(layer, pieces) for layer, pieces in layers if len(pieces.slots)]
        self.is_due = True
        if view.display.xray or not layers:
            return np.full((size - 2, size - 2), np.inf)
        stage = self._stage()
        texels = passes.render(stage, size, [(layer, stage.draw_list(layer.arity, pieces)) for layer, pieces in layers])
        depth = np.where(texels[..., 3] == 0, np.inf, texels[..., 2])
        depth = np.maximum(np.maximum(depth[:-2], depth[2:]), depth[1:-1])
        depth = np.maximum(np.maximum(depth[:, :-2], depth[:, 2:]), depth[:, 1:-1])
        return depth + 2 * view.pixel_width(depth) + 1e-5 * np.abs(depth)
