"""Commands on the list of measurements."""

from __future__ import annotations

from typing import Any

import bpy

from ..core import figures, table
from ..scene import ledger, notices, screen, settings, viewports


class NeedsMeasurements:
    @classmethod
    def poll(cls, context: Any) -> bool:
        report: Any = cls
        if ledger.is_newer(context.scene):
            report.poll_message_set(ledger.NEWER_FORMAT)
            return False
        report.poll_message_set("There are no measurements yet")
        return bool(context.scene.snap_measure.measurements)


class NeedsActive(NeedsMeasurements):
    @classmethod
    def poll(cls, context: Any) -> bool:
        own = context.scene.snap_measure
        return super().poll(context) and 0 <= own.active_index < len(own.measurements)


class VIEW3D_OT_snap_measure_delete(NeedsActive, bpy.types.Operator):
    """Delete the active measurement"""

    bl_idname = "view3d.snap_measure_delete"
    bl_label = "Delete Measurement"
    bl_options = {"UNDO"}

    def execute(self, context: Any) -> set[Any]:
        ledger.remove(context.scene, context.scene.snap_measure.active_index)
        return {"FINISHED"}


class VIEW3D_OT_snap_measure_clear(NeedsMeasurements, bpy.types.Operator):
    """Delete all of this scene's measurements"""

    bl_idname = "view3d.snap_measure_clear"
    bl_label = "Clear All Measurements"
    bl_options = {"UNDO"}

    def invoke(self, context: Any, event: Any) -> set[Any]:
        if context.mode == "OBJECT":
            return self.execute(context)
        return context.window_manager.invoke_confirm(self, event, message="This cannot be undone outside Object Mode")

    def execute(self, context: Any) -> set[Any]:
        context.scene.snap_measure.measurements.clear()
        context.scene.snap_measure.active_index = 0
        return {"FINISHED"}


class VIEW3D_OT_snap_measure_frame(NeedsActive, bpy.types.Operator):
    """Move the view to the active measurement"""

    bl_idname = "view3d.snap_measure_frame"
    bl_label = "Frame Measurement"

    def execute(self, context: Any) -> set[Any]:
        entry, pane = ledger.active(context.scene), viewports.main_pane(context)
        if entry is None or pane is None:
            self.report({"WARNING"}, "There is no 3D viewport, or the measurement cannot be read")
            return {"CANCELLED"}
        screen.frame(pane, *figures.enclosing_sphere(entry.track.reading, entry.track.locations))
        return {"FINISHED"}


class VIEW3D_OT_snap_measure_copy(NeedsActive, bpy.types.Operator):
    """Copy the active measurement's value to the clipboard"""

    bl_idname = "view3d.snap_measure_copy"
    bl_label = "Copy Value"

    def execute(self, context: Any) -> set[Any]:
        entry = ledger.active(context.scene)
        if entry is None:
            self.report({"WARNING"}, "The measurement cannot be read")
            return {"CANCELLED"}
        context.window_manager.clipboard = text = entry.track.copied_text(settings.unit_style(context.scene))
        self.report({"INFO"}, f"Copied {text}")
        return {"FINISHED"}


class VIEW3D_OT_snap_measure_copy_table(NeedsMeasurements, bpy.types.Operator):
    """Copy all measurements to the clipboard, ready to paste into a spreadsheet"""

    bl_idname = "view3d.snap_measure_copy_table"
    bl_label = "Copy Table"

    def execute(self, context: Any) -> set[Any]:
        rows = ledger.rows(context.scene)
        # Blender adds the carriage returns that Windows wants.
        text = table.write(rows, settings.unit_style(context.scene), "\t").replace("\r\n", "\n")
        context.window_manager.clipboard = text
        self.report({"INFO"}, f"Copied a table of {len(rows)}")
        return {"FINISHED"}


class VIEW3D_OT_snap_measure_dismiss(bpy.types.Operator):
    """Dismiss these messages"""

    bl_idname = "view3d.snap_measure_dismiss"
    bl_label = "Dismiss"
    bl_options = {"INTERNAL"}

    def execute(self, context: Any) -> set[Any]:
        notices.dismiss()
        return {"FINISHED"}


CLASSES = (
    VIEW3D_OT_snap_measure_delete,
    VIEW3D_OT_snap_measure_clear,
    VIEW3D_OT_snap_measure_frame,
    VIEW3D_OT_snap_measure_copy,
    VIEW3D_OT_snap_measure_copy_table,
    VIEW3D_OT_snap_measure_dismiss,
)
