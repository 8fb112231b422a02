"""A scene's measurements: records in the .blend, each followed by a track while the file is open.

A record's `key` names one set of points and changes when they do. Tracks stay for every key seen,
so undo and redo find them again, knowing all that happened since the record was written.
"""

from __future__ import annotations

import uuid
from collections.abc import Sequence
from typing import Any, NamedTuple

import bpy

from ..core import table
from ..core.placing import Pick
from ..core.reading import KINDS, Undefined
from . import changes, notices
from .points import Lookup, Point
from .track import Track

FORMAT_VERSION = 1
NEWER_FORMAT = "These measurements come from a newer Snap Measure and are left untouched. Update the extension."

_tracks: dict[int, dict[str, Track | None]] = {}  # By the scene's session_uid, then the key.


class Entry(NamedTuple):
    record: Any
    track: Track


def is_newer(scene: Any) -> bool:
    return scene.snap_measure.format_version > FORMAT_VERSION


def _bound(scene: Any, lookup: Lookup, is_from_file: bool = False) -> list[Entry]:
    if is_newer(scene):
        notices.post(NEWER_FORMAT)
        return []
    tracks, entries = _tracks.setdefault(scene.session_uid, {}), []
    for record in scene.snap_measure.measurements:
        key = record.key
        if key not in tracks:
            # A copied scene's records are as old as the last save; the original's tracks know better.
            twin = next((track for others in _tracks.values() if (track := others.get(key))), None)
            tracks[key] = (
                twin.copy_into(scene, lookup) if twin and not is_from_file else Track.load(record.data, lookup)
            )
            if tracks[key] is None:
                notices.post(f'The measurement "{record.name}" cannot be read and is left untouched')
        if track := tracks[key]:
            entries.append(Entry(record, track))
    return entries


def entries(scene: Any, depsgraph: Any = None) -> list[Entry]:
    """Oldest first, with current values."""
    if not scene.snap_measure.measurements and not is_newer(scene):
        return []
    lookup = Lookup(depsgraph or bpy.context.evaluated_depsgraph_get())
    found = _bound(scene, lookup)
    for _, track in found:
        if track.is_stale:
            track.update(lookup)
    return found


def known_track(scene: Any, record: Any) -> Track | None:
    """As of the last update, for drawing lists cheaply."""
    return _tracks.get(scene.session_uid, {}).get(record.key)


def _store(scene: Any, kind: str, points: Sequence[Point], record: Any = None) -> Entry:
    if is_newer(scene):
        raise Undefined(NEWER_FORMAT)
    if scene.library:
        raise Undefined("A linked scene cannot store measurements")
    lookup, track = Lookup(bpy.context.evaluated_depsgraph_get()), Track(kind, points)
    track.update(lookup)
    # With another point still lost, mending one is progress all the same.
    if track.problem and (record is None or None not in track.picks(lookup)):
        raise Undefined(track.problem)
    settings = scene.snap_measure
    if record is None:
        name = _free_name(settings.measurements, KINDS[kind].label)
        record = settings.measurements.add()
        record.name, record.uid = name, uuid.uuid4().hex
        settings.active_index = len(settings.measurements) - 1
    elif track.problem and (previous := known_track(scene, record)):
        track.reading = previous.reading
    key = uuid.uuid4().hex
    _tracks.setdefault(scene.session_uid, {})[key] = track
    record.key, record.data, settings.format_version = key, track.dump(lookup), FORMAT_VERSION
    return Entry(record, track)


def _free_name(records: Any, label: str) -> str:
    names = set(records.keys())
    number = 1 + sum(name.startswith(label) for name in names)
    while f"{label} {number}" in names:
        number += 1
    return f"{label} {number}"


def add(scene: Any, kind: str, points: Sequence[Point]) -> Entry:
    """Raises Undefined, and stores nothing, if the points do not fit the kind."""
    if not isinstance(kind, str) or kind not in KINDS:
        raise Undefined(f"There is no measurement kind {kind!r}; use one of {', '.join(KINDS)}")
    if not points:
        raise Undefined(f"{KINDS[kind].label} needs {KINDS[kind].needs}")
    return _store(scene, kind, points)


def move_point(scene: Any, entry: Entry, number: int, pick: Pick) -> Entry:
    points = [point.copy() for point in entry.track.points]
    points[number] = Point.of(pick)
    return _store(scene, entry.track.kind, points, entry.record)


def by_uid(scene: Any, uid: str, likely_index: int = 0) -> Entry | None:
    records = scene.snap_measure.measurements
    if scene == bpy.context.scene:
        bpy.context.evaluated_depsgraph_get()  # Lets pending changes mark their tracks.
    if likely_index < len(records) and records[likely_index].uid == uid and not is_newer(scene):
        track = known_track(scene, records[likely_index])
        if track and not track.is_stale:
            return Entry(records[likely_index], track)
    found = entries(scene) if scene == bpy.context.scene else _bound(scene, Lookup())
    return next((entry for entry in found if entry.record.uid == uid), None)


def active(scene: Any) -> Entry | None:
    settings = scene.snap_measure
    if not 0 <= settings.active_index < len(settings.measurements):
        return None
    return by_uid(scene, settings.measurements[settings.active_index].uid, settings.active_index)


def activate(scene: Any, uid: str) -> bool:
    uids = [record.uid for record in scene.snap_measure.measurements]
    if uid in uids:
        scene.snap_measure.active_index = uids.index(uid)
    return uid in uids


def remove(scene: Any, index: int) -> None:
    settings = scene.snap_measure
    settings.measurements.remove(index)
    settings.active_index = max(min(settings.active_index, len(settings.measurements) - 1), 0)


def rows(scene: Any) -> list[table.Row]:
    lookup = Lookup()
    return [
        table.Row(
            record.name, track.kind, track.reading.value, track.locations, track.object_names(lookup), track.state
        )
        for record, track in entries(scene)
    ]


def _follow(change: changes.Change) -> None:
    """Anchors look at every state of a mesh: a move and then a renumbering are each plain, both at once are not."""
    scene = change.depsgraph.scene
    touched = set(change.touched)
    with notices.reporting("Updating measurements"):
        for track in _tracks.get(scene.session_uid, {}).values():
            if track and not track.is_stale:
                track.is_stale = (
                    change.collections
                    or not track.uids.isdisjoint(touched)
                    or (change.scene and (track.caster.was_used or bool(track.problem)))
                    or track.caster.is_affected(touched, change.depsgraph)
                )
        entries(scene, change.depsgraph)


def _mark_stale() -> None:
    for tracks in _tracks.values():
        for track in filter(None, tracks.values()):
            track.is_stale = True


def bind_all() -> None:
    """Tie names to objects now, before anything is renamed."""
    lookup = Lookup()
    for scene in bpy.data.scenes:
        _bound(scene, lookup, is_from_file=True)


def _loaded() -> None:
    _tracks.clear()
    notices.dismiss()
    bind_all()
    with notices.reporting("Updating measurements"):
        entries(bpy.context.scene)


def _write_records() -> None:
    lookup = Lookup()
    for scene in getattr(bpy.data, "scenes", ()):  # Out of reach while Blender starts or stops.
        for record, track in [] if scene.library else _bound(scene, lookup):
            if (data := track.dump(lookup)) != record.data:
                record.data = data


def register() -> None:
    # Blender's data is out of reach while an extension registers.
    bpy.app.timers.register(bind_all, persistent=True)


def unregister() -> None:
    if bpy.app.timers.is_registered(bind_all):
        bpy.app.timers.unregister(bind_all)


changes.on_change.append(_follow)
changes.on_undo.append(_mark_stale)
changes.on_save.append(_write_records)
changes.on_load.append(_tracks.clear)
changes.on_loaded.append(_loaded)
