"""The view with its measurements and overlays, as an image of any size."""

from __future__ import annotations

import gpu
import numpy as np
from bpy.types import Region, SpaceView3D
from gpu.types import GPUOffScreen
from mathutils import Matrix

from ..core.geometry.vectors import Array
from ..core.geometry.view import View
from ..scene import inventories
from ..scene.stubs import Context, untyped
from ..snap import device
from ..snap.projected_scene import ProjectedScene
from ..viewport import cutaway
from . import dimensions, offscreens, overlays, shading, theme
from .draw_target import DrawTarget


def fitted(view: View, width: int, height: int) -> View:
    """The same view at another size, widened one way so that nothing is cut off."""
    zoom = min(width / view.width, height / view.height)
    across, up = width / zoom, height / zoom
    return view.zoomed((view.width - across) / 2, (view.height - up) / 2, across, up, (width, height))


def _blenders_drawing(context: Context, view: View, space: SpaceView3D, region: Region) -> GPUOffScreen:
    offscreen = untyped(GPUOffScreen)(view.width, view.height)
    matrices = Matrix(view.view_matrix.tolist()), Matrix(view.projection_matrix.tolist())
    offscreen.draw_view3d(context.scene, context.view_layer, space, region, *matrices, do_color_management=True)
    return offscreen


def render(
    context: Context, view: View, scale: float, space: SpaceView3D | None = None, region: Region | None = None
) -> Array:
    """(height, width, 3) bytes, the top row first. Without a viewport to draw it, the scene is flat-shaded."""
    device.require_context()
    scene, depsgraph = context.scene, context.evaluated_depsgraph_get()
    drawn = _blenders_drawing(context, view, space, region) if space and region else None
    draw_target = DrawTarget(view, scale, has_depth=not view.display.xray)
    bodies = inventories.current(depsgraph)
    culled = ProjectedScene(bodies, view, cutaway.scope(scene)).culled(draw_target.rect)
    drawing, target = dimensions.stored(scene, depsgraph), device.Target(view.width, view.height, ("RGBA8",))
    with target.bound(theme.background(scene, space)) as framebuffer:
        # Also under Blender's drawing, which comes without its depth.
        shading.shade(culled, shading.material_tints(bodies, culled.rows), fit_depth=False)
        if drawn:
            draw_target.merge(drawn.texture_color)
        overlays.draw_in_depth(draw_target, scene, depsgraph, space, drawing)
        with untyped(gpu.matrix.push_pop()), untyped(gpu.matrix.push_pop_projection()), device.state("ALPHA"):
            x_scale, y_scale, x, y = draw_target.to_clip
            gpu.matrix.load_identity()
            gpu.matrix.load_projection_matrix(
                Matrix([(x_scale, 0, 0, x), (0, y_scale, 0, y), (0, 0, 1, 0), (0, 0, 0, 1)])
            )
            overlays.draw_labels(draw_target, scene, drawing)
        pixels = target.read(framebuffer, np.uint8)
    if drawn:
        drawn.free()
    offscreens.forget()
    return pixels[::-1, :, :3]
