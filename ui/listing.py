"""The list of measurements, its menu, and the details of the active one."""

from __future__ import annotations

import textwrap
from typing import Any

import bpy

from ..core import units
from ..core.reading import KINDS
from ..scene import ledger, screen, settings


def paragraph(layout: Any, context: Any, text: str, icon: str = "NONE") -> None:
    """Labels do not wrap by themselves."""
    column = layout.column(align=True)
    column.scale_y = 0.85
    width = max(int(context.region.width / screen.ui_scale() / 6.2) - 13, 12)
    for number, line in enumerate(textwrap.wrap(text, width)):
        column.label(text=line, icon=icon if number == 0 or icon == "NONE" else "BLANK1", translate=False)


class VIEW3D_UL_snap_measure(bpy.types.UIList):
    def draw_item(self, context: Any, layout: Any, data: Any, item: Any, icon: Any, owner: Any, name: Any) -> None:  # pyright: ignore
        track = ledger.known_track(context.scene, item)
        is_sound = track is not None and not track.problem
        split = layout.split(factor=0.5, align=True)
        split.prop(item, "name", text="", emboss=False, icon=KINDS[track.kind].icon if track and is_sound else "ERROR")
        row = split.row(align=True)
        value = row.row()
        value.alignment, value.alert = "RIGHT", not is_sound
        style = settings.unit_style(context.scene)._replace(second_unit="NONE")
        value.label(text=track.text(style) if track else "Unreadable", translate=False)
        row.prop(item, "hide", text="", emboss=False, icon="HIDE_ON" if item.hide else "HIDE_OFF")


class VIEW3D_MT_snap_measure(bpy.types.Menu):
    """Hide or clear all measurements"""

    bl_label = "Measurements"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.prop(context.scene.snap_measure, "show_measurements")
        layout.separator()
        layout.operator("view3d.snap_measure_clear", text="Clear All", icon="TRASH")


def _draw_active(layout: Any, context: Any, entry: ledger.Entry) -> None:
    record, track = entry
    row = layout.row(align=True)
    row.prop(record, "color", text="")
    row.separator()
    row.operator("view3d.snap_measure_frame", text="", icon="ZOOM_SELECTED")
    row.operator("view3d.snap_measure_copy", text="", icon="COPYDOWN")
    row.operator("view3d.snap_measure_delete", text="", icon="X")
    row.menu("VIEW3D_MT_snap_measure", text="", icon="DOWNARROW_HLT")
    if track.problem:
        box = layout.box()
        box.alert = True
        paragraph(box, context, f"{track.problem}. This is the last value; drag an end to mend it.", "ERROR")
        return
    column, style = layout.column(align=True), settings.unit_style(context.scene)
    column.scale_y = 0.85
    for name, size in track.parts():
        split = column.split(factor=0.4)
        left = split.row()
        left.alignment, left.active = "RIGHT", False
        left.label(text=name)
        split.label(text=units.text(size, "LENGTH", style), translate=False)


def draw(layout: Any, context: Any) -> None:
    scene, own = context.scene, context.scene.snap_measure
    if ledger.is_newer(scene):
        paragraph(layout.box(), context, ledger.NEWER_FORMAT, "ERROR")
    elif own.measurements:
        entries = ledger.entries(scene, context.view_layer.depsgraph)
        layout.template_list("VIEW3D_UL_snap_measure", "", own, "measurements", own, "active_index", rows=3, maxrows=8)
        active = own.measurements[own.active_index] if 0 <= own.active_index < len(own.measurements) else None
        if entry := next((each for each in entries if each.record == active), None):
            _draw_active(layout, context, entry)
        else:
            layout.operator("view3d.snap_measure_delete", icon="X")


CLASSES = (VIEW3D_UL_snap_measure, VIEW3D_MT_snap_measure)
