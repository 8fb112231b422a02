"""The modal operator. One runs in each window and hands its events to the session."""

from __future__ import annotations

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty

from ..core import keys
from ..core.reading import Undefined
from ..draw.cursor import Hover
from ..scene import notices, screen, viewports
from ..shaders import ShaderError
from ..snap.patience import Patience, Unfinished
from . import session as sessions
from .hovering import Pointer
from .session import Session

TOOL_ID = "snap_measure.tool"
_PATIENCE = 0.1  # Seconds of preparation between two looks at the events.
_AIMING_EVENTS = ("MOUSEMOVE", "LEFT_CTRL", "RIGHT_CTRL")
_HANDLED, _PASSED = {"RUNNING_MODAL"}, {"PASS_THROUGH"}


def _pointer(context: Any, event: Any) -> Pointer | None:
    pane = screen.pane_at(context.window, event.mouse_x, event.mouse_y)
    if pane is None or screen.is_on_gizmo(pane, event.mouse_x, event.mouse_y):
        return None
    return Pointer(pane, (event.mouse_x - pane.region.x, event.mouse_y - pane.region.y), event.ctrl)


def _leave(session: Session, pointer: Pointer) -> None:
    if session.from_toolbar or session.tool[2] == TOOL_ID:
        with pointer.pane.as_context():
            bpy.ops.wm.tool_set_by_id(name="builtin.select_box")
    sessions.end()


def _hover(context: Any, session: Session, pointer: Pointer) -> None:
    try:
        session.gestures.move(context, pointer, Patience(_PATIENCE))
    except Unfinished as progress:
        session.gestures.hover = Hover(pointer.view.key[:4], pointer.pixel, notes=[str(progress), "Esc to cancel"])
        session.set_preparing(context, True)
    else:
        session.set_preparing(context, False)


class VIEW3D_OT_snap_measure(bpy.types.Operator):
    """Measure with the pointer snapping to the visible vertices, edges and faces"""

    bl_idname = "view3d.snap_measure"
    bl_label = "Snap Measure"

    purpose: EnumProperty(
        items=[
            ("MEASURE", "Measure", "Measure with the pointer snapping to the visible vertices, edges and faces"),
            ("GRID", "Pick Grid Face", "Click a face to lay the grid on"),
            ("SECTION", "Pick Section Face", "Click a face to cut along"),
        ],
        options={"HIDDEN", "SKIP_SAVE"},
    )
    from_toolbar: BoolProperty(options={"HIDDEN", "SKIP_SAVE"})
    joins: BoolProperty(options={"HIDDEN", "SKIP_SAVE"})

    _session: Session
    _window: int

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        return properties.bl_rna.properties["purpose"].enum_items[properties.purpose].description

    @classmethod
    def poll(cls, context: Any) -> bool:
        return bool(context.area) and context.area.type == "VIEW_3D" and not bpy.app.background

    def invoke(self, context: Any, event: Any) -> set[Any]:
        session = sessions.running()
        if self.from_toolbar and not session and not _pointer(context, event):
            return _PASSED
        if session is None or not (self.joins or self.from_toolbar or session.gestures.purpose == self.purpose):
            session = sessions.begin(context, self.purpose, self.from_toolbar)
        self._session, self._window = session, context.window.as_pointer()
        if self._window in session.windows:
            return _PASSED if self.from_toolbar else {"CANCELLED"}
        session.windows.add(self._window)
        context.window_manager.modal_handler_add(self)
        if not self.joins:
            for pane in viewports.panes():
                if pane.window.as_pointer() not in session.windows:
                    with pane.as_context():
                        bpy.ops.view3d.snap_measure("INVOKE_DEFAULT", joins=True)  # pyright: ignore
            self._guarded(context, event, is_first=True)
        return {"RUNNING_MODAL", "PASS_THROUGH"} if event.type == "MOUSEMOVE" else _HANDLED

    def modal(self, context: Any, event: Any) -> set[Any]:
        if sessions.running() is not self._session:
            return {"FINISHED", "PASS_THROUGH"}
        result = self._guarded(context, event)
        return result if sessions.running() is self._session else {"FINISHED"} | (result & _PASSED)

    def cancel(self, context: Any) -> None:
        if sessions.running() is self._session:
            sessions.end()

    def _guarded(self, context: Any, event: Any, is_first: bool = False) -> set[Any]:
        session, result = self._session, _PASSED if event.type == "MOUSEMOVE" else _HANDLED
        try:
            result = self._handle(context, event, is_first)
        except Undefined as error:
            self.report({"WARNING"}, str(error))
            if session.gestures.hover:
                session.gestures.hover.warning = str(error)
        except Exception as error:
            message = f"Measuring failed. {notices.describe(error)}"
            if message not in notices.posted() or isinstance(error, ShaderError):
                self.report({"WARNING"}, message)
            notices.post(message)
            session.gestures.hover = None
            session.set_preparing(context, False)
            if isinstance(error, ShaderError):
                sessions.end()
        if session.gestures.is_done:
            sessions.end()
        if sessions.running() is session:
            session.show(context)
            if result is _HANDLED or is_first or event.type in ("TIMER", "LEFT_CTRL", "RIGHT_CTRL"):
                screen.repaint_cursor(context.window)
        return result

    def _is_over(self, context: Any, pointer: Pointer | None) -> bool:
        session, tool = self._session, sessions.active_tool(context)
        other_tool = tool[2] != TOOL_ID and (
            session.from_toolbar or (tool[:2] == session.tool[:2] and tool != session.tool)
        )
        session.tool = tool
        # Blender does not autosave while a modal operator runs, and the toolbar starts us again on the next move.
        is_idle = session.from_toolbar and pointer is None and not session.gestures.is_busy
        return other_tool or is_idle or not any(viewports.panes())

    def _handle(self, context: Any, event: Any, is_first: bool) -> set[Any]:
        session, gestures, pointer = self._session, self._session.gestures, _pointer(context, event)
        if event.type.startswith(("TIMER", "INBETWEEN", "NONE")) and not (session.is_preparing or session.is_behind):
            return _PASSED
        if self._is_over(context, pointer):
            sessions.end(keep_geometry=sessions.active_tool(context)[2] == TOOL_ID)
            return _PASSED
        if session.scene != context.scene.session_uid and pointer:
            session.scene = context.scene.session_uid
            gestures.drop()
        context.evaluated_depsgraph_get()
        was_behind, session.is_behind = session.is_behind, False
        if was_behind:
            gestures.catch_up(context)
        if event.type in _AIMING_EVENTS or is_first:
            session.set_crosshair(context.window, pointer is not None)
            session.region = pointer.pane.region.as_pointer() if pointer else 0
        if event.type == "LEFTMOUSE" and event.value == "RELEASE" and gestures.press:
            gestures.release_button(context, pointer)
        elif pointer is None:
            session.set_preparing(context, False)
            if event.type != "ESC" or event.value != "PRESS":
                return _PASSED
            self._drop(pointer)
        elif event.value == "PRESS" and not event.oskey and (not is_first or self.from_toolbar):
            if not self._act(context, event, pointer, keys.action_for(event.type, event.ctrl, event.alt)):
                return _PASSED
        else:
            if (
                is_first
                or was_behind
                or event.type in _AIMING_EVENTS
                or (event.type == "TIMER" and session.is_preparing)
            ):
                _hover(context, session, pointer)
            return _PASSED
        if pointer and sessions.running() is session and not gestures.is_done:
            session.region = pointer.pane.region.as_pointer()
            _hover(context, session, pointer)
        return _HANDLED

    def _drop(self, pointer: Pointer | None) -> None:
        session = self._session
        if session.gestures.is_busy and not session.is_preparing:
            session.gestures.drop()
        elif pointer:
            _leave(session, pointer)
        else:
            sessions.end()

    def _act(self, context: Any, event: Any, pointer: Pointer, action: str | None) -> bool:
        """False leaves the key to Blender."""
        gestures, backward = self._session.gestures, -1 if event.shift else 1
        match action:
            case "PLACE":
                gestures.press_button(context, pointer)
            case "FINISH":
                gestures.finish(context)
            case "LOCK":
                gestures.placing.press_axis("XYZ".index(event.type), event.shift)
            case "NEXT":
                gestures.step(pointer, backward)
            case "KIND":
                gestures.next_kind(context.scene, backward)
            case "LOUPE":
                gestures.with_loupe = not gestures.with_loupe
            case "BACK":
                gestures.placing.take_back()
            case "COPY":
                context.window_manager.clipboard = text = gestures.shown_value(context.scene)
                self.report({"INFO"}, f"Copied {text}")
            case "UNDO":
                return not event.shift and gestures.undo(context)
            case "DROP":
                self._drop(pointer)
            case _:
                return event.type in _AIMING_EVENTS and bool(_hover(context, self._session, pointer))
        return True


class VIEW3D_OT_snap_measure_stop(bpy.types.Operator):
    """Stop measuring"""

    bl_idname = "view3d.snap_measure_stop"
    bl_label = "Stop Measuring"
    bl_options = {"INTERNAL"}

    def execute(self, context: Any) -> set[Any]:
        sessions.end()
        return {"FINISHED"}


CLASSES = (VIEW3D_OT_snap_measure, VIEW3D_OT_snap_measure_stop)
