"""The scene's camera, and the scene's own render through it."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object, Scene, bpy_struct

from ..core.errors import Undefined
from ..core.geometry.vectors import Array
from ..core.geometry.view import View
from ..scene.stubs import Context, present, untyped


def size(scene: Scene) -> tuple[int, int]:
    render = scene.render
    width, height = (
        max(side * render.resolution_percentage // 100, 1) for side in (render.resolution_x, render.resolution_y)
    )
    return width, height


def camera_view(context: Context, camera: Object | None = None) -> View:
    """The frame that a render has, by default through the scene's camera."""
    depsgraph, render, (width, height) = context.evaluated_depsgraph_get(), context.scene.render, size(context.scene)
    camera = present(camera or context.scene.camera).evaluated_get(depsgraph)
    if untyped(camera.data).type not in ("PERSP", "ORTHO"):
        raise Undefined("A panoramic camera bends straight lines, so measurements cannot be drawn through it")
    aspect = {"scale_x": render.pixel_aspect_x, "scale_y": render.pixel_aspect_y}
    projection = camera.calc_matrix_camera(depsgraph, x=width, y=height, **aspect)
    return View(np.linalg.pinv(np.array(camera.matrix_world.normalized())), projection, width, height)


@contextmanager
def _borrowed(owner: bpy_struct, **values: object) -> Iterator[None]:
    """Settings that differ for a moment. One may reset those after it, so all go back in this order."""
    before = {name: getattr(owner, name) for name in values if hasattr(owner, name)}

    def apply(wanted: dict[str, object]) -> None:
        for name, value in wanted.items():
            if name in before and getattr(owner, name) != value:
                setattr(owner, name, value)

    try:
        apply(values)
        yield
    finally:
        apply(before)


def rendered(scene: Scene) -> Array:
    """(height, width, 4) bytes as Blender would save them, the top row first. Raises RuntimeError."""
    with ExitStack() as stack:
        # Each of these would give another picture than the camera's frame.
        stack.enter_context(_borrowed(scene.render, use_crop_to_border=False, use_sequencer=False, use_multiview=False))
        if "FINISHED" not in bpy.ops.render.render(scene=scene.name):
            raise RuntimeError("the render was cancelled")
        if video := scene.render.ffmpeg:  # Going back to a video format may load a preset into these.
            names = [each.identifier for each in untyped(video).bl_rna.properties if not each.is_readonly]
            stack.enter_context(_borrowed(video, **{name: getattr(video, name) for name in names}))
        as_png = {"media_type": "IMAGE", "file_format": "PNG", "color_mode": "RGBA", "color_depth": "8"}
        stack.enter_context(_borrowed(scene.render.image_settings, **as_png))
        path = str(Path(stack.enter_context(tempfile.TemporaryDirectory())) / "render.png")
        # Python cannot read a render's pixels but through a file.
        next(image for image in bpy.data.images if image.type == "RENDER_RESULT").save_render(path, scene=scene)
        image = bpy.data.images.load(path)
        stack.callback(bpy.data.images.remove, image)
        width, height = untyped(image).size
        pixels = np.empty(width * height * 4, np.float32)
        untyped(image.pixels).foreach_get(pixels)
    if (width, height) != size(scene):
        raise RuntimeError("the render does not have the size of the camera's frame")
    return np.rint(pixels * 255).astype(np.uint8).reshape(height, width, 4)[::-1]
