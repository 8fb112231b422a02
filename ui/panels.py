"""The Measure tab of the sidebar: the main action first, the rest in closed sub-panels."""

from __future__ import annotations

from typing import Any

import bpy

from ..core.reading import KINDS
from ..operators import session
from ..scene import ledger, notices, settings, viewports
from . import listing


class InSidebar:
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Measure"


class Closed(InSidebar):
    bl_parent_id = "VIEW3D_PT_snap_measure"
    bl_options = {"DEFAULT_CLOSED"}
    layout: Any

    def draw(self, context: Any) -> None:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        self.draw_settings(self.layout, context, context.scene.snap_measure)

    def draw_settings(self, layout: Any, context: Any, own: Any) -> None:
        raise NotImplementedError


def _with_picker(layout: Any, own: Any, name: str, purpose: str) -> None:
    row = layout.row(align=True)
    row.prop(own, name)
    row.operator("view3d.snap_measure", text="", icon="EYEDROPPER").purpose = purpose


class VIEW3D_PT_snap_measure(InSidebar, bpy.types.Panel):  # pyright: ignore
    bl_label = "Snap Measure"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        own, running = context.scene.snap_measure, session.running()
        row = layout.row()
        row.scale_y = 1.5
        if running and not running.from_toolbar and running.gestures.purpose == "MEASURE":
            row.operator("view3d.snap_measure_stop", icon="SNAP_ON", depress=True)
        else:
            row.operator("view3d.snap_measure", text="Measure", icon="SNAP_ON")
        layout.prop(own, "kind", text="")
        if not own.measurements:
            hint = layout.column()
            hint.active = False
            listing.paragraph(hint, context, KINDS[own.kind].how)
        if messages := [each for each in notices.posted() if each != ledger.NEWER_FORMAT]:
            box = layout.box()
            for message in messages[-4:]:
                listing.paragraph(box, context, message, "ERROR")
            box.operator("view3d.snap_measure_dismiss")
        listing.draw(layout, context)


class VIEW3D_PT_snap_measure_snapping(Closed, bpy.types.Panel):  # pyright: ignore
    bl_label = "Snapping"

    def draw_settings(self, layout: Any, context: Any, own: Any) -> None:
        column = layout.column(heading="Snap To", align=True)
        for switch in (*settings.SNAP_SWITCHES.values(), "snap_grid"):
            column.prop(own, switch)
        layout.prop(own, "selected_only")
        if preferences := settings.preferences():
            layout.prop(preferences, "snap_radius", text="Radius")


class VIEW3D_PT_snap_measure_units(Closed, bpy.types.Panel):  # pyright: ignore
    bl_label = "Units"

    def draw_settings(self, layout: Any, context: Any, own: Any) -> None:
        layout.prop(own, "unit")
        layout.prop(own, "second_unit")
        layout.prop(own, "precision")
        if {settings.unit_style(context.scene).unit, own.second_unit} & {"FEET_INCHES", "INCH_FRACTIONS"}:
            layout.prop(own, "fraction")


class VIEW3D_PT_snap_measure_overlays(Closed, bpy.types.Panel):  # pyright: ignore
    bl_label = "Overlays"

    def draw_settings(self, layout: Any, context: Any, own: Any) -> None:
        column = layout.column(heading="Show", align=True)
        for switch in ("show_loupe", "show_outline", "show_ghost", "show_dots", "show_wire"):
            column.prop(own, switch)
        if own.show_wire:
            column.prop(own, "wire_triangles")
        if own.show_dots or own.show_wire:
            layout.prop(own, "overlay_objects")
            layout.prop(own, "overlay_coloring")
            if own.overlay_coloring == "SINGLE":
                layout.prop(own, "overlay_color")


class VIEW3D_PT_snap_measure_grid(Closed, bpy.types.Panel):  # pyright: ignore
    bl_label = "Grid"

    def draw_settings(self, layout: Any, context: Any, own: Any) -> None:
        layout.row().prop(own, "grid_style", text="Style", expand=True)
        _with_picker(layout, own, "grid_plane", "GRID")


class VIEW3D_PT_snap_measure_section(Closed, bpy.types.Panel):  # pyright: ignore
    bl_label = "Section"

    def draw_header(self, context: Any) -> None:
        self.layout.prop(context.scene.snap_measure, "show_section", text="")

    def draw_settings(self, layout: Any, context: Any, own: Any) -> None:
        if own.show_section and not viewports.clips(context.space_data):
            listing.paragraph(layout, context, "Blender cuts the view only in Solid and Wireframe shading", "INFO")
        _with_picker(layout, own, "section_axis", "SECTION")
        column = layout.column()
        column.active = own.show_section
        for name in ("section_offset", "section_flip", "section_color"):
            column.prop(own, name)


class VIEW3D_PT_snap_measure_export(Closed, bpy.types.Panel):  # pyright: ignore
    bl_label = "Export"

    def draw_settings(self, layout: Any, context: Any, own: Any) -> None:
        column = layout.column(align=True)
        column.operator("view3d.snap_measure_export_csv", text="Export CSV…", icon="SPREADSHEET")
        column.operator("view3d.snap_measure_copy_table", icon="COPYDOWN")
        layout.operator("view3d.snap_measure_export_image", text="Export Image…", icon="IMAGE_DATA")


CLASSES = (
    VIEW3D_PT_snap_measure,
    VIEW3D_PT_snap_measure_snapping,
    VIEW3D_PT_snap_measure_units,
    VIEW3D_PT_snap_measure_overlays,
    VIEW3D_PT_snap_measure_grid,
    VIEW3D_PT_snap_measure_section,
    VIEW3D_PT_snap_measure_export,
)
