"""The viewport's draw handlers."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np

from .. import shaders
from ..core.vectors import Array
from ..scene import changes, cutaway, inventories, notices, viewports
from ..scene.work import work
from . import cursor, dimensions, idle_outline, overlays
from .canvas import Canvas
from .surface import of_region


@dataclass
class Pending:
    """The running tool's part in every viewport."""

    is_running: bool = False
    points: Array = field(default_factory=lambda: np.empty((0, 3)))
    edited: str = ""  # The uid of the measurement being dragged, which the cursor layer draws instead.


pending = Pending()
_handles: list[Any] = []


def _has_anything(own: Any) -> bool:
    has_measurements = own.show_measurements and len(own.measurements)
    return bool(has_measurements or own.grid_style != "NONE" or overlays.needs_geometry(own) or len(pending.points))


def _draw_in_depth() -> None:
    context: Any = bpy.context
    work["scene redraws"] += 1
    cutaway.apply_soon_if_needed(context)
    if any(window.scene.snap_measure.show_outline for window in context.window_manager.windows):
        idle_outline.start(lambda scene: scene.snap_measure.show_outline and not pending.is_running)
    else:
        idle_outline.stop()
    if _has_anything(context.scene.snap_measure):
        with notices.reporting("Drawing"):
            space, depsgraph = context.space_data, context.view_layer.depsgraph
            # Without Blender's overlays, the depth buffer is not sure to hold the scene.
            surface = of_region(context)
            surface = surface._replace(has_depth=space.overlay.show_overlays and not surface.view.display.xray)
            drawing = dimensions.stored(context.scene, depsgraph, pending.edited)
            overlays.draw_in_depth(surface, context.scene, depsgraph, space, drawing)


def _draw_on_top() -> None:
    context: Any = bpy.context
    boxes = []
    if _has_anything(context.scene.snap_measure):
        with notices.reporting("Drawing"):
            surface = of_region(context)
            if len(pending.points):
                canvas = Canvas(surface)
                cursor.draw_placed(canvas, pending.points)
                canvas.draw()
            drawing = dimensions.stored(context.scene, context.view_layer.depsgraph, pending.edited)
            boxes = overlays.draw_labels(surface, context.scene, drawing)
    dimensions.label_boxes[context.region.as_pointer()] = boxes


def _shows_geometry() -> bool:
    return any(overlays.needs_geometry(pane.window.scene.snap_measure) for pane in viewports.panes())


def register() -> None:
    space: Any = bpy.types.SpaceView3D
    for handler, stage in ((_draw_in_depth, "POST_VIEW"), (_draw_on_top, "POST_PIXEL")):
        _handles.append(space.draw_handler_add(handler, (), "WINDOW", stage))
    inventories.holders.append(_shows_geometry)
    changes.on_load.append(idle_outline.stop)


def unregister() -> None:
    inventories.holders.remove(_shows_geometry)
    changes.on_load.remove(idle_outline.stop)
    while _handles:
        bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
    idle_outline.stop()
    shaders.forget()
    viewports.redraw()
