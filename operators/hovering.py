"""Works out what is under the pointer and what a click would give."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..core import grid, placing, values
from ..core.hit import Hit
from ..core.locks import Lock
from ..core.placing import Pick
from ..core.reading import Undefined
from ..core.vectors import Array, Pixel
from ..core.view import View
from ..draw import loupe, outline, theme
from ..draw.cursor import Hover
from ..draw.dimensions import Figure
from ..scene import cutaway, planes, screen, settings, viewports
from ..scene.casting import SceneCaster
from ..scene.viewports import Pane
from ..snap import aiming, engine
from ..snap.aiming import Aim
from ..snap.patience import Patience

FACE_KINDS = ("THICKNESS", "CLEARANCE")
_PREVIEW_LIMIT = 100_000  # Elements. Growing a region or a rim on a larger mesh waits for the click.


class Pointer(NamedTuple):
    """Valid during one event only, like the pane in it."""

    pane: Pane
    pixel: Pixel
    is_bare: bool

    @property
    def view(self) -> View:
        return View(*viewports.camera_of(self.pane.region))


def aim(
    scene: Any, pointer: Pointer, patience: Patience, faces_only: bool, last: Array | None, lock: Lock | None
) -> Aim:
    own, view, scale = scene.snap_measure, pointer.view, screen.ui_scale()
    radius = settings.preference("snap_radius") * scale
    frame = planes.grid_frame(own) if own.snap_grid and not faces_only else None
    spacing = frame and (frame, grid.levels(view, frame, settings.unit_style(scene), scale).spacing)
    picker = engine.picker(view, cutaway.scope(scene, own.selected_only), radius, patience)
    anchor = np.array(pointer.pane.region.data.view_location) if last is None else last
    kinds = {"FACE"} if faces_only else settings.snap_kinds(own)
    return Aim(picker, pointer.pixel, radius, kinds, anchor, lock, spacing, pointer.is_bare and not faces_only)


def preview(context: Any, hover: Hover, kind: str, picks: Sequence[Pick], is_whole: bool = False) -> None:
    """Add the measurement that these points would give, or why they give none."""
    placed = placing.resolved(picks)
    if len(picks) == 1 and kind in ("AREA", "DIAMETER", "THICKNESS") and placed[0].body.mesh.size > _PREVIEW_LIMIT:
        return
    if not (is_whole or placing.is_complete(kind, picks) or len(picks) >= placing.OPEN_ENDED.get(kind, np.inf)):
        return
    try:
        reading = values.measure(kind, placed, partial(SceneCaster().cast, context.evaluated_depsgraph_get()))
    except Undefined as error:
        hover.warning = str(error) if placed[-1].is_anchored or len(picks) > 1 else ""
    else:
        points = np.array([hit.location for hit in placed])
        hover.figure = Figure("", kind, reading, points, theme.opaque(settings.MEASUREMENT_COLOUR), is_active=True)


def add_aids(scene: Any, hover: Hover, before: Hover | None, at: Aim, space: Any) -> None:
    hit: Hit | None = hover.hit
    survey, scale = at.picker.survey, screen.ui_scale()
    if hit and "CIRCLE_CENTER" in at.kinds:
        hover.centre = aiming.rim_centre(hit)
    if hit and hit.is_anchored and scene.snap_measure.show_outline:
        hover.outline = outline.of(survey, hit.body.owner, scale, before and before.outline)
    if scene.snap_measure.show_loupe:
        hover.loupe = loupe.render(survey, at.pixel, scale, theme.background(scene, space), at.candidates(), hit)
