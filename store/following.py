"""Decides which measurements a change concerns, and when they are brought up to date.

A shown one is measured again at once. A hidden one is measured when it is asked for; meanwhile only its anchors
keep up, since a move and then a renumbering are each plain, and both at once are not.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial

import bpy
from bpy.types import Depsgraph, Scene, ViewLayer

from ..scene import changes, notices
from ..scene.stubs import current_context, present
from . import bindings
from .bindings import Entry
from .links import Lookup, ObjectLink
from .live_measurement import LiveMeasurement
from .settings import settings_of

_QUICK_SIZE = 2_000  # The anchors of a hidden measurement on a larger mesh wait for a pause in its edits,
_PAUSE_SECONDS = 0.5  # of this length.
_SPOT_CHECKS = 8  # Measurements whose objects are looked at whenever all are asked for.


@dataclass
class _Followed:
    """The view layer in which a scene's measurements are taken."""

    depsgraph: int  # Its address.
    layer: str
    stamps: dict[int, object] = field(default_factory=dict)  # By the objects' session_uid; see `_stamp`.
    next_check: int = 0
    resting: set[str] = field(default_factory=set)  # The keys that no record has any more.


_followed: dict[int, _Followed] = {}  # By the scene's session_uid.


def _stamp(link: ObjectLink, lookup: Lookup) -> object:
    """Cheap, and differs after most changes of an object. It catches those that no handler could announce."""
    original = link.find(lookup)
    evaluated = original and original.evaluated_get(lookup.depsgraph)
    return evaluated and (evaluated.as_pointer(), evaluated.matrix_world.copy(), evaluated.dimensions.copy())


def _take_stamps(followed: _Followed, lives: list[LiveMeasurement], lookup: Lookup) -> None:
    links = {link.uid: link for live in lives for link in live.links}
    followed.stamps.update({uid: _stamp(link, lookup) for uid, link in links.items() if uid not in followed.stamps})


def _in_layer(scene: Scene, depsgraph: Depsgraph) -> _Followed:
    followed, address = _followed.get(scene.session_uid), depsgraph.as_pointer()
    if followed is None or followed.depsgraph != address:
        followed = _followed[scene.session_uid] = _Followed(address, present(depsgraph.view_layer).name)
        for live in filter(None, bindings.lives_of(scene).values()):
            live.is_stale = live.is_behind = live.is_disturbed = True
    return followed


def layer_of(scene: Scene) -> ViewLayer:
    context, followed = current_context(), _followed.get(scene.session_uid)
    if scene == context.scene and context.view_layer.id_data == scene:
        return context.view_layer
    return (followed and scene.view_layers.get(followed.layer)) or scene.view_layers[0]


def evaluated(scene: Scene) -> Depsgraph:
    """The scene's depsgraph, with every pending change evaluated."""
    layer = layer_of(scene)
    depsgraph = current_context().evaluated_depsgraph_get() if layer == current_context().view_layer else None
    if depsgraph is None or depsgraph.scene != scene:
        layer.update()
    return present(layer.depsgraph)


def _refresh(scene_uid: int, live: LiveMeasurement) -> None:
    scene = bindings.scene_by_uid(scene_uid)
    if scene and (depsgraph := layer_of(scene).depsgraph):
        changes.settle(depsgraph)
        _update(scene, [entry for entry in bindings.bound(scene) if entry.live is live], Lookup(depsgraph))


def _update(scene: Scene, entries: list[Entry], lookup: Lookup) -> None:
    followed = _in_layer(scene, lookup.depsgraph)
    stale = [entry for entry in entries if entry.live.is_stale]
    for _, live in stale:
        with notices.reporting("Updating measurements"):
            live.update(lookup)
    _take_stamps(followed, [live for _, live in stale], lookup)
    bindings.write(scene, stale, lookup)


def _shown(scene: Scene, entries: list[Entry]) -> list[Entry]:
    """The others learn how to update themselves."""
    for _, live in entries:
        live.refresh = live.refresh or partial(_refresh, scene.session_uid)
    return [entry for entry in entries if not entry.record.hide] if settings_of(scene).show_measurements else []


def _spot_check(followed: _Followed, entries: list[Entry], lookup: Lookup) -> None:
    links = {link.uid: link for _, live in entries if not live.is_stale for link in live.links}
    for uid, link in links.items():
        stamp = _stamp(link, lookup)
        if followed.stamps.setdefault(uid, stamp) != stamp:
            followed.stamps.clear()
            changes.doubt_everything()
            changes.settle(lookup.depsgraph)
            return


def _begin(scene: Scene, depsgraph: Depsgraph) -> _Followed:
    """Before anything is measured in this depsgraph."""
    followed = _in_layer(scene, depsgraph)
    changes.settle(depsgraph)
    return followed


def take_in(scene: Scene, live: LiveMeasurement) -> Lookup:
    """Measure a new one for the first time."""
    lookup = Lookup(evaluated(scene))
    followed = _begin(scene, lookup.depsgraph)
    live.update(lookup)
    live.refresh = partial(_refresh, scene.session_uid)
    _take_stamps(followed, [live], lookup)
    return lookup


def current(scene: Scene, depsgraph: Depsgraph) -> list[Entry]:
    """All of a scene's measurements. The hidden ones update themselves when they are read."""
    followed = _begin(scene, depsgraph)
    entries, start = bindings.bound(scene), followed.next_check
    followed.next_check = start + _SPOT_CHECKS if start + _SPOT_CHECKS < len(entries) else 0
    _spot_check(followed, entries[start : start + _SPOT_CHECKS], Lookup(depsgraph))
    _update(scene, _shown(scene, entries), Lookup(depsgraph))
    return entries


def bring_up(scene: Scene, entry: Entry, depsgraph: Depsgraph) -> None:
    """One measurement, at a cost that does not grow with their number."""
    followed = _begin(scene, depsgraph)
    _spot_check(followed, [entry], Lookup(depsgraph))
    if entry.live.is_stale:
        _update(scene, [entry], Lookup(depsgraph))


def _mark(live: LiveMeasurement, change: changes.Change, is_shown: bool) -> bool:
    """Whether the change concerns its own objects."""
    uids = {link.uid for link in live.links}
    is_own = change.collections or not uids.isdisjoint(change.touched) or (change.scene and live.was_broken)
    if live.caster.was_used and not live.is_disturbed:
        is_plain = is_shown and not (change.collections or change.scene)
        live.is_disturbed = not is_plain or live.caster.is_affected(set(change.touched), change.depsgraph)
    live.is_stale |= is_own or (live.caster.was_used and live.is_disturbed)
    live.is_behind |= is_own
    if is_own and not change.is_new_frame:
        live.reshaped |= change.reshaped
    return is_own or not uids.isdisjoint(change.others)


def _follow_hidden(scene: Scene, hidden: list[Entry], lookup: Lookup) -> None:
    for _, live in hidden:
        if live.size <= _QUICK_SIZE or live.reshaped.isdisjoint(link.uid for link in live.links):
            live.follow(lookup)
    bindings.write(scene, hidden, lookup)


def catch_up() -> None:
    """Let every anchor see the present state, and write the records."""
    with notices.reporting("Updating measurements"):
        for scene in getattr(bpy.data, "scenes", ()):  # Out of reach while Blender starts or stops.
            if scene.session_uid in _followed and settings_of(scene).measurements:
                lookup = Lookup(evaluated(scene))
                _begin(scene, lookup.depsgraph)
                for _, live in bindings.bound(scene):
                    if live.is_behind:
                        live.follow(lookup)
    bindings.write_all()


def _after_pause() -> float | None:
    if current_context().window_manager.is_interface_locked:  # A job has the depsgraph.
        return _PAUSE_SECONDS
    catch_up()
    return None


def _wait_for_pause() -> None:
    if bpy.app.timers.is_registered(_after_pause):
        bpy.app.timers.unregister(_after_pause)
    bpy.app.timers.register(_after_pause, first_interval=_PAUSE_SECONDS)


def _rest_unused(scene: Scene, followed: _Followed, entries: list[Entry]) -> None:
    lives = bindings.lives_of(scene)
    if len(lives) > len(entries) or followed.resting:
        unused = lives.keys() - {record.key for record, _ in entries}
        for live in filter(None, (lives[key] for key in unused - followed.resting)):
            live.rest()
        followed.resting = unused


def _changed(change: changes.Change) -> None:
    scene, depsgraph = present(change.depsgraph.scene), change.depsgraph
    with notices.reporting("Updating measurements"):
        bindings.bind_new_scenes()
        if not (bindings.lives_of(scene) or settings_of(scene).measurements):
            return
        followed = _followed.get(scene.session_uid)
        if followed and followed.depsgraph != depsgraph.as_pointer() and layer_of(scene).depsgraph != depsgraph:
            return  # Another view layer's.
        followed, entries, lookup = _in_layer(scene, depsgraph), bindings.bound(scene), Lookup(depsgraph)
        _rest_unused(scene, followed, entries)
        shown = _shown(scene, entries)
        seen = {live for _, live in shown}
        concerned = [entry for entry in entries if _mark(entry.live, change, entry.live in seen)]
        for uid in list(followed.stamps) if change.collections else followed.stamps.keys() & change.touched.keys():
            del followed.stamps[uid]
        bindings.write(scene, [each for each in concerned if each.live in seen and not each.live.is_stale], lookup)
        _update(scene, shown, lookup)
        if not change.is_new_frame:
            _follow_hidden(scene, [entry for entry in concerned if entry.live not in seen], lookup)
        if any(live.is_behind for _, live in concerned):
            _wait_for_pause()


def start(scene: Scene) -> None:
    """Let all anchors see the state in which a file opens, hidden ones too."""
    if settings_of(scene).measurements:
        with notices.reporting("Updating measurements"):
            depsgraph = evaluated(scene)
            for _, live in current(scene, depsgraph):
                if live.is_behind:
                    live.follow(Lookup(depsgraph))


def forget() -> None:
    _followed.clear()
    if bpy.app.timers.is_registered(_after_pause):
        bpy.app.timers.unregister(_after_pause)


LISTENERS = (changes.on_change.to(_changed),)
