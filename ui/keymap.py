"""The shortcut that starts the tool, and the click that selects a label."""

from __future__ import annotations

from bpy.types import KeyMap, KeyMapItem

from ..operators.measure import VIEW3D_OT_snap_measure, VIEW3D_OT_snap_measure_select
from ..operators.resting import FIRST_KEYMAP
from ..scene.stubs import Context, current_context, present

KEYMAP = "3D View"
_added: list[tuple[KeyMap, KeyMapItem]] = []


def users_items(context: Context) -> tuple[KeyMap | None, list[KeyMapItem]]:
    """The keymap and the shortcuts as the user has set them."""
    keymap = present(context.window_manager.keyconfigs.user).keymaps.get(KEYMAP)
    items = keymap.keymap_items if keymap else ()
    return keymap, [item for item in items if item.idname == VIEW3D_OT_snap_measure.bl_idname]


def register() -> None:
    manager = current_context().window_manager
    if config := manager.keyconfigs.addon:
        keymap = config.keymaps.new(name=KEYMAP, space_type="VIEW_3D")
        _added.append(
            (keymap, keymap.keymap_items.new(VIEW3D_OT_snap_measure.bl_idname, "M", "PRESS", shift=True, alt=True))
        )
        # Before the active tool, which would select what lies behind the label.
        keymap = config.keymaps.new(name=FIRST_KEYMAP)
        _added.append((keymap, keymap.keymap_items.new(VIEW3D_OT_snap_measure_select.bl_idname, "LEFTMOUSE", "PRESS")))


def unregister() -> None:
    while _added:
        keymap, item = _added.pop()
        keymap.keymap_items.remove(item)
