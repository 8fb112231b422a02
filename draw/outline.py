"""The outline of the object under the pointer: a mask pass, edge detection, then a merge over the view."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..snap import device
from ..snap.contents import Rect
from ..snap.survey import Survey
from . import shading, theme
from .surface import Surface

WIDTH = 2.5


class Outline(NamedTuple):
    """Kept while the view, the scene and the object stay the same, so a pointer move only merges it."""

    survey: Survey
    owner: int
    rect: Rect
    picture: Any

    def draw(self, surface: Surface) -> None:
        surface.merge(self.picture, self.rect.limits)


def of(survey: Survey, owner: int, scale: float, kept: Outline | None) -> Outline | None:
    if kept and kept.survey is survey and kept.owner == owner:
        return kept
    view, bodies = survey.view, survey.inventory
    rows = (bodies.owners == bodies.row_of(owner)).nonzero()[0]
    extents = survey.contents(Rect(0, 0, view.width, view.height), rows).extents
    if not extents.size:
        return None
    low = np.maximum(extents[:2].min(1) - 2 * WIDTH * scale, 0).astype(int)
    high = np.minimum(extents[2:4].max(1) + 2 * WIDTH * scale + 1, (view.width, view.height)).astype(int)
    rect = Rect(*low.tolist(), *np.maximum(high - low, 1).tolist())
    mask, band = (device.Target(rect.width, rect.height, ("RGBA8",)) for _ in range(2))
    with mask.bound():
        shading.shade(survey.contents(rect, rows))
    with band.bound():
        whole = Surface(view, frame=(0, 0, view.width, view.height))
        whole.cover("outline", mask=mask.colours[0], paint=theme.opaque(theme.MARKER, 0.9), width=WIDTH * scale)
    return Outline(survey, owner, rect, band.colours[0])
