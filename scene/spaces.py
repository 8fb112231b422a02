"""The settings of 3D viewports that decide which objects show."""

from __future__ import annotations

from collections.abc import Iterator

import bpy
from bpy.types import SpaceView3D


def all_spaces() -> Iterator[SpaceView3D]:
    """Also those of the workspaces not shown."""
    for screen in bpy.data.screens:
        for area in screen.areas:
            yield from (space for space in area.spaces if isinstance(space, SpaceView3D))


def shows_type(space: SpaceView3D, object_type: str) -> bool:
    name = {"SURFACE": "surf", "GPENCIL": "grease_pencil", "GREASEPENCIL": "grease_pencil"}.get(object_type)
    return getattr(space, f"show_object_viewport_{name or object_type.lower()}", True)


def space_at(address: int) -> SpaceView3D | None:
    return next((space for space in all_spaces() if space.as_pointer() == address), None) if address else None
