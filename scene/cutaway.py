"""Ghost and section, which make Blender itself draw less.

`apply` brings the viewports in line with the settings from any state. What it borrows it gives back,
also for the moment of saving, so no file keeps a viewport that only this extension could restore.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import bpy
import numpy as np

from ..core import boxes
from ..core.view import PLAIN
from . import changes, clipping, inventories, isolation, notices, planes, viewports
from .roles import SOLID, WHOLE, Scope, roles_for


class Ghost(NamedTuple):
    scene: int
    isolated: frozenset[int]


_ghost: Ghost | None = None
_applied: Any = None


def _isolated(scene: Any) -> frozenset[int] | None:
    is_on = _ghost and scene.snap_measure.show_ghost and _ghost.scene == scene.session_uid
    return _ghost.isolated if _ghost and is_on else None


def scope(scene: Any, selected_only: bool = False) -> Scope:
    return Scope(selected_only, _isolated(scene), planes.section_plane(scene.snap_measure))


def ghosted(scene: Any, depsgraph: Any, viewport: int) -> frozenset[int]:
    """The objects that the ghost took out of a viewport."""
    isolated, bodies = _isolated(scene), inventories.current(depsgraph)
    return frozenset() if isolated is None else (isolation.shown_before(viewport) or bodies.uids()) - isolated


def centre_section(settings: Any, context: Any) -> None:
    """Through the middle of the selection, or of everything."""
    bodies = inventories.current(context.evaluated_depsgraph_get())
    solid = roles_for(bodies, PLAIN, WHOLE).of(np.arange(len(bodies.owners))) & SOLID != 0
    sized = (bodies.boxes[3:].max(0) > 0) & ~boxes.is_unbounded(bodies.boxes)
    selected = np.array([each.original.select_get() for each in bodies.objects], bool)[bodies.owners]
    chosen = bodies.boxes[:, solid & sized & (selected | ~(solid & sized & selected).any())]
    if chosen.size and settings.section_axis != "FACE":
        middles, halves = chosen.reshape(2, 3, -1)[:, "XYZ".index(settings.section_axis)]
        settings.section_offset = ((middles - halves).min() + (middles + halves).max()) / 2


def _state() -> Any:
    """Differs whenever `apply` has something to do."""
    return [
        (pane.region.as_pointer(), bool(pane.space.local_view), own.show_ghost, planes.section_plane(own))
        for pane in viewports.panes()
        for own in [pane.window.scene.snap_measure]
    ]


def _update_ghost(scene: Any, view_layer: Any) -> None:
    global _ghost
    own = scene.snap_measure
    if any(isolation.is_borrowed(pane.space) and not pane.space.local_view for pane in viewports.panes()):
        # The user has left the local view by Blender's own means.
        _give_views_back()
        own.show_ghost = False
    if not own.show_ghost:
        _ghost = None if _ghost and _ghost.scene == scene.session_uid else _ghost
    elif _isolated(scene) is None:
        if selected := frozenset(each.session_uid for each in view_layer.objects.selected):
            _ghost = Ghost(scene.session_uid, selected)
        else:
            notices.post("Select the objects to keep before switching Ghost on")
            own.show_ghost = False


def apply(ghost_too: bool = True) -> None:
    global _applied
    _update_ghost(bpy.context.scene, bpy.context.view_layer)
    isolation.forget_closed()
    for pane in [] if bpy.app.background else viewports.panes():
        plane, members = planes.section_plane(pane.window.scene.snap_measure), _isolated(pane.window.scene)
        clipping.cut(pane, plane) if plane else clipping.give_back(pane.region.data)
        if ghost_too:
            isolation.isolate(pane, members) if members else isolation.give_back(pane)
    _applied = _state()


def apply_soon_if_needed(context: Any) -> None:
    """For draw handlers, which notice new viewports and changed scenes but may change nothing."""
    own = context.scene.snap_measure
    is_active = (
        own.show_section or own.show_ghost or isolation.is_any_borrowed() or clipping.is_borrowed(context.region_data)
    )
    if is_active and _state() != _applied and not bpy.app.timers.is_registered(_apply_and_redraw):
        bpy.app.timers.register(_apply_and_redraw)


def _apply_and_redraw() -> None:
    with notices.reporting("Cutting the view"):
        apply()
    viewports.redraw()


def _give_views_back() -> None:
    for pane in viewports.panes() if isolation.is_any_borrowed() else ():
        isolation.give_back(pane)


def _before_saving() -> None:
    _give_views_back()
    if hasattr(bpy.data, "screens"):  # Out of reach while Blender starts or stops.
        clipping.give_all_back()


def _forget() -> None:
    global _ghost, _applied
    _ghost = _applied = None
    isolation.forget()
    if bpy.app.timers.is_registered(_apply_and_redraw):
        bpy.app.timers.unregister(_apply_and_redraw)


def _after_loading() -> None:
    """What was isolated is not saved, and the selection may since have changed."""
    scenes: Any = bpy.data.scenes
    for scene in scenes:
        if scene.snap_measure.show_ghost and not scene.library:
            scene.snap_measure.show_ghost = False


changes.on_save.append(_before_saving)
changes.on_saved.append(_apply_and_redraw)
changes.on_undo.append(_apply_and_redraw)
changes.on_load.append(_forget)
changes.on_loaded.append(_after_loading)
