"""Keeps an inventory for each depsgraph, and frees them when nothing needs the geometry."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

import bpy

from . import changes
from .inventory import Inventory

_IDLE_SECONDS = 30.0

_inventories: dict[int, Inventory] = {}
_last_use = 0.0
holders: list[Callable[[], bool]] = []  # Each tells whether something on screen still needs the geometry.
on_release: list[Callable[[], None]] = []


def kept(depsgraph: Any) -> Inventory:
    """The depsgraph's inventory, perhaps not listed yet; its `meshes` are always current."""
    global _last_use
    _last_use = time.monotonic()
    address = depsgraph.as_pointer()
    if address not in _inventories:
        _inventories[address] = Inventory()
        if not bpy.app.timers.is_registered(_release_when_idle):
            bpy.app.timers.register(_release_when_idle, first_interval=_IDLE_SECONDS)
    return _inventories[address]


def current(depsgraph: Any) -> Inventory:
    inventory = kept(depsgraph)
    inventory.refresh(depsgraph)
    return inventory


def _free() -> None:
    for inventory in _inventories.values():
        inventory.cache.clear()  # It refers back to the inventory, and the collector may be long in coming.
    _inventories.clear()
    for listener in on_release:
        listener()


def release() -> None:
    """Free all geometry, on the CPU and the GPU."""
    _free()
    if bpy.app.timers.is_registered(_release_when_idle):
        bpy.app.timers.unregister(_release_when_idle)


def release_unless_held() -> None:
    if not any(holds() for holds in holders):
        release()


def _release_when_idle() -> float | None:
    if time.monotonic() - _last_use < _IDLE_SECONDS or any(holds() for holds in holders):
        return _IDLE_SECONDS
    _free()
    return None


def _note(change: changes.Change) -> None:
    if inventory := _inventories.get(change.depsgraph.as_pointer()):
        inventory.note(change)


def _forget_references() -> None:
    for inventory in _inventories.values():
        inventory.forget_references()


changes.on_change.append(_note)
changes.on_undo.append(_forget_references)
changes.on_load.append(release)
