"""The tool's changes to the list of measurements, each of which Ctrl+Z takes back.

Outside Object and Pose Mode, Blender's undo steps hold no scene data. There the changes are kept here, and Ctrl+Z
takes them back for as long as they are the last thing that the user did.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from bpy.types import Scene

from ..core.errors import Undefined
from ..core.measuring.pick import Pick
from ..scene import changes
from ..scene.stubs import Context
from ..store import measurement_store, naming, undo
from ..store.settings import settings_of
from ..viewport import panes

_FIELDS = ("uid", "key", "data", "name", "hide")
_VECTORS = ("color", "offset")
Listing = Sequence[Mapping[str, object]]

_earlier: list[tuple[int, Listing]] = []  # A scene's session_uid, and its records before a change.


def listing(scene: Scene) -> Listing:
    """To pass to `done` after a change."""
    return [
        {name: getattr(record, name) for name in _FIELDS} | {name: tuple(getattr(record, name)) for name in _VECTORS}
        for record in settings_of(scene).measurements
    ]


def done(context: Context, name: str, before: Listing) -> None:
    if not undo.push(context, name):
        _earlier.append((context.scene.session_uid, before))
        _note_differences(context.scene, before)


def _note_differences(scene: Scene, before: Listing) -> None:
    """So that they outlast Blender's own undo."""
    old, new = ({str(fields["uid"]): fields for fields in each} for each in (before, listing(scene)))
    for uid in old | new:
        if old.get(uid) != new.get(uid):
            undo.note(scene, uid)


def take_back(context: Context) -> bool:
    """False if it is for Blender to undo."""
    if undo.has_steps(context) or not _earlier or _earlier[-1][0] != context.scene.session_uid:
        return False
    own, before = settings_of(context.scene), _earlier.pop()[1]
    _note_differences(context.scene, before)
    own.measurements.clear()
    for fields in before:
        record = own.measurements.add()
        for name, value in fields.items():
            setattr(record, name, value)
    own.active_index = max(min(own.active_index, len(before) - 1), 0)
    return True


def name_new(context: Context, entry: measurement_store.Entry, picks: Sequence[Pick]) -> None:
    record, live = entry
    shapes = (each for each in context.scene.objects if each.type not in ("CAMERA", "LIGHT"))
    is_alone = next(shapes, None) is None or next(shapes, None) is None
    record.name = naming.telling_name(settings_of(context.scene).measurements, live.kind, live.reading, picks, is_alone)


def delete(context: Context, uid: str = "") -> str:
    """Without a uid, the active measurement. Returns its name."""
    scene, own = context.scene, settings_of(context.scene)
    is_there = not uid or measurement_store.activate(scene, uid)
    entry = measurement_store.active(scene) if is_there and own.show_measurements and not scene.library else None
    if entry is None or entry.record.hide:
        raise Undefined("No measurement is selected. Leave the tool to delete from the model")
    name, before = entry.record.name, listing(scene)
    measurement_store.remove(scene, own.active_index)
    panes.redraw()
    done(context, "Delete Measurement", before)
    return name


def _forget_after_edit(change: changes.Change) -> None:
    if change.touched:
        _earlier.clear()


LISTENERS = (
    changes.on_change.to(_forget_after_edit),
    changes.on_undo.to(_earlier.clear),
    changes.on_load.to(_earlier.clear),
)
