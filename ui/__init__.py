"""The sidebar panels, the toolbar tool, the preferences and the shortcut."""

from __future__ import annotations

import bpy

from . import keymap, kind_menu, measurement_list, panels, preferences, toolbar

_register, _unregister = bpy.utils.register_classes_factory(
    (preferences.SnapMeasurePreferences, *kind_menu.CLASSES, *measurement_list.CLASSES, *panels.CLASSES)
)


def register() -> None:
    _register()
    toolbar.register()
    keymap.register()


def unregister() -> None:
    keymap.unregister()
    toolbar.unregister()
    _unregister()
