"""Settings that keys change. They make no undo step, so an undo must not set them back."""

from __future__ import annotations

import bpy
from bpy.types import Scene

from ..scene import changes
from ..scene.stubs import Context
from .properties import Effect, on_edit
from .settings import settings_of

_NAMES = ("kind", "use_chain", "show_loupe")
_chosen: dict[int, dict[str, object]] = {}  # By the scene's session_uid.


def _note(effect: Effect, scene: Scene, _context: Context) -> None:
    if effect == Effect.TOOL_CHOICE:
        _chosen[scene.session_uid] = {name: getattr(settings_of(scene), name) for name in _NAMES}


def _restore() -> None:
    for scene in bpy.data.scenes:
        for name, value in _chosen.get(scene.session_uid, {}).items():
            if getattr(settings_of(scene), name) != value:
                setattr(settings_of(scene), name, value)


LISTENERS = (on_edit.to(_note), changes.on_undo.to(_restore), changes.on_load.to(_chosen.clear))
