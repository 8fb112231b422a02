"""Blender's handlers, turned into signals for whatever keeps something derived from the scene."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import bpy
from bpy.types import Depsgraph, Scene

from .signals import Signal
from .stubs import original_of


@dataclass
class Change:
    """One evaluation of a depsgraph. Objects are named by session_uid."""

    depsgraph: Depsgraph
    touched: dict[int, int] = field(default_factory=dict)  # Moved or reshaped, with the evaluated object's address.
    reshaped: set[int] = field(default_factory=set)
    collections: bool = False  # Membership or visibility may differ.
    scene: bool = False  # Selection, hiding or a name may differ.


on_change: Signal[Change] = Signal()
on_undo: Signal[[]] = Signal()  # Every reference to Blender's data is stale.
on_load: Signal[[]] = Signal(latest_first=True)  # Another file is about to open, or the extension to stop.
on_loaded: Signal[[]] = Signal()
on_save: Signal[[]] = Signal()
on_saved: Signal[[]] = Signal()


@bpy.app.handlers.persistent
def _evaluated(_scene: Scene, depsgraph: Depsgraph | None = None) -> None:
    if depsgraph is None or depsgraph.mode != "VIEWPORT":  # Renders call from their own thread.
        return
    change = Change(depsgraph)
    for update in depsgraph.updates:
        data = update.id
        if isinstance(data, bpy.types.Object):
            uid = original_of(data).session_uid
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
        on_change.emit(change)


def _relay(signal: Signal[[]]) -> Callable[..., None]:
    @bpy.app.handlers.persistent
    def handler(*_: object) -> None:
        signal.emit()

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
    on_save.emit()
    on_load.emit()
    for name, handler in _HANDLERS.items():
        handlers = getattr(bpy.app.handlers, name)
        if handler in handlers:
            handlers.remove(handler)
