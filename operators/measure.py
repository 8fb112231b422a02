"""The modal operator. One runs in each window and hands its events to the session."""

from __future__ import annotations

import bpy
from bpy.props import BoolProperty, EnumProperty
from bpy.types import Event, OperatorProperties

from ..core.errors import Undefined
from ..scene import notices
from ..scene.stubs import Context, Operator, untyped
from ..shaders import ShaderError
from ..viewport import panes, regions
from . import events
from . import session as sessions
from .session import Session

_PURPOSES = {
    "MEASURE": "Measure with the pointer snapping to the visible vertices, edges and faces",
    "GRID": "Click a face to lay the grid on",
    "SECTION": "Click a face to cut along",
}


class VIEW3D_OT_snap_measure(Operator):
    bl_idname = "view3d.snap_measure"
    bl_label = "Snap Measure"
    bl_description = _PURPOSES["MEASURE"]

    purpose: EnumProperty(
        items=[(name, name.title(), text) for name, text in _PURPOSES.items()], options={"HIDDEN", "SKIP_SAVE"}
    )
    from_toolbar: BoolProperty(options={"HIDDEN", "SKIP_SAVE"})
    joins: BoolProperty(options={"HIDDEN", "SKIP_SAVE"})

    _session: Session

    @classmethod
    def description(cls, context: Context, properties: OperatorProperties) -> str:
        return _PURPOSES[properties.purpose]

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(context.area) and context.area.type == "VIEW_3D" and not bpy.app.background

    def invoke(self, context: Context, event: Event) -> set[str]:
        session = sessions.running()
        if self.from_toolbar and not session and not events.pointer_of(context, event):
            return {"PASS_THROUGH"}
        if session is None or not (self.joins or self.from_toolbar or session.gestures.purpose == self.purpose):
            session = sessions.begin(context, self.purpose, self.from_toolbar)
        if context.window.as_pointer() in session.windows:
            return {"PASS_THROUGH"} if self.from_toolbar else {"CANCELLED"}
        self._session = session
        session.windows.add(context.window.as_pointer())
        context.window_manager.modal_handler_add(self)
        if not self.joins:
            for pane in panes.panes():
                if pane.window.as_pointer() not in session.windows:
                    with pane.as_context():
                        untyped(bpy.ops.view3d).snap_measure("INVOKE_DEFAULT", joins=True)
            self._handle(context, event, is_start=not self.from_toolbar)
        return {"RUNNING_MODAL", "PASS_THROUGH"} if event.type == "MOUSEMOVE" else {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[str]:
        is_taken = sessions.running() is self._session and self._handle(context, event)
        if sessions.running() is self._session:
            return {"RUNNING_MODAL"} if is_taken else {"PASS_THROUGH"}
        return {"FINISHED"} if is_taken else {"FINISHED", "PASS_THROUGH"}

    def cancel(self, context: Context) -> None:
        if sessions.running() is self._session:
            sessions.end()

    def _handle(self, context: Context, event: Event, is_start: bool = False) -> bool:
        session, is_taken = self._session, event.type != "MOUSEMOVE"
        try:
            is_taken = events.handle(self, context, event, session, is_start)
        except Undefined as error:
            self.report({"WARNING"}, str(error))
            if session.gestures.hover:
                session.gestures.hover.warning = str(error)
            regions.repaint_cursor(context.window)
        except Exception as error:
            self._recover(context, error)
        if sessions.running() is session:
            session.show(context)
        return is_taken

    def _recover(self, context: Context, error: Exception) -> None:
        message, is_fatal = f"Measuring failed. {notices.describe(error)}", isinstance(error, ShaderError)
        if is_fatal or message not in notices.posted():
            self.report({"WARNING"}, message)
        notices.post(message)
        self._session.gestures.hover = None
        self._session.set_preparing(context, False)
        if is_fatal:
            sessions.end()


class VIEW3D_OT_snap_measure_stop(Operator):
    """Stop measuring"""

    bl_idname = "view3d.snap_measure_stop"
    bl_label = "Stop Measuring"
    bl_options = {"INTERNAL"}

    def execute(self, context: Context) -> set[str]:
        sessions.end()
        return {"FINISHED"}


CLASSES = (VIEW3D_OT_snap_measure, VIEW3D_OT_snap_measure_stop)
