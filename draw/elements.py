"""Vertex dots and wireframe, from the geometry that the snap engine holds."""

from __future__ import annotations

import zlib
from typing import Any

import numpy as np

from ..core import boxes
from ..core.mesh import EMPTY, LINES, POINTS, TRIANGLES
from ..core.vectors import Array
from ..scene.inventory import Inventory
from ..scene.roles import SOLID
from ..snap import device
from ..snap.contents import Contents
from ..snap.stage import Stage
from ..snap.survey import Survey
from . import targets, theme
from .surface import Surface

PALETTE = ((0.1, 0.45, 0.9), (0.9, 0.35, 0.1), (0.1, 0.62, 0.3), (0.78, 0.2, 0.62), (0.0, 0.6, 0.66), (0.5, 0.3, 0.9))
DOT_RADIUS = 3.0
_HALF_WIDTH = 0.6
_CELL = 24  # Pixels. shaders/dots.vert.glsl fades dots by their number in such a cell.
_SURELY_FADED = 60  # Dots in a cell.


def _tints(bodies: Inventory, rows: Array, settings: Any) -> Array:
    single = theme.tint(settings.overlay_color)
    key = ("tints", settings.overlay_objects, settings.overlay_coloring, single)

    def tint_of(evaluated: Any) -> float:
        if settings.overlay_objects == "SELECTED" and not evaluated.original.select_get():
            return 0
        if settings.overlay_coloring == "SINGLE":
            return single
        return theme.tint(PALETTE[zlib.crc32(evaluated.name.encode(errors="replace")) % len(PALETTE)])

    if key not in bodies.cache:
        bodies.cache[key] = np.array([tint_of(each) for each in bodies.objects])
    return bodies.cache[key][bodies.owners[rows]]


def draw_edges(surface: Surface, contents: Contents, tints: Array, whole: Array, planes: Any, **framing: Any) -> None:
    """All edges of the bodies in the mask `whole`, and the loose edges of the others."""
    loose = contents.with_meshes([mesh.loose_part() for mesh in contents.meshes])
    has_loose = np.array([mesh is not EMPTY for mesh in loose.meshes], bool)[contents.mesh_numbers]
    for part, chosen in ((contents, whole), (loose, has_loose & ~whole)):
        chosen = chosen & (tints > 0)
        if chosen.any():
            part = part.where(chosen)
            stage = Stage(part, tints[chosen], **framing)
            shader = surface.program("edges", planes=planes, half_width=_HALF_WIDTH * surface.scale)
            stage.draw(shader, stage.draw_list(LINES, part.pieces(LINES, np.ones(len(part.rows), bool))), "TRIS", 6)


def _draw_dots(surface: Surface, contents: Contents, stage: Stage, tints: Array, planes: Any) -> None:
    pieces, cell = contents.pieces(POINTS, tints > 0), _CELL * surface.scale
    columns, rows = (int(side / cell) + 1 for side in (surface.view.width, surface.view.height))
    crowding, cell_scale = (
        targets.target("crowding", columns, rows, "RGBA16F"),
        (1 / (columns * cell), 1 / (rows * cell)),
    )
    with crowding.bound(), device.state("ADDITIVE_PREMULT"):
        shader = surface.program("crowding", planes=planes, cell_scale=cell_scale)
        stage.draw(shader, stage.draw_list(POINTS, pieces), "POINTS", 1)
    extents = pieces.extents
    cells = (1 + (extents[boxes.RIGHT] - extents[boxes.LEFT]) / cell) * (
        1 + (extents[boxes.TOP] - extents[boxes.BOTTOM]) / cell
    )
    pieces = pieces.where(pieces.counts < _SURELY_FADED * (cells - 0.75))
    with device.state("ALPHA"):
        inputs = {"planes": planes, "crowding": crowding.colours[0], "cell_scale": cell_scale}
        shader = surface.program("dots", radius=DOT_RADIUS * surface.scale, **inputs)
        stage.draw(shader, stage.draw_list(POINTS, pieces), "TRIS", 3)


def draw(surface: Surface, survey: Survey, settings: Any) -> None:
    contents = survey.contents(surface.rect)
    tints = _tints(survey.inventory, contents.rows, settings)
    if not tints.any():
        return
    stage, view = Stage(contents, tints), surface.view
    hides = (contents.roles & SOLID != 0) & (not view.display.xray)
    prepass = targets.target("planes", view.width, view.height, "RGBA32F", "RGBA16F")
    planes, edges = prepass.colours
    with prepass.bound():
        shader = surface.program("surface", "planes", extra_sides=7 * settings.wire_triangles)
        stage.draw(shader, stage.draw_list(TRIANGLES, contents.pieces(TRIANGLES, hides)), "TRIS", 3)
    if settings.show_wire:
        low, high = contents.extents[:2, tints > 0].min(1) - 4, contents.extents[2:4, tints > 0].max(1) + 4
        box = (*np.maximum(low, 0).tolist(), *np.minimum(high, (view.width, view.height)).tolist())
        with device.state("ALPHA"):
            surface.cover("wire", box, planes=planes, edges=edges, half_width=_HALF_WIDTH * surface.scale)
            draw_edges(surface, contents, tints, ~hides, planes)
    if settings.show_dots:
        _draw_dots(surface, contents, stage, tints, planes)
