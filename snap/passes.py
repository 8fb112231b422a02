"""The offscreen passes of a tile. shaders/pick.frag.glsl describes their texels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import gpu

from .. import shaders
from ..core.mesh import LINES, POINTS, TRIANGLES
from ..core.vectors import Array
from ..scene import inventory
from ..scene.work import work
from . import device
from .stage import DrawList, Stage


class Pass(NamedTuple):
    vertex_shader: str
    defines: tuple[str, ...]
    arity: int
    primitive: str
    corners: int

    @property
    def shader(self) -> Any:
        return shaders.program(self.vertex_shader, "pick", *self.defines)


SURFACE = Pass("pick_surface", ("SURFACE",), TRIANGLES, "TRIS", 3)
SPHERES = Pass("pick_spheres", ("SPHERES",), POINTS, "TRIS", 3)
VERTICES = Pass("pick_points", (), POINTS, "POINTS", 1)
MIDPOINTS = Pass("pick_points", ("MIDPOINTS",), LINES, "POINTS", 1)
EDGES = Pass("pick_lines", (), LINES, "LINES", 2)

_targets: dict[int, device.Target] = {}


def render(stage: Stage, size: int, layers: Sequence[tuple[Pass, DrawList]]) -> Array:
    """Draw into a square target and read its texels back."""
    work["passes"] += 1
    if size not in _targets:
        _targets[size] = device.Target(size, size)
    line_width = gpu.state.line_width_get()
    with _targets[size].bound() as framebuffer:
        gpu.state.line_width_set(1.0)
        try:
            for layer, draw_list in layers:
                stage.draw(layer.shader, draw_list, layer.primitive, layer.corners)
        finally:
            gpu.state.line_width_set(line_width)
        return _targets[size].read(framebuffer)


inventory.on_release.append(_targets.clear)
