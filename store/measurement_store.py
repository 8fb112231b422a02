"""A scene's measurements: records in the .blend, each followed by a live measurement while the file is open.

A record's `key` names one set of points and changes when they do. Live ones stay for every key seen,
so undo and redo find them again, knowing all that happened since the record was written.
"""

from __future__ import annotations

import uuid
from collections.abc import Sequence
from typing import NamedTuple

import bpy
from bpy.types import Depsgraph, Scene

from ..core.errors import Undefined
from ..core.geometry.vectors import Array
from ..core.kinds import KINDS
from ..core.measuring.pick import Pick
from ..scene import changes, notices
from ..scene.stubs import current_context, present
from .live_measurement import LiveMeasurement
from .naming import free_name
from .points import Lookup, Point
from .records import SnapMeasureRecord
from .settings import settings_of

FORMAT_VERSION = 2
NEWER_FORMAT = "These measurements come from a newer Snap Measure and are left untouched. Update the extension."

_live: dict[int, dict[str, LiveMeasurement | None]] = {}  # By the scene's session_uid, then the key.


class Entry(NamedTuple):
    record: SnapMeasureRecord
    live: LiveMeasurement


def is_newer(scene: Scene) -> bool:
    return settings_of(scene).format_version > FORMAT_VERSION


def _bound(scene: Scene, lookup: Lookup, is_from_file: bool = False) -> list[Entry]:
    if is_newer(scene):
        notices.post(NEWER_FORMAT)
        return []
    lives, entries = _live.setdefault(scene.session_uid, {}), []
    for record in settings_of(scene).measurements:
        key = record.key
        if key not in lives:
            # A copied scene's records are as old as the last save; the original's live ones know better.
            twin = next((live for others in _live.values() if (live := others.get(key))), None)
            lives[key] = (
                twin.copy_into(scene, lookup)
                if twin and not is_from_file
                else LiveMeasurement.load(record.data, lookup)
            )
            if lives[key] is None:
                notices.post(f'The measurement "{record.name}" cannot be read and is left untouched')
        if live := lives[key]:
            entries.append(Entry(record, live))
    return entries


def entries(scene: Scene, depsgraph: Depsgraph | None = None) -> list[Entry]:
    """Oldest first, with current values."""
    if not settings_of(scene).measurements and not is_newer(scene):
        return []
    lookup = Lookup(depsgraph or bpy.context.evaluated_depsgraph_get())
    found = _bound(scene, lookup)
    for _, live in found:
        if live.is_stale:
            live.update(lookup)
    return found


def known(scene: Scene, record: SnapMeasureRecord) -> LiveMeasurement | None:
    """As of the last update, for drawing lists cheaply."""
    return _live.get(scene.session_uid, {}).get(record.key)


def _store(scene: Scene, live: LiveMeasurement, record: SnapMeasureRecord | None = None) -> Entry:
    if is_newer(scene):
        raise Undefined(NEWER_FORMAT)
    if scene.library:
        raise Undefined("A linked scene cannot store measurements")
    lookup = Lookup(bpy.context.evaluated_depsgraph_get())
    live.update(lookup)
    # With another point still lost, mending one is progress all the same.
    if live.problem and (record is None or None not in live.picks(lookup)):
        raise Undefined(live.problem)
    settings = settings_of(scene)
    if record is None:
        name = free_name(settings.measurements, live, lookup)
        record = settings.measurements.add()
        record.name, record.uid = name, uuid.uuid4().hex
        settings.active_index = len(settings.measurements) - 1
    elif live.problem and (previous := known(scene, record)):
        live.reading = previous.reading
    key = uuid.uuid4().hex
    _live.setdefault(scene.session_uid, {})[key] = live
    record.key, record.data, settings.format_version = key, live.dump(lookup), FORMAT_VERSION
    return Entry(record, live)


def add(scene: Scene, kind: str, points: Sequence[Point], plane: Array | None = None) -> Entry:
    """Raises Undefined, and stores nothing, if the points do not fit the kind."""
    if not isinstance(kind, str) or kind not in KINDS:
        raise Undefined(f"There is no measurement kind {kind!r}; use one of {', '.join(KINDS)}")
    if not points:
        raise Undefined(f"{KINDS[kind].label} needs {KINDS[kind].needs}")
    return _store(scene, LiveMeasurement(kind, points, plane=plane))


def move_point(scene: Scene, entry: Entry, number: int, pick: Pick) -> Entry:
    points = [point.copy() for point in entry.live.points]
    points[number] = Point.of(pick)
    return _store(scene, LiveMeasurement(entry.live.kind, points, plane=entry.live.plane), entry.record)


def by_uid(scene: Scene, uid: str, likely_index: int = 0) -> Entry | None:
    records = settings_of(scene).measurements
    if scene == current_context().scene:
        bpy.context.evaluated_depsgraph_get()  # Lets pending changes mark their measurements.
    if likely_index < len(records) and records[likely_index].uid == uid and not is_newer(scene):
        live = known(scene, records[likely_index])
        if live and not live.is_stale:
            return Entry(records[likely_index], live)
    found = entries(scene) if scene == current_context().scene else _bound(scene, Lookup())
    return next((entry for entry in found if entry.record.uid == uid), None)


def active(scene: Scene) -> Entry | None:
    settings = settings_of(scene)
    if not 0 <= settings.active_index < len(settings.measurements):
        return None
    return by_uid(scene, settings.measurements[settings.active_index].uid, settings.active_index)


def activate(scene: Scene, uid: str) -> bool:
    uids = [record.uid for record in settings_of(scene).measurements]
    if uid in uids:
        settings_of(scene).active_index = uids.index(uid)
    return uid in uids


def remove(scene: Scene, index: int) -> None:
    settings = settings_of(scene)
    settings.measurements.remove(index)
    settings.active_index = max(min(settings.active_index, len(settings.measurements) - 1), 0)


def _follow(change: changes.Change) -> None:
    """Anchors look at every state of a mesh: a move and then a renumbering are each plain, both at once are not."""
    scene = present(change.depsgraph.scene)
    touched = set(change.touched)
    with notices.reporting("Updating measurements"):
        for live in _live.get(scene.session_uid, {}).values():
            if live and not live.is_stale:
                live.is_stale = (
                    change.collections
                    or not live.uids.isdisjoint(touched)
                    or (change.scene and (live.caster.was_used or bool(live.problem)))
                    or live.caster.is_affected(touched, change.depsgraph)
                )
        entries(scene, change.depsgraph)


def _mark_stale() -> None:
    for lives in _live.values():
        for live in filter(None, lives.values()):
            live.is_stale = True


def bind_all() -> None:
    """Tie names to objects now, before anything is renamed."""
    lookup = Lookup()
    for scene in bpy.data.scenes:
        _bound(scene, lookup, is_from_file=True)


def _loaded() -> None:
    _live.clear()
    notices.dismiss()
    bind_all()
    with notices.reporting("Updating measurements"):
        entries(current_context().scene)


def _write_records() -> None:
    lookup = Lookup()
    for scene in getattr(bpy.data, "scenes", ()):  # Out of reach while Blender starts or stops.
        for record, live in [] if scene.library else _bound(scene, lookup):
            if (data := live.dump(lookup)) != record.data:
                record.data, settings_of(scene).format_version = data, FORMAT_VERSION


def register() -> None:
    # Blender's data is out of reach while an extension registers.
    bpy.app.timers.register(bind_all, persistent=True)


def unregister() -> None:
    if bpy.app.timers.is_registered(bind_all):
        bpy.app.timers.unregister(bind_all)


LISTENERS = (
    changes.on_change.to(_follow),
    changes.on_undo.to(_mark_stale),
    changes.on_save.to(_write_records),
    changes.on_load.to(_live.clear),
    changes.on_loaded.to(_loaded),
)
