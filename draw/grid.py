"""The measuring grid, computed per pixel on one quad."""

from __future__ import annotations

import numpy as np
from mathutils import Matrix

from ..core import grid, units
from ..core.grid import Frame
from ..snap import device
from . import theme
from .surface import Surface, draw

_LIGHT, _DARK = (1.0, 1.0, 1.0, 0.42), (0.0, 0.0, 0.0, 0.7)


def draw_grid(surface: Surface, frame: Frame, style: units.Style, as_dots: bool, backdrop: theme.Colour) -> None:
    view = surface.view
    levels = grid.levels(view, frame, style, surface.scale)
    # From a crossing near the viewer, so that float32 is enough however far out the view is.
    origin = grid.nearest_crossing(frame, view.eye, levels.steps[2])
    x, y, depth, w = view.to_screen @ np.vstack([np.column_stack([frame.u, frame.v, origin]), (0, 0, 1)])
    to_clip = np.array([x * 2 / view.width - w, y * 2 / view.height - w, w])
    if abs(np.linalg.det(to_clip)) < 1e-4 * np.prod(np.linalg.norm(view.projection_matrix[:2, :2], axis=1)) * (
        view.near if view.is_perspective else 1.0
    ):
        return  # Seen edge on.
    from_screen = np.linalg.inv(to_clip)
    lift, noise = 2 * surface.scale * view.pixel_width(1.0), 4e-7 * np.abs(view.eye).max()
    (*_, z_scale, z_shift), one = view.projection_matrix[2], np.array([0, 0, 1.0])
    if view.is_perspective:
        height = max(abs(float((view.eye - origin) @ frame.normal)), 1e-9)
        z = z_shift * from_screen[2] * (1 + lift + min(noise / height, 0.1)) - z_scale * one
    else:
        z = z_shift * one - z_scale * (depth @ from_screen - (lift + noise) * one)
    # Shaded objects are light whatever the theme, so the lines over them are dark. A second quad, at
    # the far plane, gives light lines to just those pixels that show a dark background.
    layers = [(z - 4e-7 * one, _DARK)] if surface.has_depth or theme.is_light(backdrop) else []
    layers += [] if theme.is_light(backdrop) else [(one * (1 - 1e-6), _LIGHT)]
    for z_row, paint in layers:
        if not surface.is_linear:  # An image blends as displayed, where light lines come out fainter.
            paint = (*paint[:3], paint[3] * (1.7 if paint is _LIGHT else 0.55))
        matrix = np.column_stack([[*from_screen, z_row], np.zeros(4)])
        steps, look = (*levels.steps, min(levels.growth * 2, 1.0)), (surface.scale, float(as_dots))
        with device.state("ALPHA", "LESS_EQUAL" if surface.has_depth else "NONE"):
            draw(
                surface.program("grid", from_screen=Matrix(matrix.tolist()), steps=steps, paint=paint, look=look), 6, 1
            )
