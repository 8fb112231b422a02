"""The offscreen passes of a tile. shaders/pick.frag.glsl describes their texels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import gpu
import numpy as np

from .. import shaders
from ..core.mesh import LINES, POINTS, TRIANGLES, Mesh
from ..core.vectors import Array
from ..core.view import View
from ..scene import changes, inventories
from ..scene.work import work
from . import device
from .contents import Contents, Rect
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
_warm: list[Any] = []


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


def warm_up() -> None:
    """Drivers finish compiling at the first draw. Better all at the start than one in mid-sweep."""
    shaders_now = [layer.shader for layer in (SURFACE, VERTICES, EDGES)]
    if shaders_now == _warm:
        return
    corners = np.array([(-1, -1, -0.5), (1, -1, -0.5), (0, 1, -0.5)], np.float32)
    mesh = Mesh(
        corners, np.array([(0, 1)], np.int32), np.array([(0, 1, 2)], np.int32), np.zeros(1), np.ones(1, np.uint8)
    )
    contents = Contents.of_mesh(View(np.eye(4), np.diag([1, 1, -1, 1]), 8, 8), Rect(0, 0, 8, 8), mesh, {})
    stage, whole = Stage(contents), np.ones(1, bool)
    layers = [(layer, contents.pieces(layer.arity, whole)) for layer in (SURFACE, VERTICES, EDGES)]
    render(stage, 8, [(layer, stage.draw_list(layer.arity, pieces)) for layer, pieces in layers])
    _warm[:] = shaders_now


changes.on_load.append(_warm.clear)
inventories.on_release.append(_targets.clear)
