"""Blender's handlers, turned into signals for whatever keeps something derived from the scene.

Handlers are only hints. Blender calls none for what other handlers changed, or when an exporter sets the
frame back. So whoever is about to use something derived calls `settle` first.
"""

from __future__ import annotations

from _thread import get_ident
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import bpy
from bpy.types import Depsgraph, Scene

from .signals import Signal
from .stubs import original_of, present

Handlers = list[Callable[..., None]]


@dataclass
class Change:
    """One evaluation of a viewport's depsgraph. Objects are named by session_uid."""

    depsgraph: Depsgraph
    touched: dict[int, int] = field(default_factory=dict)  # Moved or reshaped, with the evaluated object's address.
    reshaped: set[int] = field(default_factory=set)
    others: set[int] = field(default_factory=set)  # Changed in another way, perhaps renamed.
    collections: bool = False  # Membership or visibility may differ.
    scene: bool = False  # Selection, hiding or a name may differ.
    is_new_frame: bool = False
    everything: bool = False  # Nobody said what changed, so anything may have.


@dataclass
class _Watch:
    """What is known of one depsgraph."""

    frame: float
    is_in_doubt: bool = False
    repeat: Change | None = None  # Other handlers may have changed these objects again.
    tags: set[tuple[int, bool, bool, bool]] | None = None  # As the other handlers found them.


on_change: Signal[Change] = Signal()
on_undoing: Signal[[]] = Signal()  # Undo or redo is about to replace Blender's data.
on_undo: Signal[[]] = Signal()  # Every reference to Blender's data is stale.
on_load: Signal[[]] = Signal(latest_first=True)  # Another file may be about to open, or the extension to stop.
on_loaded: Signal[[]] = Signal()
on_save: Signal[[]] = Signal()
on_saved: Signal[[]] = Signal()

_watches: dict[int, _Watch] = {}  # By the depsgraph's address.
_main_thread = 0


def doubt_everything() -> None:
    for watch in list(_watches.values()):
        watch.is_in_doubt = True


def _frame_of(depsgraph: Depsgraph) -> float:
    return present(depsgraph.scene_eval).frame_float


def _watch_of(depsgraph: Depsgraph) -> _Watch:
    address = depsgraph.as_pointer()
    return _watches.get(address) or _watches.setdefault(address, _Watch(_frame_of(depsgraph)))


def _announce(change: Change, watch: _Watch) -> None:
    if earlier := watch.repeat:
        change.touched = earlier.touched | change.touched
        change.reshaped, change.others = earlier.reshaped | change.reshaped, earlier.others | change.others
        change.collections |= earlier.collections
        change.scene |= earlier.scene
    if watch.is_in_doubt:
        change.everything = change.collections = change.scene = True
    watch.frame, watch.is_in_doubt, watch.repeat, watch.tags = _frame_of(change.depsgraph), False, None, None
    if change.touched or change.collections or change.scene:
        on_change.emit(change)


def settle(depsgraph: Depsgraph) -> None:
    """Announce whatever may have changed without a handler."""
    watch, handlers = _watch_of(depsgraph), bpy.app.handlers
    if _main_thread and (
        _updated not in handlers.depsgraph_update_post or _new_frame not in handlers.frame_change_post
    ):
        _add_handlers()  # Scripts clear these lists to be rid of their own.
        doubt_everything()
    watch.is_in_doubt |= watch.frame != _frame_of(depsgraph)
    if watch.is_in_doubt or watch.repeat:
        _announce(Change(depsgraph), watch)


def _tags(depsgraph: Depsgraph) -> set[tuple[int, bool, bool, bool]]:
    """Touches no original, since a handler may have just deleted one."""
    return {
        (present(each.id).as_pointer(), each.is_updated_transform, each.is_updated_geometry, each.is_updated_shading)
        for each in depsgraph.updates
    }


def _read(depsgraph: Depsgraph, is_new_frame: bool) -> Change:
    change = Change(depsgraph, is_new_frame=is_new_frame)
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
                change.others.add(uid)
                change.scene = True
        change.collections |= isinstance(data, bpy.types.Collection)
        change.scene |= isinstance(data, bpy.types.Scene)
    return change


def _is_ours(depsgraph: Depsgraph | None) -> bool:
    """Renders and exporters have depsgraphs of their own. Bakes run a viewport's, on their own thread."""
    if depsgraph is None or depsgraph.mode != "VIEWPORT":
        return False
    if get_ident() != _main_thread:
        doubt_everything()
        return False
    return depsgraph == present(depsgraph.view_layer).depsgraph


def _evaluated(depsgraph: Depsgraph, handlers: Handlers, own: Callable[..., None], last: Callable[..., None]) -> None:
    watch, is_new_frame = _watch_of(depsgraph), own is _new_frame
    while last in handlers[:-1]:  # Left over from a call that skipped it.
        handlers.remove(last)
    if handlers[0] is own:  # After another handler, the depsgraph may list objects that no longer exist.
        watch.is_in_doubt |= not is_new_frame and watch.frame != _frame_of(depsgraph)
        change = _read(depsgraph, is_new_frame)
        _announce(change, watch)
        if len(handlers) == 1:
            return
        watch.repeat, watch.tags = replace(change), None if is_new_frame else _tags(depsgraph)
    watch.is_in_doubt = True
    handlers.append(last)


def _after_the_others(
    depsgraph: Depsgraph, handlers: Handlers, own: Callable[..., None], last: Callable[..., None]
) -> None:
    """If they tagged nothing new, only what had changed anyway can have changed again."""
    watch = _watch_of(depsgraph)
    watch.is_in_doubt, watch.tags = watch.tags is None or watch.tags != _tags(depsgraph), None
    if handlers[-1] is last:
        handlers.pop()
        if own in handlers[1:]:
            handlers.remove(own)
            handlers.insert(0, own)


@bpy.app.handlers.persistent
def _updated(_scene: Scene, depsgraph: Depsgraph | None = None) -> None:
    if _is_ours(depsgraph):
        _evaluated(present(depsgraph), bpy.app.handlers.depsgraph_update_post, _updated, _after_update)


def _after_update(_scene: Scene, depsgraph: Depsgraph | None = None) -> None:
    if _is_ours(depsgraph):
        _after_the_others(present(depsgraph), bpy.app.handlers.depsgraph_update_post, _updated, _after_update)


@bpy.app.handlers.persistent
def _new_frame(_scene: Scene, depsgraph: Depsgraph | None = None) -> None:
    if _is_ours(depsgraph):
        _evaluated(present(depsgraph), bpy.app.handlers.frame_change_post, _new_frame, _after_new_frame)


def _after_new_frame(_scene: Scene, depsgraph: Depsgraph | None = None) -> None:
    if _is_ours(depsgraph):
        _after_the_others(present(depsgraph), bpy.app.handlers.frame_change_post, _new_frame, _after_new_frame)


def _relay(*actions: Callable[[], object]) -> Callable[..., None]:
    @bpy.app.handlers.persistent
    def handler(*_: object) -> None:
        for action in actions:
            action()

    return handler


_HANDLERS = {
    "depsgraph_update_post": _updated,
    "frame_change_post": _new_frame,
    "undo_pre": _relay(on_undoing.emit),
    "redo_pre": _relay(on_undoing.emit),
    "undo_post": _relay(doubt_everything, on_undo.emit),
    "redo_post": _relay(doubt_everything, on_undo.emit),
    "load_pre": _relay(on_load.emit),
    "load_post": _relay(_watches.clear, on_loaded.emit),
    "save_pre": _relay(on_save.emit),
    "save_post": _relay(on_saved.emit),
    "save_post_fail": _relay(on_saved.emit),
}


def _add_handlers() -> None:
    for name, handler in _HANDLERS.items():
        if handler not in (handlers := getattr(bpy.app.handlers, name)):
            handlers.insert(0, handler)  # First, so that a script's own handler can already snap to the new state.


def register() -> None:
    global _main_thread
    _main_thread = get_ident()
    _add_handlers()


def unregister() -> None:
    global _main_thread
    on_save.emit()
    on_load.emit()
    _main_thread = 0
    _watches.clear()
    extras = [("depsgraph_update_post", _after_update), ("frame_change_post", _after_new_frame)]
    for name, handler in [*_HANDLERS.items(), *extras]:
        while handler in (handlers := getattr(bpy.app.handlers, name)):
            handlers.remove(handler)
