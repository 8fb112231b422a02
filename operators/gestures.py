"""What the pointer and the keys do while the tool runs."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ..core import placing
from ..core.placing import Pick, Placing
from ..core.reading import KINDS, Undefined
from ..core.vectors import Array
from ..draw.cursor import Hover
from ..scene import ledger, planes, screen, settings, track
from ..scene.points import Lookup, Point
from ..snap.patience import ENDLESS, Patience
from . import dragging, hovering
from .dragging import Handle
from .hovering import Pointer

_DRAG = 8  # Pixels from a press before it is a drag.
_STEADY = 4  # Pixels that the pointer may wander without letting go of a candidate chosen by Tab.


@dataclass
class Press:
    at: tuple[int, int]  # In the window, since a drag may end in another pane.
    handle: Handle | None = None
    placed_first: bool = False
    is_drag: bool = False

    def follow(self, pointer: Pointer) -> None:
        self.is_drag |= math.dist(_in_window(pointer), self.at) > _DRAG * screen.ui_scale()


def _in_window(pointer: Pointer) -> tuple[int, int]:
    return int(pointer.pixel[0]) + pointer.pane.region.x, int(pointer.pixel[1]) + pointer.pane.region.y


def _push_undo(context: Any, name: str) -> bool:
    """Only in Object Mode do Blender's undo steps hold scene data."""
    return context.mode == "OBJECT" and bool(bpy.ops.ed.undo_push(message=name))


class Gestures:
    """Holds no reference to Blender's data, which undo and closed areas would leave dangling."""

    def __init__(self, scene: Any, purpose: str) -> None:
        self.purpose = purpose
        self.placing = Placing(scene.snap_measure.kind)
        self.hover: Hover | None = None
        self.press: Press | None = None
        self.is_done = False
        self._step, self._stepped_at = 0, (0.0, 0.0)
        self._made_in_edit_mode: list[str] = []

    @property
    def dragged(self) -> Handle | None:
        return self.press.handle if self.press and self.press.is_drag else None

    @property
    def is_busy(self) -> bool:
        return bool(self.placing.picks or self.dragged)

    @property
    def placed(self) -> Array:
        return np.array([hit.location for hit in placing.resolved(self.placing.picks)]).reshape(-1, 3)

    def drop(self) -> None:
        self.placing.clear()
        self.press = self.hover = None

    def catch_up(self, context: Any) -> None:
        """The scene has changed: pending points follow their elements, or are dropped."""
        self.hover, lookup = None, Lookup(context.evaluated_depsgraph_get())
        try:
            points = [Point.of(pick) for pick in self.placing.picks]
            hits = [point.hit_on(point.body(lookup)) for point in points]
        except Undefined:
            self.drop()
            raise
        self.placing.picks = [pick._replace(hit=hit) for pick, hit in zip(self.placing.picks, hits, strict=True)]

    def _aim(self, context: Any, pointer: Pointer, patience: Patience) -> Pick:
        scene, handle, before = context.scene, self.dragged, self.hover
        if self.placing.kind != scene.snap_measure.kind:
            self.placing = Placing(scene.snap_measure.kind)
        kind = handle.entry(scene).track.kind if handle else self.placing.kind
        last = handle.last_place(scene) if handle else self.placing.last
        faces_only = self.purpose != "MEASURE" or kind in hovering.FACE_KINDS
        aim = hovering.aim(scene, pointer, patience, faces_only, last, self.placing.lock)
        if math.dist(pointer.pixel, self._stepped_at) > _STEADY * screen.ui_scale():
            self._step = 0
        hover = Hover(pointer.view.camera, pointer.pixel)
        candidates = aim._replace(pixel=self._stepped_at).candidates() if self._step else []
        hover.hit = candidates[self._step % len(candidates)] if candidates else aim.best()
        hover.notes += [f"Candidate {self._step % len(candidates) + 1} of {len(candidates)}"] if candidates else []
        hover.notes += [f"Locked to {self.placing.lock.label}"] if self.placing.lock else []
        pick = aim.pick(hover.hit)
        hover.target = placing.resolved([*self.placing.picks, pick])[-1].location
        hovering.add_aids(scene, hover, before, aim, pointer.pane.space)
        self.hover = hover
        return pick

    def move(self, context: Any, pointer: Pointer, patience: Patience) -> None:
        if self.press:
            self.press.follow(pointer)
        handle = self.dragged
        if handle and handle.point is None:
            self.hover = Hover(pointer.view.camera, pointer.pixel)
            handle.preview_label(context.scene, self.hover, pointer)
            return
        pick = self._aim(context, pointer, patience)
        if self.hover is None or self.purpose != "MEASURE":
            return
        if handle:
            handle.preview_end(context, self.hover, pick)
        elif not self.placing.picks or not np.array_equal(self.hover.target, self.placing.last):  # pyright: ignore
            hovering.preview(context, self.hover, self.placing.kind, [*self.placing.picks, pick])
        if not self.is_busy and (under := dragging.handle_at(context.scene, pointer)):
            self.hover.notes.append(under.hint)
            self.hover.figure = None  # Most likely the stored one again.

    def press_button(self, context: Any, pointer: Pointer) -> None:
        may_edit = self.purpose == "MEASURE" and not self.placing.picks
        self.press = press = Press(
            _in_window(pointer), dragging.handle_at(context.scene, pointer) if may_edit else None
        )
        if press.handle is None:
            self._place(context, pointer)
            press.placed_first = len(self.placing.picks) == 1

    def release_button(self, context: Any, pointer: Pointer | None) -> None:
        press, scene = self.press, context.scene
        try:
            if press is None or pointer is None:
                return
            press.follow(pointer)
            if press.handle and press.is_drag:
                if press.handle.point is None:
                    press.handle.entry(scene).record.offset = press.handle.offset(scene, pointer).tolist()
                else:
                    pick = self._aim(context, pointer, ENDLESS)
                    ledger.move_point(scene, press.handle.entry(scene), press.handle.point, pick)
                ledger.activate(scene, press.handle.uid)
                _push_undo(context, "Edit Measurement")
            elif press.handle or (press.placed_first and press.is_drag):
                self._place(context, pointer)
        finally:
            self.press = None

    def _place(self, context: Any, pointer: Pointer) -> None:
        pick = self._aim(context, pointer, ENDLESS)
        self._step = 0
        if self.purpose != "MEASURE" or self.placing.kind in hovering.FACE_KINDS:
            if pick.hit.normal is None:
                raise Undefined("Click a face")
            if self.purpose != "MEASURE":
                planes.use_face(context.scene.snap_measure, self.purpose, pick.hit)
                _push_undo(context, "Pick Face")
                self.is_done = True
                return
        if picks := self.placing.add(pick):
            self._store(context, picks)

    def finish(self, context: Any) -> None:
        self._store(context, self.placing.finish())

    def _store(self, context: Any, picks: list[Pick]) -> None:
        record, _ = ledger.add(context.scene, self.placing.kind, [Point.of(pick) for pick in picks])
        self.placing.clear()
        context.scene.snap_measure.show_measurements = True
        if not _push_undo(context, "Add Measurement"):
            self._made_in_edit_mode.append(record.uid)

    def undo(self, context: Any) -> bool:
        """False leaves the key to Blender."""
        if self.placing.picks:
            self.placing.take_back()
            return True
        if context.mode != "OBJECT" and self._made_in_edit_mode:
            if ledger.activate(context.scene, self._made_in_edit_mode.pop()):
                ledger.remove(context.scene, context.scene.snap_measure.active_index)
            return True
        return False

    def step(self, pointer: Pointer, by: int) -> None:
        self._stepped_at = self._stepped_at if self._step else pointer.pixel
        self._step += by

    def next_kind(self, scene: Any, by: int) -> None:
        kinds = list(KINDS)
        scene.snap_measure.kind = kinds[(kinds.index(scene.snap_measure.kind) + by) % len(kinds)]
        self.placing = Placing(scene.snap_measure.kind)

    def shown_value(self, scene: Any) -> str:
        style = settings.unit_style(scene)
        if self.hover and self.hover.figure:
            return track.label(self.hover.figure.kind, self.hover.figure.reading.value, style)
        if entry := ledger.active(scene):
            return entry.track.copied_text(style)
        raise Undefined("There is no value to copy yet")
