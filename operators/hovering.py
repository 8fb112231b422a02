"""Works out what is under the pointer and what a click would give."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from bpy.types import Scene, SpaceView3D

from ..core import kinds
from ..core.errors import Undefined
from ..core.geometry.hit import Hit
from ..core.geometry.vectors import Array, Pixel
from ..core.geometry.view import View
from ..core.kinds import KINDS
from ..core.measuring.pick import Pick, resolved
from ..core.time_budget import TimeBudget
from ..core.tool import grid
from ..core.tool.locks import Lock
from ..draw import loupe, outline, theme
from ..draw.cursor import Hover
from ..draw.dimensions import Figure
from ..scene.ray_casting import SceneCaster
from ..scene.stubs import Context
from ..snap import aiming, engine
from ..snap.aiming import Aim
from ..store import settings
from ..store.records import MEASUREMENT_COLOR
from ..store.settings import settings_of
from ..viewport import cutaway, panes, regions, work_planes
from ..viewport.panes import Pane

_PREVIEW_LIMIT = 100_000  # Elements. Growing a region or a rim on a larger mesh waits for the click.


class Pointer(NamedTuple):
    """Valid during one event only, like the pane in it."""

    pane: Pane
    pixel: Pixel
    is_bare: bool

    @property
    def view(self) -> View:
        return View(*panes.camera_of(self.pane.region))


def aim(
    scene: Scene, pointer: Pointer, budget: TimeBudget, faces_only: bool, last: Array | None, lock: Lock | None
) -> Aim:
    own, view, scale = settings_of(scene), pointer.view, regions.ui_scale()
    radius = settings.preference("snap_radius") * scale
    frame = work_planes.grid_frame(own) if own.snap_grid and not faces_only else None
    spacing = frame and (frame, grid.levels(view, frame, settings.unit_style(scene), scale).spacing)
    picker = engine.picker(view, cutaway.scope(scene, own.selected_only), radius, budget)
    anchor = np.array(pointer.pane.region_view.view_location) if last is None else last
    snaps = {"FACE"} if faces_only else settings.snap_kinds(own)
    return Aim(picker, pointer.pixel, radius, snaps, anchor, lock, spacing, pointer.is_bare and not faces_only)


def preview(context: Context, hover: Hover, kind: str, picks: Sequence[Pick], is_whole: bool = False) -> None:
    """Add the measurement that these points would give, or why they give none."""
    placed = resolved(picks)
    if len(picks) == 1 and KINDS[kind].reads_whole_mesh and placed[0].hit.body.mesh.size > _PREVIEW_LIMIT:
        return
    if not (is_whole or KINDS[kind].is_complete(picks) or KINDS[kind].can_finish(picks)):
        return
    try:
        reading = kinds.measure(kind, placed, SceneCaster(context.evaluated_depsgraph_get()))
    except Undefined as error:
        hover.warning = str(error) if placed[-1].hit.is_anchored or len(picks) > 1 else ""
    else:
        points = np.array([pick.location for pick in placed])
        hover.figure = Figure("", kind, reading, points, theme.opaque(MEASUREMENT_COLOR), is_active=True)


def add_aids(scene: Scene, hover: Hover, before: Hover | None, at: Aim, space: SpaceView3D) -> None:
    hit: Hit | None = hover.hit
    projected, scale = at.picker.projected, regions.ui_scale()
    if hit and "CIRCLE_CENTER" in at.kinds:
        hover.center = aiming.rim_center(hit)
    if hit and hit.is_anchored and settings_of(scene).show_outline:
        hover.outline = outline.of(projected, hit.body.owner, scale, before and before.outline)
    if settings_of(scene).show_loupe:
        hover.loupe = loupe.render(projected, at.pixel, scale, theme.background(scene, space), at.candidates(), hit)
