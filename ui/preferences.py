"""The extension's preferences."""

from __future__ import annotations

import bpy
import rna_keymap_ui
from bpy.props import IntProperty

from ..scene.stubs import Context
from ..store import settings
from ..viewport import panes
from . import keymap


class SnapMeasurePreferences(bpy.types.AddonPreferences):
    bl_idname = settings.EXTENSION

    snap_radius: IntProperty(
        name="Snap Radius",
        description="How near the pointer an element must be to snap, before the display's scale",
        subtype="PIXEL",
        default=settings.DEFAULT_PREFERENCES["snap_radius"],
        min=2,
        max=64,
    )
    label_size: IntProperty(
        name="Label Size",
        description="The size of the labels' text, before the display's scale",
        default=settings.DEFAULT_PREFERENCES["label_size"],
        min=8,
        max=32,
        update=lambda _owner, _context: panes.redraw(),
    )

    def draw(self, context: Context) -> None:
        layout = self.layout
        column = layout.column()
        column.use_property_split = True
        column.prop(self, "snap_radius")
        column.prop(self, "label_size")
        user_keymap, items = keymap.users_items(context)
        column = layout.column()
        column.context_pointer_set("keymap", user_keymap)
        for item in items:
            rna_keymap_ui.draw_kmi([], context.window_manager.keyconfigs.user, user_keymap, item, column, 0)
