"""Editing a stored measurement by dragging an end or its label."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core import figures
from ..core import hit as hits
from ..core.placing import Pick
from ..core.reading import Undefined
from ..core.vectors import Array
from ..draw import dimensions, theme
from ..draw.cursor import Hover
from ..draw.dimensions import Figure
from ..scene import ledger, screen
from ..scene.points import Lookup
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

    def entry(self, scene: Any) -> ledger.Entry:
        entry = ledger.by_uid(scene, self.uid)
        if entry is None or (self.point or 0) >= len(entry.track.points):
            raise Undefined("The measurement is gone")
        return entry

    def others(self, context: Any) -> list[Pick]:
        """The measurement's points as they are now, a lost one where it was last seen."""
        track = self.entry(context.scene).track
        found = track.picks(Lookup(context.evaluated_depsgraph_get()))
        return [pick or Pick(hits.free(place)) for pick, place in zip(found, track.locations, strict=True)]

    def preview_end(self, context: Any, hover: Hover, pick: Pick) -> None:
        picks = self.others(context)
        picks[self.point or 0] = pick
        hovering.preview(context, hover, self.entry(context.scene).track.kind, picks, is_whole=True)

    def offset(self, scene: Any, pointer: Pointer) -> Array:
        track = self.entry(scene).track
        return figures.offset_under(pointer.view, pointer.pixel, track.kind, track.reading, _REACH * screen.ui_scale())

    def preview_label(self, scene: Any, hover: Hover, pointer: Pointer) -> None:
        record, track = self.entry(scene)
        reading = figures.shifted(track.kind, track.reading, self.offset(scene, pointer))
        colour = theme.opaque(record.color)
        hover.figure = Figure(self.uid, track.kind, reading, track.locations, colour, bool(track.problem), True)

    def last_place(self, scene: Any) -> Array:
        return np.array(self.entry(scene).track.locations[self.point or 0])


def handle_at(scene: Any, pointer: Pointer) -> Handle | None:
    if not scene.snap_measure.measurements:
        return None
    if end := dimensions.stored(scene).end_near(pointer.view, pointer.pixel, _REACH * screen.ui_scale()):
        return Handle(end[0].uid, end[1])
    x, y = pointer.pixel
    for uid, (left, bottom, right, top) in dimensions.label_boxes.get(pointer.pane.region.as_pointer(), ()):
        if left <= x <= right and bottom <= y <= top:
            return Handle(uid, None)
    return None
