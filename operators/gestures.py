"""What the pointer and the keys do while the tool runs."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from bpy.types import Scene

from ..core.errors import Undefined
from ..core.formats import captions
from ..core.geometry.vectors import Array
from ..core.kinds import KINDS
from ..core.measuring import projection
from ..core.measuring.pick import Pick, resolved
from ..core.time_budget import UNLIMITED, TimeBudget
from ..core.tool.placing import Placing
from ..draw.cursor import Hover
from ..scene.stubs import Context
from ..store import measurement_store, settings, undo
from ..store.points import Lookup, Point
from ..store.settings import settings_of
from ..viewport import regions, work_planes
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
        self.is_drag |= math.dist(_in_window(pointer), self.at) > _DRAG * regions.ui_scale()


def _in_window(pointer: Pointer) -> tuple[int, int]:
    return int(pointer.pixel[0]) + pointer.pane.region.x, int(pointer.pixel[1]) + pointer.pane.region.y


class Gestures:
    """Holds no reference to Blender's data, which undo and closed areas would leave dangling."""

    def __init__(self, scene: Scene, purpose: str) -> None:
        self.purpose = purpose
        self.placing = Placing(settings_of(scene).kind)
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
        return np.array([pick.location for pick in resolved(self.placing.picks)]).reshape(-1, 3)

    def drop(self) -> None:
        self.placing.clear()
        self.press = self.hover = None

    def catch_up(self, context: Context) -> None:
        """The scene has changed: pending points follow their elements, or are dropped."""
        self.hover, lookup = None, Lookup(context.evaluated_depsgraph_get())
        try:
            points = [Point.of(pick) for pick in self.placing.picks]
            found = [point.pick(lookup) for point in points]
        except Undefined:
            self.drop()
            raise
        self.placing.picks = [
            now._replace(is_bare=pick.is_bare, plane=pick.plane)
            for pick, now in zip(self.placing.picks, found, strict=True)
        ]

    def _aim(self, context: Context, pointer: Pointer, budget: TimeBudget) -> Pick:
        scene, handle, before = context.scene, self.dragged, self.hover
        if self.placing.kind != settings_of(scene).kind:
            self.placing = Placing(settings_of(scene).kind)
        kind, placed = (
            KINDS[self.placing.kind] if self.purpose == "MEASURE" else hovering.FacePicking(),
            self.placing.picks,
        )
        if handle:
            kind, placed = KINDS[handle.entry(scene).live.kind], handle.others(context)[: handle.point]
        aim = hovering.aim(scene, pointer, budget, kind, placed, self.placing.lock)
        aim = aim._replace(anchor=handle.last_place(scene), kinds=set(aim.kinds) - {"PERPENDICULAR"}) if handle else aim
        if math.dist(pointer.pixel, self._stepped_at) > _STEADY * regions.ui_scale():
            self._step = 0
        hover = Hover(pointer.view.camera, pointer.pixel)
        candidates = aim._replace(pixel=self._stepped_at).choices() if self._step else []
        choice = candidates[self._step % len(candidates)] if candidates else aim.best()
        hovering.hold(hover, choice, aim, placed)
        hover.notes += [f"Candidate {self._step % len(candidates) + 1} of {len(candidates)}"] if candidates else []
        hover.notes += [f"Locked to {self.placing.lock.label}"] if self.placing.lock else []
        pick = aim.pick(choice)
        hover.target = resolved([*self.placing.picks, pick])[-1].location
        hovering.add_aids(scene, hover, before, aim, pointer.pane.space)
        self.hover = hover
        return pick

    def move(self, context: Context, pointer: Pointer, budget: TimeBudget) -> None:
        if self.press:
            self.press.follow(pointer)
        handle = self.dragged
        if handle and handle.point is None:
            self.hover = Hover(pointer.view.camera, pointer.pixel)
            handle.preview_label(context.scene, self.hover, pointer)
            return
        pick = self._aim(context, pointer, budget)
        if self.hover is None or self.purpose != "MEASURE":
            return
        if handle:
            handle.preview_end(context, self.hover, pick)
        elif self.placing.repeats(pick):
            hovering.preview(context, self.hover, self.placing.kind, self.placing.picks)
        elif self.hover.hit or not self.hover.warning:
            hovering.preview(context, self.hover, self.placing.kind, [*self.placing.picks, pick])
        if not self.is_busy and (under := dragging.handle_at(context.scene, pointer)):
            self.hover.notes.append(under.hint)
            self.hover.figure = None  # Most likely the stored one again.

    def press_button(self, context: Context, pointer: Pointer) -> None:
        may_edit = self.purpose == "MEASURE" and not self.placing.picks
        self.press = press = Press(
            _in_window(pointer), dragging.handle_at(context.scene, pointer) if may_edit else None
        )
        if press.handle is None:
            self._place(context, pointer)
            press.placed_first = len(self.placing.picks) == 1

    def release_button(self, context: Context, pointer: Pointer | None) -> None:
        press, scene = self.press, context.scene
        try:
            if press is None or pointer is None:
                return
            press.follow(pointer)
            if press.handle and press.is_drag:
                if press.handle.point is None:
                    press.handle.entry(scene).record.offset = press.handle.offset(scene, pointer).tolist()
                else:
                    pick = self._aim(context, pointer, UNLIMITED)
                    measurement_store.move_point(scene, press.handle.entry(scene), press.handle.point, pick)
                measurement_store.activate(scene, press.handle.uid)
                undo.push(context, "Edit Measurement")
            elif press.handle or (press.placed_first and press.is_drag):
                self._place(context, pointer)
        finally:
            self.press = None

    def _place(self, context: Context, pointer: Pointer) -> None:
        pick = self._aim(context, pointer, UNLIMITED)
        self._step = 0
        if self.hover and self.hover.hit is None and self.hover.warning:
            raise Undefined(self.hover.warning)
        if self.purpose != "MEASURE" or KINDS[self.placing.kind].takes_faces_only:
            if pick.hit.normal is None and pick.feature is None:
                raise Undefined("Click a face")
            if self.purpose != "MEASURE":
                work_planes.use_face(settings_of(context.scene), self.purpose, pick.hit)
                undo.push(context, "Pick Face")
                self.is_done = True
                return
        if picks := self.placing.add(pick):
            self._store(context, picks)

    def finish(self, context: Context) -> None:
        self._store(context, self.placing.finish())

    def _store(self, context: Context, picks: list[Pick]) -> None:
        kind, kept = KINDS[self.placing.kind].stored_as(picks)
        points, plane = [Point.of(pick) for pick in kept], projection.common_plane(picks)
        record, _ = measurement_store.add(context.scene, kind, points, plane)
        self.placing.clear()
        settings_of(context.scene).show_measurements = True
        if not undo.push(context, "Add Measurement"):
            self._made_in_edit_mode.append(record.uid)

    def undo(self, context: Context) -> bool:
        """False leaves the key to Blender."""
        if self.placing.picks:
            self.placing.take_back()
            return True
        if context.mode != "OBJECT" and self._made_in_edit_mode:
            if measurement_store.activate(context.scene, self._made_in_edit_mode.pop()):
                measurement_store.remove(context.scene, settings_of(context.scene).active_index)
            return True
        return False

    def step(self, pointer: Pointer, by: int) -> None:
        self._stepped_at = self._stepped_at if self._step else pointer.pixel
        self._step += by

    def next_kind(self, scene: Scene, by: int) -> None:
        kinds = list(KINDS)
        settings_of(scene).kind = kinds[(kinds.index(settings_of(scene).kind) + by) % len(kinds)]
        self.placing = Placing(settings_of(scene).kind)

    def shown_value(self, scene: Scene) -> str:
        style = settings.unit_style(scene)
        if self.hover and self.hover.figure:
            return captions.of_value(self.hover.figure.kind, self.hover.figure.reading, style)
        if entry := measurement_store.active(scene):
            return entry.live.copied_text(style)
        raise Undefined("There is no value to copy yet")
