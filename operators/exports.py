"""Commands that write files."""

from __future__ import annotations

from typing import TYPE_CHECKING

import bpy
from bpy.props import EnumProperty, IntProperty, StringProperty
from bpy_extras.io_utils import ExportHelper

from ..core.formats import files, png, table
from ..core.geometry.vectors import Array
from ..core.geometry.view import View
from ..draw import picture
from ..scene import inventories
from ..scene.stubs import Context, Operator
from ..store import settings, table_rows
from ..viewport import panes, regions
from .commands import NeedsMeasurements

_DIALECTS = {"COMMA": (",", "."), "SEMICOLON": (";", ",")}


class FileExport(Operator, ExportHelper):  # pyright: ignore[reportIncompatibleMethodOverride]
    if TYPE_CHECKING:
        filepath: str


def _save(operator: FileExport, content: bytes) -> set[str]:
    if not operator.filepath:
        operator.report({"ERROR"}, "Choose a file to write")
        return {"CANCELLED"}
    path = bpy.path.abspath(operator.filepath)
    try:
        files.write_whole(path, content)
    except (OSError, ValueError) as error:
        operator.report({"ERROR"}, f'Cannot write "{path}": {getattr(error, "strerror", None) or error}')
        return {"CANCELLED"}
    operator.report({"INFO"}, f'Saved "{path}"')
    return {"FINISHED"}


class VIEW3D_OT_snap_measure_export_csv(NeedsMeasurements, FileExport):
    """Save all measurements as a table for spreadsheets"""

    bl_idname = "view3d.snap_measure_export_csv"
    bl_label = "Export CSV"

    filename_ext = ".csv"
    filter_glob: StringProperty(default="*.csv", options={"HIDDEN"})
    dialect: EnumProperty(
        name="Numbers",
        description="How your spreadsheet writes numbers",
        items=[
            ("COMMA", "Decimal Point", "1.5, with commas between columns"),
            ("SEMICOLON", "Decimal Comma", "1,5, with semicolons between columns"),
        ],
    )

    def execute(self, context: Context) -> set[str]:
        text = table.write(table_rows.rows(context.scene), settings.unit_style(context.scene), *_DIALECTS[self.dialect])
        # Without the byte order mark, Excel reads the file in a legacy code page.
        return _save(self, text.encode("utf-8-sig", errors="replace"))


class VIEW3D_OT_snap_measure_copy_table(NeedsMeasurements, Operator):
    """Copy all measurements to the clipboard, ready to paste into a spreadsheet"""

    bl_idname = "view3d.snap_measure_copy_table"
    bl_label = "Copy Table"

    def execute(self, context: Context) -> set[str]:
        rows = table_rows.rows(context.scene)
        # Blender adds the carriage returns that Windows wants.
        text = table.write(rows, settings.unit_style(context.scene), "\t").replace("\r\n", "\n")
        context.window_manager.clipboard = text
        self.report({"INFO"}, f"Copied a table of {len(rows)}")
        return {"FINISHED"}


class VIEW3D_OT_snap_measure_export_image(FileExport):
    """Save a picture of the view with its measurements and overlays"""

    bl_idname = "view3d.snap_measure_export_image"
    bl_label = "Export Image"

    filename_ext = ".png"
    filter_glob: StringProperty(default="*.png", options={"HIDDEN"})
    width: IntProperty(name="Width", description="The image's width", subtype="PIXEL", default=1920, min=16, max=8192)
    height: IntProperty(
        name="Height", description="The image's height", subtype="PIXEL", default=1080, min=16, max=8192
    )

    def execute(self, context: Context) -> set[str]:
        pane = None if bpy.app.background else panes.main_pane(context)
        if pane is None and (context.scene.camera is None or context.scene.camera.type != "CAMERA"):
            self.report({"ERROR"}, "There is no 3D viewport, and the scene has no camera")
            return {"CANCELLED"}
        try:
            pixels = self._render(context, pane)
        except RuntimeError as error:
            self.report({"ERROR"}, f"Cannot draw the image: {error}")
            return {"CANCELLED"}
        finally:
            inventories.release_unless_held()
        return _save(self, png.encode(pixels))

    def _render(self, context: Context, pane: panes.Pane | None) -> Array:
        if pane is None:
            view = panes.scene_camera(context, self.width, self.height)
            return picture.render(context, view, max(min(self.width / 1600, self.height / 900), 1.0))
        seen = View(*panes.camera_of(pane.region))
        scale = regions.ui_scale() * max(min(self.width / seen.width, self.height / seen.height), 0.8)
        return picture.render(context, picture.fitted(seen, self.width, self.height), scale, pane.space, pane.region)


CLASSES = (VIEW3D_OT_snap_measure_copy_table, VIEW3D_OT_snap_measure_export_csv, VIEW3D_OT_snap_measure_export_image)
