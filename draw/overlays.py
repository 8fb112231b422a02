"""Everything that stays on the view, in the order it is drawn. The viewport and exported images share it."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core import grid, units
from ..core.layout import Box
from ..scene import cutaway, inventories, planes, settings
from ..scene.roles import Scope
from ..snap.survey import Survey
from . import elements, shading, targets, theme
from .canvas import Canvas
from .dimensions import Drawing
from .grid import draw_grid
from .labels import Labels, Run
from .surface import Surface

_GHOST_OPACITY = 0.2


def needs_geometry(own: Any) -> bool:
    return own.show_dots or own.show_wire or own.show_ghost or own.show_section


def _draw_ghost(surface: Surface, survey: Survey, ghosted: frozenset[int], backdrop: theme.Colour) -> None:
    """Only the nearest surface, so that a deep assembly does not add up to an opaque one."""
    bodies, view = survey.inventory, surface.view
    isolated = survey.scope.only or frozenset()
    everywhere = view.with_display(view.display._replace(viewport=0, visibility=()))
    contents = Survey(bodies, everywhere, Scope(False, ghosted | isolated, survey.scope.section)).contents(surface.rect)
    kept = np.isin(bodies.owners[contents.rows], [row for uid in isolated if (row := bodies.row_of(uid)) is not None])
    target = targets.target("ghost", view.width, view.height)
    tint = theme.tint((0.25, 0.3, 0.4) if theme.is_light(backdrop) else (0.75, 0.85, 1.0))
    with target.bound():
        shading.shade(contents, np.where(kept, 0, tint), 0.6)
    # A viewport blends in linear light, where the same alpha looks stronger on dark ground.
    strength = min(max(2.6 * theme.brightness(backdrop), 0.4), 1.3) if surface.is_linear else 1.0
    surface.merge(target.colours[0], opacity=_GHOST_OPACITY * strength)


def draw_in_depth(surface: Surface, scene: Any, depsgraph: Any, space: Any, drawing: Drawing) -> None:
    own = scene.snap_measure
    if frame := planes.grid_frame(own):
        draw_grid(surface, frame, settings.unit_style(scene), own.grid_style == "DOTS", theme.background(scene, space))
    canvas = Canvas(surface)
    if needs_geometry(own):
        survey = Survey(inventories.current(depsgraph), surface.view, cutaway.scope(scene))
        if own.show_ghost and (ghosted := cutaway.ghosted(scene, depsgraph, surface.view.display.viewport)):
            _draw_ghost(surface, survey, ghosted, theme.background(scene, space))
        if own.show_dots or own.show_wire:
            elements.draw(surface, survey, own)
        if section := survey.section:
            canvas.lines(section.lines.positions.reshape(-1, 2, 3), theme.opaque(own.section_color), 2.5)
            canvas.draw(hidden_opacity=0.0)
    if drawing.figures:
        drawing.paint(canvas)
        canvas.draw()


def draw_labels(surface: Surface, scene: Any, drawing: Drawing) -> list[tuple[str, Box]]:
    frame = planes.grid_frame(scene.snap_measure)
    if not frame and not drawing.figures:
        return []
    labels = Labels(surface)
    if frame:
        style = settings.unit_style(scene)
        spacing = grid.levels(surface.view, frame, style, surface.scale).spacing
        left, bottom, right, _ = surface.bounds
        text = f"Grid {units.text(spacing, 'LENGTH', style._replace(decimals=None))}"
        labels.add((left + right) / 2, bottom + 22 * surface.scale, [[Run(text)]], theme.label_text(0.15))
    boxes = drawing.label(surface.view, labels)
    labels.draw()
    return boxes
