"""The toolbar tool, beside Blender's own Measure."""

from __future__ import annotations

from pathlib import Path

import bpy
from bpy.types import UILayout, WorkSpaceTool

from ..operators.measure import VIEW3D_OT_snap_measure
from ..operators.session import TOOL_ID
from ..scene.stubs import Context
from ..store.settings import settings_of
from . import kind_menu

_START = {"properties": [("from_toolbar", True)]}


class ObjectModeTool(bpy.types.WorkSpaceTool):
    bl_space_type = "VIEW_3D"
    bl_context_mode = "OBJECT"
    bl_idname = TOOL_ID
    bl_label = "Snap Measure"
    bl_description = VIEW3D_OT_snap_measure.bl_description
    bl_icon = str(Path(__file__).with_name("tool_icon"))  # Blender adds .dat; tools/icon.py writes it.
    bl_keymap = (
        (VIEW3D_OT_snap_measure.bl_idname, {"type": "MOUSEMOVE", "value": "ANY", "any": True}, _START),
        (VIEW3D_OT_snap_measure.bl_idname, {"type": "LEFTMOUSE", "value": "PRESS"}, _START),
    )

    @staticmethod
    def draw_settings(context: Context, layout: UILayout, _tool: WorkSpaceTool) -> None:
        kind_menu.draw(layout, settings_of(context.scene))
        if context.region.type == "TOOL_HEADER":
            layout.popover("VIEW3D_PT_snap_measure_snapping")


class EditModeTool(ObjectModeTool):
    bl_context_mode = "EDIT_MESH"


def register() -> None:
    for tool in (ObjectModeTool, EditModeTool):
        bpy.utils.register_tool(tool, after={"builtin.measure"})


def unregister() -> None:
    for tool in (EditModeTool, ObjectModeTool):
        bpy.utils.unregister_tool(tool)
