"""The measuring grid, computed per pixel on one quad."""

from __future__ import annotations

import numpy as np
from mathutils import Matrix

from ..core.formats import units
from ..core.geometry import tolerances
from ..core.tool import grid
from ..core.tool.grid import Frame
from ..snap import device
from . import theme
from .draw_target import DrawTarget, draw

_LIGHT, _DARK = (1.0, 1.0, 1.0, 0.42), (0.0, 0.0, 0.0, 0.7)


def draw_grid(draw_target: DrawTarget, frame: Frame, style: units.Style, as_dots: bool, backdrop: theme.Color) -> None:
    view = draw_target.view
    levels = grid.levels(view, frame, style, draw_target.scale)
    # From a crossing near the viewer, so that float32 is enough however far out the view is.
    origin = grid.nearest_crossing(frame, view.eye, levels.steps[2])
    x, y, depth, w = view.to_screen @ np.vstack([np.column_stack([frame.u, frame.v, origin]), (0, 0, 1)])
    to_clip = np.array([x * 2 / view.width - w, y * 2 / view.height - w, w])
    if abs(np.linalg.det(to_clip)) < tolerances.ALONG_AXIS * np.prod(
        np.linalg.norm(view.projection_matrix[:2, :2], axis=1)
    ) * (view.near if view.is_perspective else 1.0):
        return  # Seen edge on.
    from_screen = np.linalg.inv(to_clip)
    lift, noise = 2 * draw_target.scale * view.pixel_width(1.0), tolerances.FLOAT32_DEPTH * np.abs(view.eye).max()
    (*_, z_scale, z_shift), one = view.projection_matrix[2], np.array([0, 0, 1.0])
    if view.is_perspective:
        height = max(abs(float((view.eye - origin) @ frame.normal)), tolerances.LEAST_HEIGHT)
        z = z_shift * from_screen[2] * (1 + lift + min(noise / height, 0.1)) - z_scale * one
    else:
        z = z_shift * one - z_scale * (depth @ from_screen - (lift + noise) * one)
    # Shaded objects are light whatever the theme, so the lines over them are dark. A second quad, at
    # the far plane, gives light lines to just those pixels that show a dark background.
    layers = [(z - tolerances.FLOAT32_DEPTH * one, _DARK)] if draw_target.has_depth or theme.is_light(backdrop) else []
    layers += [] if theme.is_light(backdrop) else [(one * (1 - tolerances.FLOAT32_COMPUTED), _LIGHT)]
    for z_row, paint in layers:
        if not draw_target.is_linear:  # An image blends as displayed, where light lines come out fainter.
            paint = (*paint[:3], paint[3] * (1.7 if paint is _LIGHT else 0.55))
        matrix = np.column_stack([[*from_screen, z_row], np.zeros(4)])
        steps, look = (*levels.steps, min(levels.growth * 2, 1.0)), (draw_target.scale, float(as_dots))
        with device.state("ALPHA", "LESS_EQUAL" if draw_target.has_depth else "NONE"):
            draw(
                draw_target.program("grid", from_screen=Matrix(matrix.tolist()), steps=steps, paint=paint, look=look),
                6,
                1,
            )
