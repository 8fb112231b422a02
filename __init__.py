"""Snap Measure: exact measurements that snap to what you see."""

from __future__ import annotations

from . import api, operators, ui
from .draw import viewport
from .scene import changes, ledger, settings

__all__ = ["api"]

_PARTS = (settings, changes, ledger, viewport, operators, ui)


def register() -> None:
    for part in _PARTS:
        part.register()


def unregister() -> None:
    for part in reversed(_PARTS):
        part.unregister()
