"""The view with its measurements and overlays, as an image of any size."""

from __future__ import annotations

from typing import Any

import gpu
import numpy as np
from mathutils import Matrix

from ..core.vectors import Array
from ..core.view import View
from ..scene import cutaway, inventories
from ..snap import device
from ..snap.survey import Survey
from . import dimensions, overlays, shading, targets, theme
from .surface import Surface


def fitted(view: View, width: int, height: int) -> View:
    """The same view at another size, widened one way so that nothing is cut off."""
    zoom = min(width / view.width, height / view.height)
    across, up = width / zoom, height / zoom
    return view.zoomed((view.width - across) / 2, (view.height - up) / 2, across, up, (width, height))


def _blenders_drawing(context: Any, view: View, space: Any, region: Any) -> Any:
    offscreen: Any = gpu.types.GPUOffScreen(view.width, view.height)  # pyright: ignore[reportCallIssue]
    matrices = Matrix(view.view_matrix.tolist()), Matrix(view.projection_matrix.tolist())
    offscreen.draw_view3d(context.scene, context.view_layer, space, region, *matrices, do_color_management=True)
    return offscreen


def render(context: Any, view: View, scale: float, space: Any = None, region: Any = None) -> Array:
    """(height, width, 3) bytes, the top row first. Without a viewport to draw it, the scene is flat-shaded."""
    device.require_context()
    scene, depsgraph = context.scene, context.evaluated_depsgraph_get()
    drawn = _blenders_drawing(context, view, space, region) if space else None
    surface = Surface(view, scale, has_depth=not view.display.xray)
    bodies = inventories.current(depsgraph)
    contents = Survey(bodies, view, cutaway.scope(scene)).contents(surface.rect)
    drawing, target = dimensions.stored(scene, depsgraph), device.Target(view.width, view.height, ("RGBA8",))
    with target.bound(theme.background(scene, space)) as framebuffer:
        # Also under Blender's drawing, which comes without its depth.
        shading.shade(contents, shading.material_tints(bodies, contents.rows), fit_depth=False)
        if drawn:
            surface.merge(drawn.texture_color)
        overlays.draw_in_depth(surface, scene, depsgraph, space, drawing)
        with gpu.matrix.push_pop(), gpu.matrix.push_pop_projection(), device.state("ALPHA"):  # pyright: ignore
            x_scale, y_scale, x, y = surface.to_clip
            gpu.matrix.load_identity()
            gpu.matrix.load_projection_matrix(
                Matrix([(x_scale, 0, 0, x), (0, y_scale, 0, y), (0, 0, 1, 0), (0, 0, 0, 1)])
            )
            overlays.draw_labels(surface, scene, drawing)
        pixels = target.read(framebuffer, np.uint8)
    if drawn:
        drawn.free()
    targets.forget()
    return pixels[::-1, :, :3]
