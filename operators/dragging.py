"""Editing a stored measurement by dragging an end or its label."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from bpy.types import Scene

from ..core.errors import Undefined
from ..core.geometry import hit as hits
from ..core.geometry.vectors import Array
from ..core.measuring.pick import Pick
from ..core.tool import figures
from ..draw import dimensions, theme
from ..draw.cursor import Hover
from ..draw.dimensions import Figure
from ..scene.stubs import Context
from ..store import measurement_store
from ..store.points import Lookup
from ..store.settings import settings_of
from ..viewport import regions
from . import hovering
from .hovering import Pointer

_REACH = 7  # Pixels.


@dataclass
class Handle:
    uid: str
    point: int | None  # None for the label.

    @property
    def hint(self) -> str:
        return "Drag to move the label" if self.point is None else "Drag to move this end"

    def entry(self, scene: Scene) -> measurement_store.Entry:
        entry = measurement_store.by_uid(scene, self.uid)
        if entry is None or (self.point or 0) >= len(entry.live.points):
            raise Undefined("The measurement is gone")
        return entry

    def others(self, context: Context) -> list[Pick]:
        """The measurement's points as they are now, a lost one where it was last seen."""
        live = self.entry(context.scene).live
        found = live.picks(Lookup(context.evaluated_depsgraph_get()))
        return [pick or Pick(hits.free(place)) for pick, place in zip(found, live.locations, strict=True)]

    def preview_end(self, context: Context, hover: Hover, pick: Pick) -> None:
        picks = self.others(context)
        picks[self.point or 0] = pick
        live = self.entry(context.scene).live
        hovering.preview(context, hover, live.kind, picks, is_whole=True, plane=live.plane)

    def offset(self, scene: Scene, pointer: Pointer) -> Array:
        live = self.entry(scene).live
        return figures.offset_under(pointer.view, pointer.pixel, live.kind, live.reading, _REACH * regions.ui_scale())

    def preview_label(self, scene: Scene, hover: Hover, pointer: Pointer) -> None:
        record, live = self.entry(scene)
        reading = figures.shifted(live.kind, live.reading, self.offset(scene, pointer))
        color = theme.opaque(record.color)
        hover.figure = Figure(self.uid, live.kind, reading, live.locations, color, bool(live.problem), True)

    def last_place(self, scene: Scene) -> Array:
        return np.array(self.entry(scene).live.locations[self.point or 0])


def handle_at(scene: Scene, pointer: Pointer) -> Handle | None:
    if not settings_of(scene).measurements:
        return None
    if end := dimensions.stored(scene).end_near(pointer.view, pointer.pixel, _REACH * regions.ui_scale()):
        return Handle(end[0].uid, end[1])
    x, y = pointer.pixel
    for uid, (left, bottom, right, top) in dimensions.label_boxes.get(pointer.pane.region.as_pointer(), ()):
        if left <= x <= right and bottom <= y <= top:
            return Handle(uid, None)
    return None
