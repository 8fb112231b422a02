"""What is being drawn on: a viewport, the window's cursor layer, or an image."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .. import shaders
from ..core.layout import Box
from ..core.vectors import Array
from ..core.view import View
from ..scene import screen, viewports
from ..scene.work import work
from ..snap import device
from ..snap.contents import Rect
from ..snap.stage import set_optional


class Surface(NamedTuple):
    view: View
    scale: float = 1.0  # Of lines and text.
    is_linear: bool = False
    has_depth: bool = False  # The scene's, by the view's own projection.
    frame: tuple[int, int, int, int] | None = None  # The view's corner in a larger framebuffer, and that one's size.
    clear: Box | None = None  # The part that no panel covers.

    @property
    def rect(self) -> Rect:
        return Rect(0, 0, self.view.width, self.view.height)

    @property
    def bounds(self) -> Box:
        return self.clear or self.rect.limits

    @property
    def corner(self) -> tuple[int, int]:
        return self.frame[:2] if self.frame else (0, 0)

    @property
    def to_clip(self) -> tuple[float, float, float, float]:
        """Scale and shift from the view's pixels to clip space."""
        x, y, width, height = self.frame or self.rect
        return 2 / width, 2 / height, 2 * x / width - 1, 2 * y / height - 1

    def lifted_z(self, depth: Array, pixels: float) -> Array:
        """The depth buffer's z a few pixels nearer than a depth, so that a line on a surface is not lost in it."""
        view = self.view
        # Blender's own depths carry float32 noise that grows with the distance from the world's origin.
        lifted = depth - pixels * self.scale * view.pixel_width(depth) - 4e-7 * np.abs(view.eye).max()
        (*_, z_scale, z_shift), (*_, w_scale, w_shift) = view.projection_matrix[2:]
        lifted = np.maximum(lifted, view.near)
        return (z_shift - z_scale * lifted) / (w_shift - w_scale * lifted) - 4e-7

    def program(self, vertex: str, fragment: str = "", **inputs: Any) -> Any:
        """A bound shader with its inputs set."""
        shader = shaders.program(vertex, fragment)
        shader.bind()
        for name, value in {"to_linear": float(self.is_linear), **inputs}.items():
            is_texture = type(value).__name__ == "GPUTexture"
            whole = shader.uniform_int if isinstance(value, int) else shader.uniform_float
            set_optional(shader.uniform_sampler if is_texture else whole, name, value)
        return shader

    def cover(self, fragment: str, box: Box | None = None, **inputs: Any) -> None:
        """Run a fragment shader over the view, or over a box of it."""
        x_scale, y_scale, x, y = self.to_clip
        rectangle = np.array(box or self.rect.limits) * (x_scale, y_scale, x_scale, y_scale) + (x, y, x, y)
        draw(self.program("screen", fragment, rectangle=rectangle.tolist(), **inputs), 6, 1)

    def merge(self, picture: Any, box: Box | None = None, opacity: float = 1.0, is_round: bool = False) -> None:
        with device.state("ALPHA"):
            self.cover("merge", box, picture=picture, opacity=opacity, is_round=float(is_round))


def of_region(context: Any, on_window: bool = False) -> Surface:
    """A viewport's own framebuffer, or its part of the window's cursor layer."""
    region = context.region
    frame = (region.x, region.y, *screen.drawn_size()) if on_window else None
    view, clear = View(*viewports.camera_of(region)), screen.uncovered(context.area, region)
    return Surface(view, screen.ui_scale(), is_linear=not on_window, frame=frame, clear=clear)


def draw(shader: Any, corners: int, count: int) -> None:
    work["batches"] += 1
    device.draw(shader, "TRIS", corners, count)
