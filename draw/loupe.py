"""A magnified inset of the area round the pointer."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core.hit import Hit
from ..core.layout import Box
from ..core.reading import around
from ..core.vectors import Pixel
from ..core.view import View
from ..scene.roles import SOLID
from ..snap import device
from ..snap.contents import Rect
from ..snap.survey import Survey
from . import elements, markers, shading, targets, theme
from .canvas import Canvas
from .surface import Surface

ZOOM = 5
_REACH = 20  # Pixels of the view, each way from the pointer.


class Loupe(NamedTuple):
    picture: Any
    size: int

    def box(self, surface: Surface, pixel: Pixel) -> Box:
        """Above and to the left of the pointer, or on whichever side has room."""
        left, _, _, top = surface.bounds
        gap = round(12 * surface.scale)
        x = round(pixel[0]) + (-gap - self.size if pixel[0] - gap - self.size > left else gap)
        y = round(pixel[1]) + (gap if pixel[1] + gap + self.size < top else -gap - self.size)
        return x, y, x + self.size, y + self.size

    def draw(self, surface: Surface, pixel: Pixel) -> None:
        box = self.box(surface, pixel)
        surface.merge(self.picture, box, is_round=True)
        canvas = Canvas(surface)
        canvas.strokes(markers.ring(self.size / 2, 72) + np.add(box[:2], self.size / 2), theme.label_text(), 1.5)
        canvas.draw()


def _mark(canvas: Canvas, view: View, candidates: Sequence[Hit], held: Hit | None) -> None:
    if held:
        markers.light(canvas, held)
    centre = np.full(2, view.width / 2)
    canvas.strokes(around(np.array([(0.0, 0.0)])) + centre, theme.MARKER, 3.0)
    for hit in candidates:
        if hit.kind != "FACE" and (held is None or hit.location.tobytes() != held.location.tobytes()):
            markers.mark(canvas, tuple(view.project(hit.location)[:2]), hit.kind, theme.opaque(theme.MARKER, 0.55), 0.6)
    if held:
        markers.mark(canvas, tuple(view.project(held.location)[:2]), held.kind, size=1.3)


def render(
    survey: Survey, pixel: Pixel, scale: float, backdrop: theme.Colour, candidates: Sequence[Hit], held: Hit | None
) -> Loupe:
    reach = round(_REACH * scale)
    rect, size = Rect(pixel[0] - reach, pixel[1] - reach, 2 * reach, 2 * reach), 2 * reach * ZOOM
    contents, view = survey.contents(rect), survey.view.zoomed(*rect, (size, size))
    surface, target, no_planes = (
        Surface(view, scale),
        targets.target("loupe", size, size),
        device.upload(np.zeros((1, 4))),
    )
    with target.bound(backdrop):
        shading.shade(contents, edge_darkness=0.6, zoom=ZOOM)
        with device.state("ALPHA"):
            tints = np.full(len(contents.rows), theme.tint((0, 0, 0) if theme.is_light(backdrop) else (0.7, 0.7, 0.7)))
            elements.draw_edges(surface, contents, tints, contents.roles & SOLID == 0, no_planes, zoom=ZOOM)
        canvas = Canvas(surface)
        if survey.section:
            canvas.lines(survey.section.lines.positions.reshape(-1, 2, 3), theme.WARNING, 2.0)
        _mark(canvas, view, candidates, held)
        canvas.draw()
    return Loupe(target.colours[0], size)
