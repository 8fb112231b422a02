"""The sidebar panels, the toolbar tool, the preferences and the shortcut."""

from __future__ import annotations

import bpy

from . import keymap, listing, panels, preferences, toolbar

_register, _unregister = bpy.utils.register_classes_factory(
    (preferences.SnapMeasurePreferences, *listing.CLASSES, *panels.CLASSES)
)


def register() -> None:
    _register()
    toolbar.register()
    keymap.register()


def unregister() -> None:
    keymap.unregister()
    toolbar.unregister()
    _unregister()
