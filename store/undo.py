"""Undo steps for changes to measurements."""

from __future__ import annotations

import bpy

from ..scene.stubs import Context


def push(context: Context, name: str) -> bool:
    """Whether a step was made. Only in Object Mode do Blender's undo steps hold scene data."""
    return context.mode == "OBJECT" and bool(bpy.ops.ed.undo_push(message=name))
