"""The outline while the tool is not running. The cursor layer alone tells where the pointer is."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import bpy

from ..scene import cutaway, inventories, notices, screen
from ..snap import engine
from ..snap.patience import Patience, Unfinished
from . import outline
from .surface import Surface, of_region

_RADIUS = 4
_KINDS = frozenset({"VERTEX", "EDGE", "FACE"})
_painter: Any = None
_kept: outline.Outline | None = None
_last_state: Any = None


def _draw(context: Any, surface: Surface, pixel: tuple[float, float]) -> None:
    global _kept, _last_state
    state = (surface.view.camera, inventories.kept(context.view_layer.depsgraph).changes)
    was_still, _last_state = state == _last_state, state
    if not was_still:  # While the view or the scene moves, each frame would need a new mask.
        return
    with suppress(Unfinished):
        picker = engine.picker(surface.view, cutaway.scope(context.scene), _RADIUS, Patience(0.1))
        found = picker.surface(pixel)
        if hit := found[0] if found else picker.snap(pixel, _RADIUS, _KINDS):
            _kept = outline.of(picker.survey, hit.body.owner, surface.scale, _kept)
            if _kept:
                _kept.draw(surface)


def _paint(is_wanted: Callable[[Any], bool], xy: Any) -> None:
    context: Any = bpy.context
    region = context.region
    if is_wanted(context.scene) and screen.pane_at(context.window, *xy):
        with notices.reporting("Drawing"):
            _draw(context, of_region(context, on_window=True), (xy[0] - region.x, xy[1] - region.y))


def start(is_wanted: Callable[[Any], bool]) -> None:
    global _painter
    manager: Any = bpy.types.WindowManager
    _painter = _painter or manager.draw_cursor_add(_paint, (is_wanted,), "VIEW_3D", "WINDOW")


def stop() -> None:
    """While it is there, every pointer move repaints the window."""
    global _painter
    if _painter:
        bpy.types.WindowManager.draw_cursor_remove(_painter)
        _painter = None


def _forget() -> None:
    global _kept
    _kept = None


inventories.on_release.append(_forget)
