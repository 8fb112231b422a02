"""Blender's handlers, turned into three signals for whatever keeps something derived from the scene."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import bpy


@dataclass
class Change:
    """One evaluation of a depsgraph. Objects are named by session_uid."""

    depsgraph: Any
    touched: dict[int, int] = field(default_factory=dict)  # Moved or reshaped, with the evaluated object's address.
    reshaped: set[int] = field(default_factory=set)
    collections: bool = False  # Membership or visibility may differ.
    scene: bool = False  # Selection, hiding or a name may differ.


on_change: list[Callable[[Change], None]] = []
on_undo: list[Callable[[], None]] = []  # Every reference to Blender's data is stale.
on_load: list[Callable[[], None]] = []  # Another file is about to open, or the extension to stop.
on_loaded: list[Callable[[], None]] = []
on_save: list[Callable[[], None]] = []
on_saved: list[Callable[[], None]] = []


@bpy.app.handlers.persistent
def _evaluated(_scene: Any, depsgraph: Any = None) -> None:
    if depsgraph is None or depsgraph.mode != "VIEWPORT":  # Renders call from their own thread.
        return
    change = Change(depsgraph)
    for update in depsgraph.updates:
        data: Any = update.id
        if isinstance(data, bpy.types.Object):
            original: Any = data.original
            uid = original.session_uid
            # Sculpting moves vertices in place and flags only the shading.
            if update.is_updated_geometry or data.mode == "SCULPT":
                change.reshaped.add(uid)
            if uid in change.reshaped or update.is_updated_transform:
                change.touched[uid] = data.as_pointer()
            else:
                change.scene = True
        change.collections |= isinstance(data, bpy.types.Collection)
        change.scene |= isinstance(data, bpy.types.Scene)
    if change.touched or change.collections or change.scene:
        for listener in on_change:
            listener(change)


def _relay(listeners: list[Callable[[], None]]) -> Any:
    @bpy.app.handlers.persistent
    def handler(*_: Any) -> None:
        for listener in list(listeners):
            listener()

    return handler


_HANDLERS = {
    "depsgraph_update_post": _evaluated,
    "frame_change_post": _evaluated,
    "undo_post": _relay(on_undo),
    "redo_post": _relay(on_undo),
    "load_pre": _relay(on_load),
    "load_post": _relay(on_loaded),
    "save_pre": _relay(on_save),
    "save_post": _relay(on_saved),
    "save_post_fail": _relay(on_saved),
}


def register() -> None:
    for name, handler in _HANDLERS.items():
        # First, so that a script's own handler can already snap to the new state.
        getattr(bpy.app.handlers, name).insert(0, handler)


def unregister() -> None:
    for listener in [*on_save, *on_load]:
        listener()
    for name, handler in _HANDLERS.items():
        handlers = getattr(bpy.app.handlers, name)
        if handler in handlers:
            handlers.remove(handler)
