"""The viewport's draw handlers."""

from __future__ import annotations

from dataclasses import dataclass, field

import bpy
import numpy as np
from bpy.types import RegionView3D, SpaceView3D

from .. import shaders
from ..core.geometry.vectors import Array
from ..scene import changes, inventories, notices
from ..scene.counters import counters
from ..scene.stubs import current_context, present
from ..store.settings import SnapMeasureSettings, settings_of
from ..viewport import cutaway, panes, side_panels
from . import cursor, dimensions, idle_outline, overlays, scene_depth
from .canvas import Canvas
from .draw_target import of_region


@dataclass
class Pending:
    """The running tool's part in every viewport."""

    is_running: bool = False
    is_aiming: bool = False  # Its tints in the cursor layer need the scene's depth.
    points: Array = field(default_factory=lambda: np.empty((0, 3)))
    edited: frozenset[str] = frozenset()  # The measurements being dragged, which the cursor layer draws instead.


pending = Pending()
_handles: list[object] = []


def _has_anything(own: SnapMeasureSettings) -> bool:
    has_measurements = own.show_measurements and len(own.measurements)
    return bool(has_measurements or own.grid_style != "NONE" or overlays.needs_geometry(own) or len(pending.points))


def _draw_in_depth() -> None:
    context = current_context()
    counters["scene redraws"] += 1
    cutaway.apply_soon_if_needed(context)
    if any(settings_of(window.scene).show_outline for window in context.window_manager.windows):
        idle_outline.start(lambda scene: settings_of(scene).show_outline and not pending.is_running)
    else:
        idle_outline.stop()
    depth = scene_depth.of_region(context.region.as_pointer())
    depth.begin_frame()
    if pending.is_aiming or _has_anything(settings_of(context.scene)):
        with notices.reporting("Drawing"):
            space, depsgraph = context.space_data, present(context.view_layer.depsgraph)
            draw_target = of_region(context)._replace(has_depth=_has_depth(space, context.region_data))
            drawing = dimensions.stored(context.scene, depsgraph, pending.edited)
            overlays.draw_in_depth(draw_target, context.scene, depsgraph, space, drawing)
            if pending.is_aiming and draw_target.has_depth:  # Only now, since a section's fill has depth too.
                depth.read(draw_target)
    if not pending.is_aiming:
        depth.release()


def _has_depth(space: SpaceView3D, region_view: RegionView3D) -> bool:
    """Without Blender's overlays, the depth buffer is not sure to hold the scene."""
    return space.overlay.show_overlays and not panes.display_of(space, region_view).xray


def start_aiming() -> None:
    """The toolbar's tool starts each time the pointer enters a view, which is redrawn only if it must be."""
    pending.is_aiming = True
    for pane in panes.panes():
        if _has_depth(pane.space, pane.region_view) and not scene_depth.of_region(pane.region.as_pointer()).is_read:
            pane.region.tag_redraw()


def _draw_on_top() -> None:
    context = current_context()
    boxes = []
    if _has_anything(settings_of(context.scene)):
        with notices.reporting("Drawing"):
            draw_target = of_region(context)
            if len(pending.points):
                canvas = Canvas(draw_target)
                cursor.draw_placed(canvas, pending.points)
                canvas.draw()
            drawing = dimensions.stored(context.scene, context.view_layer.depsgraph, pending.edited)
            boxes = overlays.draw_labels(draw_target, context.scene, drawing)
    dimensions.label_boxes[context.region.as_pointer()] = boxes
    scene_depth.of_region(context.region.as_pointer()).cover(box for _, box in boxes)


def _shows_geometry() -> bool:
    return any(overlays.needs_geometry(settings_of(pane.window.scene)) for pane in panes.panes())


def register() -> None:
    space = bpy.types.SpaceView3D
    for handler, stage in ((_draw_in_depth, "POST_VIEW"), (_draw_on_top, "POST_PIXEL")):
        _handles.append(space.draw_handler_add(handler, (), "WINDOW", stage))
    side_panels.register()


def unregister() -> None:
    side_panels.unregister()
    while _handles:
        bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
    idle_outline.stop()
    shaders.forget()
    panes.redraw()


LISTENERS = (
    inventories.is_held.to(_shows_geometry),
    changes.on_load.to(idle_outline.stop),
    inventories.on_release.to(scene_depth.release_all),
    *scene_depth.LISTENERS,
    *side_panels.LISTENERS,
)
