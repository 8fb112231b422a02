"""Ghost and section, which make Blender itself draw less: by local view, and by its clipping planes.

`apply` brings the viewports in line with the settings from any state. What it borrows it gives back,
also for the moment of saving, so no file keeps a viewport that only this extension could restore.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import bpy
import numpy as np

from ..core import boxes
from ..core.view import PLAIN, Plane
from . import changes, inventory, notices, planes, viewports
from .roles import SOLID, WHOLE, Scope, roles_for
from .viewports import Pane

_KEEP_ALL = (0.0, 0.0, 0.0, 1.0)


class Clipping(NamedTuple):
    was_on: bool
    planes: list[list[float]]


@dataclass
class Ghost:
    scene: int
    isolated: frozenset[int]
    # By the address of a space: the objects of the local view it already had, or None if it had none.
    spaces: dict[int, frozenset[int] | None] = field(default_factory=dict)


_ghost: Ghost | None = None
_clipped: dict[int, Clipping] = {}  # By the address of a region's view.
_applied: Any = None


def scope(scene: Any, selected_only: bool = False) -> Scope:
    settings = scene.snap_measure
    only = _ghost.isolated if _ghost and settings.show_ghost and _ghost.scene == scene.session_uid else None
    return Scope(selected_only, only, planes.section_plane(settings))


def ghosted(scene: Any, depsgraph: Any, viewport: int) -> frozenset[int] | None:
    """The objects that the ghost took out of a viewport."""
    if _ghost is None or _ghost.scene != scene.session_uid:
        return None
    before = _ghost.spaces.get(viewport)
    if before is None:
        bodies = inventory.current(depsgraph)
        if "uids" not in bodies.cache:
            bodies.cache["uids"] = frozenset(each.original.session_uid for each in bodies.objects)
        before = bodies.cache["uids"]
    return before - _ghost.isolated


def centre_section(settings: Any, context: Any) -> None:
    """Through the middle of the selection, or of everything."""
    bodies = inventory.current(context.evaluated_depsgraph_get())
    solid = roles_for(bodies, PLAIN, WHOLE).of(np.arange(len(bodies.owners))) & SOLID != 0
    sized = (bodies.boxes[3:].max(0, initial=0) > 0) & (bodies.boxes[3:].max(0, initial=0) < boxes.UNBOUNDED * 1e-6)
    selected = np.array([each.original.select_get() for each in bodies.objects], bool)[bodies.owners]
    chosen = bodies.boxes[:, solid & sized & (selected | ~(solid & sized & selected).any())]
    if chosen.size and settings.section_axis != "FACE":
        middles, halves = chosen.reshape(2, 3, -1)[:, "XYZ".index(settings.section_axis)]
        settings.section_offset = ((middles - halves).min() + (middles + halves).max()) / 2


def _in(pane: Pane) -> Any:
    return bpy.context.temp_override(window=pane.window, area=pane.area, region=pane.region)


def _set_members(pane: Pane, members: frozenset[int]) -> None:
    with _in(pane):
        for each in pane.window.view_layer.objects:
            if each.local_view_get(pane.space) != (each.session_uid in members):
                each.local_view_set(pane.space, each.session_uid in members)


def _toggle_local_view(pane: Pane) -> None:
    with _in(pane):
        bpy.ops.view3d.localview(frame_selected=False)


def _isolate(pane: Pane, ghost: Ghost) -> None:
    space, objects = pane.space, pane.window.view_layer.objects
    if space.local_view:
        before = frozenset(each.session_uid for each in objects if each.local_view_get(space))
    else:
        # Local view starts from the selection, which may have changed since the ghost began.
        lent = None if any(each.visible_get(viewport=space) for each in objects.selected) else objects
        lent = lent and next((each for each in lent if each.session_uid in ghost.isolated), None)
        if lent:
            lent.select_set(True)
        before = None
        _toggle_local_view(pane)
        if lent:
            lent.select_set(False)
    if space.local_view:
        ghost.spaces[space.as_pointer()] = before
        _set_members(pane, ghost.isolated)


def _restore(pane: Pane, ghost: Ghost) -> None:
    before = ghost.spaces.pop(pane.space.as_pointer())
    if before is not None and pane.space.local_view:
        _set_members(pane, before)
    elif pane.space.local_view:
        _toggle_local_view(pane)


def _set_clipping(pane: Pane, plane: Plane | None) -> None:
    region_view = pane.region.data
    address = region_view.as_pointer()
    if plane is None:
        if saved := _clipped.pop(address, None):
            region_view.clip_planes, region_view.use_clip_planes = saved.planes, saved.was_on
        return
    if address not in _clipped:
        _clipped[address] = Clipping(region_view.use_clip_planes, np.array(region_view.clip_planes).tolist())
    if not region_view.use_clip_planes:
        with _in(pane):  # Blender ignores the planes until this has run. An empty border draws no box.
            bpy.ops.view3d.clip_border(xmin=0, xmax=0, ymin=0, ymax=0)
    region_view.clip_planes = [plane, *[_KEEP_ALL] * 5]


def _wanted() -> Any:
    """Changes whenever `apply` has something to do."""
    return [
        (pane.region.as_pointer(), settings.show_ghost, planes.section_plane(settings))
        for pane in viewports.panes()
        for settings in [pane.window.scene.snap_measure]
    ]


def _begin_or_end_ghost() -> None:
    global _ghost
    scene: Any = bpy.context.scene
    if _ghost and not (scene.snap_measure.show_ghost and _ghost.scene == scene.session_uid):
        _give_back_views()
        _ghost = None
    if _ghost is None and scene.snap_measure.show_ghost:
        view_layer: Any = bpy.context.view_layer
        if selected := frozenset(each.session_uid for each in view_layer.objects.selected):
            _ghost = Ghost(scene.session_uid, selected)
        else:
            notices.post("Select the objects to keep before switching Ghost on")
            scene.snap_measure.show_ghost = False


def apply() -> None:
    global _applied
    _begin_or_end_ghost()
    for pane in [] if bpy.app.background else viewports.panes():
        scene = pane.window.scene
        _set_clipping(pane, planes.section_plane(scene.snap_measure))
        if _ghost and _ghost.scene == scene.session_uid and pane.space.as_pointer() not in _ghost.spaces:
            _isolate(pane, _ghost)
    _applied = _wanted()


def apply_soon_if_needed() -> None:
    """For draw handlers, which notice new viewports and changed scenes but may change nothing."""
    is_active = _ghost or _clipped or bpy.context.scene.snap_measure.show_section  # pyright: ignore
    if is_active and _wanted() != _applied and not bpy.app.timers.is_registered(_apply_and_redraw):
        bpy.app.timers.register(_apply_and_redraw)


def _apply_and_redraw() -> None:
    with notices.reporting("Cutting the view"):
        apply()
    viewports.redraw()


def _give_back_views() -> None:
    for pane in viewports.panes() if _ghost else ():
        if _ghost and pane.space.as_pointer() in _ghost.spaces:
            _restore(pane, _ghost)


def _give_back() -> None:
    _give_back_views()
    for pane in viewports.panes() if _clipped else ():
        _set_clipping(pane, None)


def _forget() -> None:
    global _ghost, _applied
    _ghost = _applied = None
    _clipped.clear()
    if bpy.app.timers.is_registered(_apply_and_redraw):
        bpy.app.timers.unregister(_apply_and_redraw)


def _after_undo() -> None:
    _apply_and_redraw()
    for pane in viewports.panes() if _ghost else ():  # Undo also restores which objects a local view has.
        if _ghost and pane.space.local_view and pane.space.as_pointer() in _ghost.spaces:
            _set_members(pane, _ghost.isolated)


def _after_load() -> None:
    for scene in bpy.data.scenes:
        if scene.snap_measure.show_ghost and not scene.library:  # pyright: ignore
            scene.snap_measure.show_ghost = False  # pyright: ignore


changes.on_save.append(_give_back)
changes.on_saved.append(_apply_and_redraw)
changes.on_undo.append(_after_undo)
changes.on_load.append(_forget)
changes.on_loaded.append(_after_load)
