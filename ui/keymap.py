"""The shortcut that starts the tool."""

from __future__ import annotations

from typing import Any

import bpy

from ..operators.measure import VIEW3D_OT_snap_measure

KEYMAP = "3D View"
_added: list[tuple[Any, Any]] = []


def users_items(context: Any) -> tuple[Any, list[Any]]:
    """The keymap and the shortcuts as the user has set them."""
    keymap = context.window_manager.keyconfigs.user.keymaps.get(KEYMAP)
    items = keymap.keymap_items if keymap else ()
    return keymap, [item for item in items if item.idname == VIEW3D_OT_snap_measure.bl_idname]


def register() -> None:
    manager: Any = bpy.context.window_manager
    if config := manager.keyconfigs.addon:
        keymap = config.keymaps.new(name=KEYMAP, space_type="VIEW_3D")
        _added.append(
            (keymap, keymap.keymap_items.new(VIEW3D_OT_snap_measure.bl_idname, "M", "PRESS", shift=True, alt=True))
        )


def unregister() -> None:
    while _added:
        keymap, item = _added.pop()
        keymap.keymap_items.remove(item)
