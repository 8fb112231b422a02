"""One run of the tool, shared by all windows. It owns everything that must be given back at the end."""

from __future__ import annotations

from typing import Any, NamedTuple

import bpy
import numpy as np

from ..core import keys
from ..core.reading import KINDS
from ..draw import cursor, viewport
from ..draw.surface import of_region
from ..scene import changes, inventories, notices, settings, viewports
from .gestures import Gestures

TOOL_ID = "snap_measure.tool"


class Tool(NamedTuple):
    place: tuple[str, str]  # Each workspace and mode has its own active tool.
    name: str


def _windows() -> Any:
    return bpy.context.window_manager.windows  # pyright: ignore[reportOptionalMemberAccess]


class Session:
    def __init__(self, context: Any, purpose: str, from_toolbar: bool) -> None:
        self.gestures = Gestures(context.scene, purpose)
        self.from_toolbar = from_toolbar
        self.scene = context.scene.session_uid
        self.tool = active_tool(context)
        self.windows: set[int] = set()  # Those with a modal handler.
        self.is_behind = False  # The scene has changed since the last event.
        self.region = 0  # The address of the one under the pointer.
        self._crosshairs: set[int] = set()
        self._timer: Any = None
        self._shown: Any = None
        viewport.pending.is_running = True
        self._painter = bpy.types.WindowManager.draw_cursor_add(self._paint, (), "VIEW_3D", "WINDOW")  # pyright: ignore

    def _paint(self, _xy: Any) -> None:
        context: Any = bpy.context
        region, gestures = context.region, self.gestures
        if gestures.hover and not self.is_behind and region.as_pointer() == self.region:
            with notices.reporting("Drawing"):
                surface = of_region(context, on_window=True)
                style = settings.unit_style(context.scene)
                cursor.draw(surface, gestures.hover, gestures.placed, gestures.placing.lock, style)

    def _draw_status(self, header: Any, context: Any) -> None:
        layout, gestures, kind = header.layout, self.gestures, KINDS[context.scene.snap_measure.kind]
        if gestures.purpose != "MEASURE":
            layout.label(text=f"Click a face for the {gestures.purpose.lower()}", icon="MOUSE_LMB")
            layout.label(text="Cancel", icon="EVENT_ESC")
            return
        layout.label(text=f"{kind.label}: {kind.how}", icon="MOUSE_LMB")
        for icons, text in keys.hints(gestures.is_busy, gestures.placing.can_finish):
            row = layout.row(align=True)
            for icon in icons:
                row.label(icon=icon)
                if icon in ("EVENT_CTRL", "EVENT_TAB", "EVENT_ESC") and bpy.app.version >= (4, 3):
                    row.separator(factor=1.5)  # These icons are wider than their slot.
            row.label(text=text)
        layout.separator_spacer()
        layout.template_reports_banner()
        layout.separator_spacer()

    def show(self, context: Any) -> None:
        """Bring the viewports and the status bar up to date. A mere pointer move changes neither."""
        gestures = self.gestures
        edited = gestures.dragged.uid if gestures.dragged else ""
        placed = gestures.placed
        if edited != viewport.pending.edited or not np.array_equal(placed, viewport.pending.points):
            viewport.pending.points, viewport.pending.edited = placed, edited
            viewports.redraw("WINDOW")
        status = (
            gestures.is_busy,
            gestures.placing.can_finish,
            context.scene.snap_measure.kind,
            context.workspace.name,
        )
        if status != self._shown:
            self._shown = status
            context.workspace.status_text_set(lambda header, context: self._draw_status(header, context))

    def set_crosshair(self, window: Any, wanted: bool) -> None:
        if wanted and window.as_pointer() not in self._crosshairs:
            self._crosshairs.add(window.as_pointer())
            window.cursor_modal_set("CROSSHAIR")
        elif not wanted and window.as_pointer() in self._crosshairs:
            self._crosshairs.discard(window.as_pointer())
            window.cursor_modal_restore()

    @property
    def is_preparing(self) -> bool:
        return self._timer is not None

    def set_preparing(self, context: Any, wanted: bool) -> None:
        if wanted and not self._timer:
            self._timer = context.window_manager.event_timer_add(0.02, window=context.window)
        elif self._timer and not wanted:
            context.window_manager.event_timer_remove(self._timer)
            self._timer = None

    def close(self) -> None:
        bpy.types.WindowManager.draw_cursor_remove(self._painter)  # pyright: ignore
        self.set_preparing(bpy.context, False)
        for window in _windows():
            self.set_crosshair(window, False)
        for workspace in bpy.data.workspaces:
            workspace.status_text_set(None)
        viewport.pending = viewport.Pending()
        self.gestures.drop()
        viewports.redraw()


_running: Session | None = None


def active_tool(context: Any) -> Tool:
    tool = context.workspace.tools.from_space_view3d_mode(context.mode)
    return Tool((context.workspace.name, context.mode), tool.idname if tool else "")


def running() -> Session | None:
    return _running


def begin(context: Any, purpose: str, from_toolbar: bool) -> Session:
    global _running
    end(keep_geometry=True)
    _running = Session(context, purpose, from_toolbar)
    viewports.redraw("UI")
    return _running


def end(keep_geometry: bool = False) -> None:
    global _running
    session, _running = _running, None
    if session:
        session.close()
        if not keep_geometry:
            inventories.release_unless_held()


def _fall_behind(_change: Any = None) -> None:
    if _running and (_change is None or _change.touched or _change.collections):
        _running.is_behind = True


inventories.holders.append(lambda: _running is not None)
changes.on_change.append(_fall_behind)
changes.on_undo.append(_fall_behind)
changes.on_load.insert(0, end)
