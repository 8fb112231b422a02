"""The viewport's draw handlers."""

from __future__ import annotations

from dataclasses import dataclass, field

import bpy
import numpy as np

from .. import shaders
from ..core.geometry.vectors import Array
from ..scene import changes, inventories, notices
from ..scene.counters import counters
from ..scene.stubs import current_context, present
from ..store.settings import SnapMeasureSettings, settings_of
from ..viewport import cutaway, panes
from . import cursor, dimensions, idle_outline, overlays
from .canvas import Canvas
from .draw_target import of_region


@dataclass
class Pending:
    """The running tool's part in every viewport."""

    is_running: bool = False
    points: Array = field(default_factory=lambda: np.empty((0, 3)))
    edited: str = ""  # The uid of the measurement being dragged, which the cursor layer draws instead.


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
    if _has_anything(settings_of(context.scene)):
        with notices.reporting("Drawing"):
            space, depsgraph = context.space_data, present(context.view_layer.depsgraph)
            # Without Blender's overlays, the depth buffer is not sure to hold the scene.
            draw_target = of_region(context)
            draw_target = draw_target._replace(
                has_depth=space.overlay.show_overlays and not draw_target.view.display.xray
            )
            drawing = dimensions.stored(context.scene, depsgraph, pending.edited)
            overlays.draw_in_depth(draw_target, context.scene, depsgraph, space, drawing)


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


def _shows_geometry() -> bool:
    return any(overlays.needs_geometry(settings_of(pane.window.scene)) for pane in panes.panes())


def register() -> None:
    space = bpy.types.SpaceView3D
    for handler, stage in ((_draw_in_depth, "POST_VIEW"), (_draw_on_top, "POST_PIXEL")):
        _handles.append(space.draw_handler_add(handler, (), "WINDOW", stage))


def unregister() -> None:
    while _handles:
        bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
    idle_outline.stop()
    shaders.forget()
    panes.redraw()


LISTENERS = (inventories.is_held.to(_shows_geometry), changes.on_load.to(idle_outline.stop))
